"""The uncertainty box of one day, and its corners."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats


@dataclass(frozen=True)
class Corner:
    """Where each net load is at its high end, (node, hour). A node's PV is low where its load is high."""

    p_high: Flags
    q_high: Flags

    @property
    def key(self) -> bytes:
        return np.packbits([self.p_high, self.q_high]).tobytes()


@dataclass(frozen=True)
class Box:
    """The range of each node's net load in kW and kvar, (node, hour)."""

    p_low: Floats
    p_high: Floats
    q_low: Floats
    q_high: Floats

    def uniform_corner(self, p_high: bool, q_high: bool) -> Corner:
        return Corner(np.full(self.p_low.shape, p_high), np.full(self.p_low.shape, q_high))

    def at(self, corner: Corner) -> "Box":
        """The box that holds this one point."""
        p = np.where(corner.p_high, self.p_high, self.p_low)
        q = np.where(corner.q_high, self.q_high, self.q_low)
        return Box(p, p, q, q)

    def plus(self, low_kw: Floats, high_kw: Floats) -> "Box":
        return Box(self.p_low + low_kw, self.p_high + high_kw, self.q_low, self.q_high)


# Without storage every limit is at its worst in one of these (P high, Q high).
UNIFORM_CORNERS = ((True, True), (False, False), (False, True), (True, False))
