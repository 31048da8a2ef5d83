"""The load that every design must carry, at the top of the box."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints
from model.case import HOURS
from model.lower.feeders import DISCHARGE_DRAIN
from model.notices import clock
from model.problem import Problem


@dataclass(frozen=True)
class Spell:
    """Means over one hour, or over several in a row.

    The limits are convex, so a design that keeps them in each hour keeps them at the mean load too.
    """

    hours: range
    p_kw: Floats  # (node,)
    q_kvar: Floats
    sessions: Ints  # (hub,), on the day that charges most in these hours
    charging_kw: Floats
    relief_kw: float  # the most that one station's PV and battery give

    @property
    def when(self) -> str:
        end = f"\N{EN DASH}{clock(self.hours.stop)}" if len(self.hours) > 1 else ""
        return clock(self.hours.start) + end

    def least_total_kw(self, stations: int) -> float:
        return float(self.p_kw.sum() + self.charging_kw.sum()) - stations * self.relief_kw


def _spell(problem: Problem, hours: range) -> Spell:
    part = slice(hours.start, hours.stop)
    charging_kw = problem.demand.load_kw[:, :, part].mean(axis=2)
    day = charging_kw.sum(axis=1).argmax()
    relief_kw = float(problem.pv_range_kw()[0][part].mean())
    if battery := problem.battery:
        relief_kw += min(battery.discharge_kw, battery.usable_kwh / DISCHARGE_DRAIN / len(hours))
    p_kw, q_kvar = (load[:, part].mean(axis=1) for load in (problem.loads.p_high, problem.loads.q_high))
    return Spell(hours, p_kw, q_kvar, problem.demand.sessions[day], charging_kw[day], relief_kw)


def heaviest_spells(problem: Problem) -> list[Spell]:
    """Every hour, heaviest first. A battery runs empty, so with one the heaviest spell of each length too."""

    def lightness(spell: Spell) -> float:
        return -spell.least_total_kw(problem.rules.most)

    spells = [_spell(problem, range(hour, hour + 1)) for hour in range(HOURS)]
    hourly_kw = np.array([spell.p_kw.sum() + spell.charging_kw.sum() for spell in spells])
    for length in range(2, HOURS + 1) if problem.battery else ():
        first = int(np.convolve(hourly_kw, np.ones(length), "valid").argmax())
        spells.append(_spell(problem, range(first, first + length)))
    return sorted(spells, key=lightness)
