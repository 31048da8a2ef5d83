"""A case from map layers: real streets and people, and a modelled grid."""

from geodata.building.district import build_case
from geodata.building.order import Order

__all__ = ["Order", "build_case"]
