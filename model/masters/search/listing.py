"""When a region's sitings are listed: as soon as those that could still win are few enough."""

from functools import cache, partial
from typing import NamedTuple
from weakref import WeakSet

import numpy as np

from model.arrays import Floats, Ints
from model.masters.protocol import Watch
from model.masters.search.bounding import Branch
from model.masters.search.listed import Listed, Table, cheap_rows, tabulate
from model.masters.search.region import MOST_CALL_WORK, Region
from model.masters.search.relaxation import Relaxation
from model.masters.search.responses import Responses

# In operations. Much near the root, where all branches share the list: about half a second.
WORK_AT_ROOT, WORK_ANYWHERE = 2e9, 1e8
ROW_WORK = 8000  # to find, keep and price one siting, besides its drivers' response
FINDING_SHARE = 0.25
LEAST_SITING_WORK = 300  # on average, even where most are pruned
MOST_TABLE_BYTES = 300e6
MOST_COUNT = 1e9
RETRY_SLACK, RETRY_COUNT = 0.75, 0.3  # of what they were when listing gave up
CHUNK = 4000


def chunk_size(most: int, work_each: float) -> int:
    """How many sitings one kernel call may take."""
    return min(most, int(MOST_CALL_WORK / max(work_each, 1)) + 1)


def _work(depth: int, count: int) -> tuple[float, float]:
    """What a list may take, and what the search for its sitings may."""
    if count == 1:
        return np.inf, np.inf
    near_root = WORK_AT_ROOT / 4 ** min(max(depth - 1, 0), 20)
    if near_root > max(count * LEAST_SITING_WORK, WORK_ANYWHERE):
        return near_root, near_root
    return WORK_ANYWHERE, FINDING_SHARE * WORK_ANYWHERE


class Candidates(NamedTuple):
    sites: Ints  # (siting, station)
    work: float  # that their drivers' responses may take


class Lister:
    def __init__(self, relaxation: Relaxation, watch: Watch) -> None:
        self.relaxation, self.watch = relaxation, watch
        self._responses = cache(partial(Responses, relaxation.model))
        self._tables: WeakSet[Table] = WeakSet()

    @property
    def room(self) -> float:
        """For further tables, in bytes."""
        return MOST_TABLE_BYTES - sum(table.size for table in self._tables)

    def candidates(
        self, branch: Branch, region: Region, cutoff: float, network: float, room: float
    ) -> Candidates | None:
        """The sitings that could still win. It changes only the region, so either thread may look for them.

        None where that would take too long. The region then remembers not to try again too soon.
        """
        count, slack, (failed_slack, failed_count) = region.count(), cutoff - branch.bound, region.unlisted
        is_soon = slack >= RETRY_SLACK * failed_slack and count > RETRY_COUNT * failed_count > 0
        if region.fewest < region.most or (count > 1 and (count > MOST_COUNT or is_soon)):
            return None
        work, finding = _work(branch.depth, count)
        row_bytes = 8 * max(region.most, 1) * (self.relaxation.model.loads.node.shape[1] + 3)
        rows = int(max(min(count, work / ROW_WORK, max(room / row_bytes, WORK_ANYWHERE / ROW_WORK)), 1))
        region.unlisted = slack, count
        sites = region.cheap_sitings(branch.iterate.potential, cutoff - network, rows, finding)
        return None if sites is None else Candidates(sites, work)

    def listed(self, candidates: Candidates, potential: Floats, below: float) -> Listed | None:
        """None where that would take too long."""
        sites, work = candidates
        each = self.relaxation.model.response_work(stations := sites.shape[1])
        if len(sites) * each > work and self._responses(stations).unknown(sites) * each > work:
            return None
        return self.tabulated(sites, potential, below)

    def tabulated(self, sites: Ints, potential: Floats, below: float) -> Listed | None:
        """Those of the sitings that add less than `below`. None if the run is interrupted."""
        relaxation, responses, parts = self.relaxation, self._responses(sites.shape[1]), []
        chunk = chunk_size(min(CHUNK, responses.room), relaxation.model.response_work(sites.shape[1]))
        for start in range(0, max(len(sites), 1), chunk):
            some = sites[start : start + chunk]
            parts.append(cheap_rows(relaxation, some, *responses(some), potential, below))
            if self.watch.interrupted():
                return None
        listed = tabulate(relaxation, *map(np.concatenate, zip(*parts, strict=True)))
        self._tables.add(listed.table)
        return listed
