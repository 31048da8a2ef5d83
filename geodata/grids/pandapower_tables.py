"""The tables in a pandapower JSON file. Its own reader imports whatever a file names, so it is not used."""

import math
from typing import Any

from geodata.grids.grid import check_rows
from geodata.plain_json import parse_json
from model.errors import refusal
from model.notices import notice
from model.value_checks import quoted


class Element:
    """One row of a table."""

    def __init__(self, table: str, index: object, fields: dict[str, Any], file: str) -> None:
        self.table, self.index, self.fields, self.file = table, _id(index), fields, file

    @property
    def in_service(self) -> bool:
        return self.flag("in_service", default=True)

    def flag(self, name: str, default: bool) -> bool:
        return bool(self.number(name, float(default)))

    def id(self, name: str) -> str:
        return _id(self.number(name))

    def number(self, name: str, default: float | None = None) -> float:
        value = self.fields.get(name)
        if default is not None and (value is None or (isinstance(value, float) and not math.isfinite(value))):
            return default
        if not isinstance(value, int | float) or not abs(value) < 1e300:
            problem = notice(
                "$table $id has no number for $column.", table=quoted(self.table), id=self.index, column=name
            )
            raise refusal(problem, self.file)
        return float(value)


def _id(index: object) -> str:
    return quoted(index).removesuffix(".0")


class Net:
    def __init__(self, text: str, file: str) -> None:
        self.file = file
        content = parse_json(text, file)
        if isinstance(content, dict) and content.get("_class") == "pandapowerNet":
            content = self._unwrapped(content)
        if not isinstance(content, dict) or not isinstance(content.get("bus"), dict):
            raise refusal(notice("This is not a network saved by pandapower.to_json."), file)
        self.content: dict[str, Any] = content
        if str(content.get("version", "")).startswith(("0.", "1.")):
            problem = notice(
                "This is from pandapower 1, which has other units. Save it with a later version."
            )
            raise refusal(problem, file)

    def _unwrapped(self, wrapper: dict[str, Any]) -> Any:
        inner = wrapper.get("_object")
        return parse_json(inner, self.file) if isinstance(inner, str) else inner

    def scalar(self, name: str) -> Any:
        value = self.content.get(name)
        return value.get("_object") if isinstance(value, dict) else value

    @property
    def table_names(self) -> list[str]:
        parts = self.content.items()
        return [name for name, part in parts if isinstance(part, dict) and part.get("_class") == "DataFrame"]

    def table(self, name: str) -> list[Element]:
        if name not in self.table_names:
            if self.content.get(name) and not name.endswith("_geodata"):  # it must not pass for empty
                raise refusal(notice("This is not a network saved by pandapower.to_json."), self.file)
            return []
        frame = self._unwrapped(self.content[name])
        if self.content[name].get("orient", "split") == "split":
            check_rows(len(frame["index"]), quoted(name), self.file)
            rows = [dict(zip(frame["columns"], row, strict=True)) for row in frame["data"]]
            return [Element(name, *pair, self.file) for pair in zip(frame["index"], rows, strict=True)]
        by_index: dict[str, dict[str, Any]] = {}
        for column, cells in frame.items():
            for index, cell in cells.items():
                by_index.setdefault(index, {})[column] = cell
            check_rows(len(by_index), quoted(name), self.file)
        return [Element(name, *pair, self.file) for pair in by_index.items()]

    def live(self, name: str) -> list[Element]:
        return [element for element in self.table(name) if element.in_service]
