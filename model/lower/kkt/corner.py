"""The corner as binaries, equation (34), and their products with bounded expressions."""

import numpy as np

from model.arrays import Floats
from model.lower.box import Box, Corner
from model.lower.kkt.rows import CornerRows, widths
from model.solvers.program import Expression, Program, Variables, dot


class CornerChoice:
    """`high` is (P or Q, node, hour). A load with no range stays high."""

    def __init__(self, program: Program, box: Box) -> None:
        self.program, self.width = program, widths(box)
        self.high = program.binaries("high", self.width.shape, self.width <= 0)

    def corner(self, solution: Floats) -> Corner:
        return Corner(*(self.high.at(solution) > 0.5))

    def times(self, place: tuple[int, ...], factor: Expression, least: float, most: float) -> Expression:
        """One binary times a factor that lies between `least` and `most`. Exact."""
        high, least, most = self.high[place], float(least), float(most)
        product = self.program.variables("product", 1, min(least, 0), max(most, 0))[0]
        rest = factor - product
        self.program.add(
            "product",
            [
                product >= least * high,
                product <= most * high,
                rest >= least * (1 - high),
                rest <= most * (1 - high),
            ],
        )
        return product

    def room(self, rows: CornerRows, row: int, unit_kw: float) -> Expression:
        gain = dot(rows.gain[row] / unit_kw, self.high[:, :, rows.at_low.hours[row]])
        return float(rows.at_low.room[row] / unit_kw) + gain

    def priced_room(
        self, rows: CornerRows, prices: Variables, most_in_all: float, unit_kw: float
    ) -> Expression:
        """The sum of each row's multiplier times its room, where the multipliers sum to at most so much."""
        total = dot(rows.at_low.room / unit_kw, prices.items)
        for hour in np.unique(rows.at_low.hours).tolist():
            now = rows.at_low.hours == hour
            for side, node in np.argwhere(rows.gain[now].any(axis=0)).tolist():
                gain = rows.gain[now, side, node] / unit_kw
                least, most = most_in_all * gain.min(initial=0), most_in_all * gain.max(initial=0)
                total += self.times((side, node, hour), dot(gain, prices[now]), least, most)
        return total
