"""Access to the library's file, which its parts share."""

import re
from pathlib import Path
from typing import Any

from plans.runs.database import prepare, transaction
from plans.runs.home import data_folder


class Tables:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or data_folder()
        self.path = self.folder / "library.sqlite3"
        prepare(self.path)

    def _read(self, sql: str, *values: object) -> list[Any]:
        with transaction(self.path) as connection:
            return connection.execute(sql, values).fetchall()

    def _write(self, sql: str, *values: object) -> int:
        with transaction(self.path) as connection:
            return connection.execute(sql, values).rowcount


def checked(name: object) -> str:
    """A run's id or a case's key, as a browser sent it. What is malformed matches none."""
    return name if isinstance(name, str) and re.fullmatch("[0-9a-f]{1,64}", name) else ""
