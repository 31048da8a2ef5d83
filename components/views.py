"""The top-level views beside Plan, in the order of the header."""

from components.context import View

VIEWS: tuple[View, ...] = ()
