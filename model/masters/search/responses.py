"""The drivers' exact response to each siting, worked out once for all the branches that list it."""

from itertools import repeat

import numpy as np

from model.arrays import Floats, Ints
from model.kernels import kernel
from model.masters.compact.stations import station_loads
from model.masters.compact.tables import Compact, Stations

MOST_BYTES = 100e6
KEY_BYTES = 200  # of a dictionary's entry


@kernel
def resolve(stations: Stations, sites: Ints, cost: Floats, load: Floats) -> None:
    """Fill `cost` (siting,) and `load` (siting, station, column)."""
    for siting in range(len(sites)):
        cost[siting] = station_loads(stations, sites[siting], load[siting])


class Responses:
    """For sitings with one number of stations. Once it is full it starts again."""

    def __init__(self, model: Compact, count: int) -> None:
        self.stations, columns = model.stations, model.loads.node.shape[1]
        self.room = int(MOST_BYTES / (8 * count * columns + KEY_BYTES)) + 1
        self._rows: dict[bytes, int] = {}
        self._cost, self._load = np.empty(self.room), np.empty((self.room, count, columns))

    @staticmethod
    def _keys(sites: Ints) -> list[bytes]:
        padded = np.pad(sites.astype(np.int32), ((0, 0), (0, 1)))
        return list(padded.view(f"V{padded.shape[1] * 4}").ravel().tolist())

    def _find(self, keys: list[bytes]) -> Ints:
        return np.fromiter(map(self._rows.get, keys, repeat(-1)), np.int64, len(keys))

    def unknown(self, sites: Ints) -> int:
        return int(np.count_nonzero(self._find(self._keys(sites)) < 0))

    def __call__(self, sites: Ints) -> tuple[Floats, Floats]:
        """The cost and the loads of at most `room` different sitings, (siting, station)."""
        if len(self._rows) + len(sites) > self.room:
            self._rows.clear()
        keys = self._keys(sites)
        rows = self._find(keys)
        new, begin = np.flatnonzero(rows < 0), len(self._rows)
        end = begin + len(new)
        resolve(self.stations, sites[new], self._cost[begin:end], self._load[begin:end])
        rows[new] = np.arange(begin, end)
        self._rows.update(zip([keys[place] for place in new.tolist()], range(begin, end), strict=True))
        return self._cost[rows], self._load[rows]
