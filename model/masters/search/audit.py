"""The search checks itself against its best plan.

A bound that is too high only prunes, and the search would then end as if it had a proof. So a branch that
still holds the best plan must never be bounded above that plan's exact cost, nor be found infeasible.
"""

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.masters.search.listed import Listed
from model.masters.search.region import Region
from model.masters.search.relaxation import Relaxation
from model.pricing import Pricer, Pricing


class Audit:
    def __init__(self, relaxation: Relaxation, pricer: Pricer) -> None:
        self.relaxation, self.pricer = relaxation, pricer
        self._known: tuple[Pricing | None, Ints] = None, np.zeros(0, dtype=np.int64)  # two threads check

    def _best_arcs(self, best: Pricing) -> Ints:
        known, used = self._known
        if best is not known:
            arcs, (_, line) = self.relaxation.arcs, self.relaxation.model.feeding(best.design)
            used = np.flatnonzero(line[arcs.head] == arcs.line)
            self._known = best, used
        return used

    def check(
        self, bound: float, alive: Flags, sitings: Listed | Region, reduced: tuple[Ints, Floats] | None = None
    ) -> None:
        """`reduced` lists arcs and what each adds to the bound of a design that uses it."""
        if (best := self.pricer.best) is None or not alive[arcs := self._best_arcs(best)].all():
            return
        if reduced is not None and bound < np.inf:
            bound += reduced[1][reduced[0].searchsorted(arcs)].sum()
        if not bound <= best.ceiling and sitings.holds(best.design.site_rows):
            best.audit(bound, "The search")
