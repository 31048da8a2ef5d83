"""The paper's measures of voltage quality."""

from typing import NamedTuple

import numpy as np

from model.result import Result


class VoltageSpread(NamedTuple):
    lowest: float
    highest: float
    range: float
    deviation: float


def voltage_spread(result: Result) -> VoltageSpread:
    """In p.u., over every node and hour of the hardest day."""
    v_pu = np.array([node.v_pu for node in result.day.nodes])
    return VoltageSpread(*map(float, (v_pu.min(), v_pu.max(), np.ptp(v_pu), v_pu.std())))
