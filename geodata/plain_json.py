"""JSON as plain data. Nothing in it names a class, a module or a file that is then opened."""

import json
from typing import Any

from geodata.limits import MOST_JSON_VALUES
from model.errors import InputError, refusal
from model.notices import notice
from model.value_checks import plain_number


def check_json_size(content: bytes, file: str | None) -> None:
    """Parsed, a value takes many times its bytes."""
    if sum(map(content.count, (b",", b"[", b"{"))) > MOST_JSON_VALUES:
        most = plain_number(MOST_JSON_VALUES)
        raise refusal(notice("The file holds more than $most values, which is the limit.", most=most), file)


def not_json(error: json.JSONDecodeError, file: str | None) -> InputError:
    problem = notice(
        "The file is cut short or is not JSON: reading stopped at line $line, character $column.",
        line=error.lineno,
        column=error.colno,
    )
    return refusal(problem, file)


def parse_json(text: str, file: str) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise not_json(error, file) from None
