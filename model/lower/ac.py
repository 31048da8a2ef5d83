"""AC power flow on a radial network, by backward and forward sweeps."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.upper.tree import Tree

MOST_SWEEPS = 200
SETTLED_PU = 1e-10


@dataclass(frozen=True)
class PowerFlow:
    """(node, column). Flow and loss are those of the line that feeds the node, at its sending end."""

    v_pu: Floats
    p_kw: Floats
    q_kvar: Floats
    loss_kw: Floats
    converged: bool

    def supply(self, unit: str) -> Floats:
        return self.p_kw if unit == "kW" else self.q_kvar

    def loading(self, tree: Tree) -> Floats:
        """The feeding line's apparent power as a share of its capacity."""
        return np.hypot(self.p_kw, self.q_kvar) / tree.capacity_kva[:, None]


def linear_flow(tree: Tree, p_kw: Floats, q_kvar: Floats, nominal_kv: float, source_pu: float) -> PowerFlow:
    """Linear DistFlow, as the planning model sees it."""
    p, q = tree.flows(p_kw), tree.flows(q_kvar)
    r, x = np.array([tree.r_ohm, tree.x_ohm])[:, :, None] / (1000 * nominal_kv**2)
    squared = source_pu**2 - 2 * tree.along_paths(r * p + x * q)
    return PowerFlow(np.sqrt(squared.clip(0)), p, q, r * (p**2 + q**2), converged=False)


def ac_flow(tree: Tree, p_kw: Floats, q_kvar: Floats, nominal_kv: float, source_pu: float) -> PowerFlow:
    """Loads are of constant power. Where the sweeps do not settle, the linear flow is returned."""
    power = p_kw + 1j * q_kvar
    impedance = (tree.r_ohm + 1j * tree.x_ohm)[:, None] / (1000 * nominal_kv**2)  # p.u. on 1 kVA
    voltage = np.full(power.shape, source_pu, dtype=complex)
    with np.errstate(all="ignore"):
        for _ in range(MOST_SWEEPS):
            current = tree.flows(np.conj(power / voltage))
            previous, voltage = voltage, source_pu - tree.along_paths(impedance * current)
            if np.abs(voltage - previous).max() < SETTLED_PU:
                sent = (voltage + impedance * current) * np.conj(current)
                return PowerFlow(
                    np.abs(voltage), sent.real, sent.imag, impedance.real * np.abs(current) ** 2, True
                )
    return linear_flow(tree, p_kw, q_kvar, nominal_kv, source_pu)
