"""What a top-level view is told when it opens."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from dash.development.base_component import Component

from model.case import Case


class ViewContext(NamedTuple):
    """Callbacks find the same in the stores `case`, `settings` and `plan`."""

    case_key: str
    case: Case
    settings: Mapping[str, Any]  # overrides for `make_study`, as the controls stand; they may be faulty
    address: Mapping[str, str]  # the query of the address


class View(NamedTuple):
    name: str  # as in the address
    title: str  # marked with N_
    layout: Callable[[ViewContext], Component]
