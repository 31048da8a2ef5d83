"""The open branches: best bound first, and depth first while they fill the memory set aside for them."""

import heapq
from collections import Counter, deque
from itertools import count
from math import inf

from model.masters.search.bounding import Branch
from model.masters.search.listed import Listed, Table

MOST_BYTES = 700e6
BRANCH_BYTES = 1200  # Python's own objects


def _size(branch: Branch) -> float:
    """Two siblings share all but their arcs."""
    sitings = branch.sitings
    shared = sum(part.nbytes for part in branch.iterate)
    shared += sitings.rows.nbytes // 2 if isinstance(sitings, Listed) else sitings.size
    return BRANCH_BYTES + branch.alive.nbytes + shared / 2


class Frontier:
    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Branch]] = []
        self._dive: list[Branch] = []
        self._next: deque[Branch] = deque()
        self._serial = count()
        self.bytes = 0.0
        self._holders: Counter[Table] = Counter()

    def __bool__(self) -> bool:
        return bool(self._heap or self._next or self._dive)

    @property
    def bound(self) -> float:
        others = (branch.bound for branch in (*self._next, *self._dive))
        return min([self._heap[0][0] if self._heap else inf, *others])

    def push(self, branch: Branch) -> None:
        if self.bytes > MOST_BYTES:
            self._dive.append(branch)
        else:
            self._count(branch, 1)
            heapq.heappush(self._heap, (branch.bound, -next(self._serial), branch))

    def pop(self) -> Branch:
        if self._dive:
            return self._dive.pop()
        branch = self._next.popleft() if self._next else heapq.heappop(self._heap)[2]
        self._count(branch, -1)
        return branch

    def line_up(self, length: int) -> list[Branch]:
        """Settle which branches come next, up to so many. Returns those that join the line."""
        room = min(length - len(self._next), len(self._heap))
        joining = [heapq.heappop(self._heap)[2] for _ in range(room)]
        self._next += joining
        return joining

    def _count(self, branch: Branch, sign: int) -> None:
        """A table of sitings counts once, for as long as any branch holds it."""
        self.bytes += sign * _size(branch)
        if isinstance(branch.sitings, Listed):
            table = branch.sitings.table
            before = self._holders.pop(table, 0)
            if before + sign:
                self._holders[table] = before + sign
            if not before or not before + sign:
                self.bytes += sign * (table.size + table.tracked.positive.nbytes)
