"""The little of MATLAB that case files use: matrices of numbers, and arithmetic on their columns.

Statements are matched against that grammar. Any other is refused, since it might change the data.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from geodata.grids.grid import check_rows
from geodata.limits import MOST_GRID_ROWS
from model.errors import refusal
from model.notices import notice
from model.value_checks import quoted

LONGEST_EXPRESSION = 300
MOST_STATEMENTS = 1000
MOST_COLUMNS = 50

COMMENTS = re.compile(
    r"""(?P<text>'[^'\n]*'|"[^"\n]*")|(?P<block>^[ \t]*%\{[ \t]*$(?s:.*?)(?:^[ \t]*%\}[ \t]*$|\Z))"""
    r"|(?P<continued>\.\.\.[^\n]*\n)|[%#][^\n]*",
    re.MULTILINE,
)
JOINED = "\v"  # stands for a line end inside a statement, so that lines can still be counted
HARMLESS = re.compile(
    r"function\b.*|end|endfunction|return|define_constants|\[[\w\s,~]*\] ?= ?idx_\w+", re.DOTALL
)
ASSIGNMENT = re.compile(r"(?:\w+\.)?([\w.]+)\s*(\([^=]*\))?\s*=(?!=)\s*(.+)", re.DOTALL)
OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
FUNCTIONS = {name: getattr(math, name) for name in ("sqrt", "sin", "cos", "tan", "asin", "acos", "atan")}


def read_variables(text: str, file: str, matrices: set[str], constants: Mapping[str, int]) -> dict[str, Any]:
    """Scalars, and the wanted matrices, by name without the struct's prefix."""
    variables: dict[str, Any] = {"pi": math.pi, "Inf": math.inf, **constants}
    for count, (row, statement) in enumerate(_statements(text, file)):
        assignment = ASSIGNMENT.fullmatch(statement)
        try:
            if count > MOST_STATEMENTS or not (assignment or HARMLESS.fullmatch(" ".join(statement.split()))):
                raise ValueError(statement)
            if assignment:
                name, place, value = assignment.groups()
                if place:
                    _assign_part(name, place, value, variables)
                elif name in matrices and value[0] + value[-1] == "[]":
                    variables[name] = _matrix(name, value[1:-1], variables, file, row)
                elif value[0] not in "[{'" or name in matrices:
                    variables[name] = float(_evaluate(value, variables))
        except (ValueError, SyntaxError, LookupError, ArithmeticError, TypeError):
            problem = notice(
                'The statement "$statement" is not understood, and voltsite runs no code. Load the case in '
                "MATPOWER and write it out with savecase.",
                statement=quoted(" ".join(statement[:200].split())),
            )
            raise refusal(problem, file, row) from None
    return variables


def _without_comment(found: re.Match[str]) -> str:
    if found["text"]:
        return "''"
    return JOINED if found["continued"] else "\n" * found[0].count("\n")


def _statements(text: str, file: str) -> Iterator[tuple[int, str]]:
    code = COMMENTS.sub(_without_comment, text) + "\n"
    depth, start, row = 0, 0, 1
    for mark in re.finditer(r"[\[({]|[\])}]|[;,\n][;,\s]*", code):
        depth += (mark[0] in "[({") - (mark[0] in "])}")
        if depth == 0 and mark[0][0] in ";,\n":
            if statement := code[start : mark.start()].strip():
                yield row, statement
            row += code.count("\n", start, mark.end()) + code.count(JOINED, start, mark.end())
            start = mark.end()
    if depth:
        raise refusal(notice("A bracket opens here and is not closed. The file may be cut short."), file, row)


def _matrix(name: str, body: str, variables: Mapping[str, Any], file: str, first_row: int) -> np.ndarray:
    rows: list[list[float]] = []
    for found in re.finditer(r"[^;\s][^;\n]*", body):
        cells = found[0].replace(",", " ").split(maxsplit=MOST_COLUMNS)
        try:
            if rows and len(cells) != len(rows[0]):
                raise ValueError(found[0])
            rows.append([_number(cell, variables) for cell in cells])
        except (ValueError, SyntaxError, LookupError, ArithmeticError, TypeError):
            row = first_row + body.count("\n", 0, found.start()) + body.count(JOINED, 0, found.start())
            problem = notice("This row of $table is not a row of numbers as long as the others.", table=name)
            raise refusal(problem, file, row) from None
        check_rows(len(rows), name, file)
    return np.array(rows, dtype=float).reshape(len(rows), -1 if rows else 0)


def _number(cell: str, variables: Mapping[str, Any]) -> float:
    try:
        return float(cell)
    except ValueError:
        return float(_evaluate(cell, variables))


def _assign_part(name: str, place: str, value: str, variables: dict[str, Any]) -> None:
    if name in ("gencost", "areas"):
        return
    target = _parse(name + place)
    if not isinstance(target, ast.Call):
        raise ValueError(place)
    variables[name][_indices(target, variables)] = _evaluate(value, variables)


def _parse(expression: str) -> ast.expr:
    """As a Python syntax tree, which is walked here and never compiled."""
    if len(expression) > LONGEST_EXPRESSION:
        raise ValueError(expression)
    text = re.sub(r"\.([*/^])", r"\1", " ".join(expression.split())).replace("^", "**")
    text = re.sub(r"(\w+) ?: ?(\w+)", r"(\1, \2)", text).replace(":", "...")  # a range becomes a pair
    text = re.sub(r"\[([\w\s,]*)\]", lambda found: f"[{','.join(found[1].replace(',', ' ').split())}]", text)
    return ast.parse(text, mode="eval").body


def _evaluate(expression: str, variables: Mapping[str, Any]) -> Any:
    with np.errstate(all="raise"):
        return _value(_parse(expression), variables)


def _value(node: ast.expr, variables: Mapping[str, Any]) -> Any:
    match node:
        case ast.Constant(value=int(number) | float(number)):
            return float(number)
        case ast.Name(id=name) | ast.Attribute(value=ast.Name(), attr=name):
            return variables[name]
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_value(operand, variables)
        case ast.BinOp(left=left, op=sign, right=right):
            values = _value(left, variables), _value(right, variables)
            if min(map(np.ndim, values)) == 0:  # between matrices, * and / would not go cell by cell
                return OPERATORS[type(sign)](*values)
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            return FUNCTIONS[name](_value(argument, variables))
        case ast.Call(func=matrix):
            part = _value(matrix, variables)[_indices(node, variables)]
            return float(part.item()) if part.size == 1 else part
    raise ValueError(node)


def _indices(call: ast.Call, variables: Mapping[str, Any]) -> tuple[Any, list[int]]:
    """(rows, columns), counted from 0."""

    def listed(node: ast.expr) -> list[int]:
        numbers = [_value(item, variables) for item in getattr(node, "elts", [node])]
        if isinstance(node, ast.Tuple):
            numbers = list(range(int(numbers[0]), min(int(numbers[1]), MOST_GRID_ROWS) + 1))
        if any(number < 1 or number != int(number) for number in numbers):
            raise ValueError(numbers)
        return [int(number) - 1 for number in numbers]

    rows, columns = call.args
    every_row = isinstance(rows, ast.Constant) and rows.value is ...
    return slice(None) if every_row else np.array(listed(rows))[:, None], listed(columns)
