"""Measured tables inside the pages of docs/."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path


def write_table(page: Path, name: str, rows: Iterable[Sequence[object]]) -> None:
    """Replace what stands between `<!-- name -->` and `<!-- end -->`. The head comes first."""
    head, *body = rows
    lines = ["| " + " | ".join(map(str, row)) + " |\n" for row in (head, ["---"] * len(head), *body)]
    marked = re.compile(f"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    text, found = marked.subn(lambda _old: "\n" + "".join(lines) + "\n", page.read_text("utf-8"), count=1)
    if not found:
        raise SystemExit(f"{page.name} has no place for the table {name}.")
    page.write_text(text, "utf-8")
