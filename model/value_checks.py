"""A user's values as they stand in messages, and why one was refused."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import TYPE_CHECKING

from model.notices import Notice, notice

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

LONGEST_QUOTE = 60
IDS_SHOWN = 8


def quoted(value: object) -> str:
    """A user's value, short and printable enough to stand in a message."""
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    if len(text) > LONGEST_QUOTE:
        text = text[:LONGEST_QUOTE] + "…"
    return "".join(letter if letter.isprintable() else " " for letter in text)


def plain_number(value: float) -> str:
    return f"{value:,.12g}" if abs(value) < 1e12 else f"{value:.6g}"


def nearest_name(name: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    matches = get_close_matches(name[:LONGEST_QUOTE].lower(), list(known), n=1, cutoff=likeness)
    return matches[0] if matches else None


def value_problem(error: "ErrorDetails", name: str, *settings: str) -> Notice:
    """Reword one of pydantic's errors about the field `name`."""
    kind, context = error["type"], error.get("ctx", {})
    words = {"name": name, "value": quoted(error["input"])}
    if kind == "missing" or error["input"] in (None, ""):
        return notice("$name needs a value.", *settings, name=name)
    if kind == "extra_forbidden":
        return notice("$name is not a known key.", *settings, name=name)
    for bound in ("ge", "gt", "le", "lt"):
        if bound in context:
            words["limit"] = plain_number(context[bound])
    match kind:
        case "greater_than_equal":
            return notice("$name is $value, but must be at least $limit.", *settings, **words)
        case "greater_than":
            return notice("$name is $value, but must be above $limit.", *settings, **words)
        case "less_than_equal":
            return notice("$name is $value, but must be at most $limit.", *settings, **words)
        case "less_than":
            return notice("$name is $value, but must be below $limit.", *settings, **words)
        case "literal_error":
            words["choices"] = context["expected"].replace(" or ", ", ").replace("'", "")
            return notice('$name is "$value", but must be one of: $choices.', *settings, **words)
        case "int_parsing" | "int_type" | "int_from_float" | "int_parsing_size":
            return notice('$name is "$value", but must be a whole number.', *settings, **words)
        case "float_parsing" | "float_type" | "finite_number":
            return notice('$name is "$value", but must be a number.', *settings, **words)
        case "string_type":
            return notice('$name is "$value", but must be text.', *settings, **words)
    return notice('$name cannot be "$value".', *settings, **words)


def some_ids(ids: Sequence[str]) -> str:
    shown = ", ".join(quoted(name) for name in ids[:IDS_SHOWN])
    return shown if len(ids) <= IDS_SHOWN else f"{shown}, … ({len(ids)})"
