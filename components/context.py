"""What a top-level view is told when it opens."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from dash.development.base_component import Component

from model.case import Case


class ViewContext(NamedTuple):
    """Its callbacks find more in the stores `case`, `settings` and `plan`."""

    case_key: str
    case: Case
    address: Mapping[str, str]  # the query of the address


class View(NamedTuple):
    name: str  # as in the address
    title: str  # marked with N_
    layout: Callable[[ViewContext], Component]
