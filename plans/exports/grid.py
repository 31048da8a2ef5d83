"""The planned network for power-flow programs."""

from geodata.grids.pandapower_out import pandapower_json
from plans.snapshot import Snapshot


def pandapower(snapshot: Snapshot) -> bytes:
    return pandapower_json(snapshot.case, snapshot)
