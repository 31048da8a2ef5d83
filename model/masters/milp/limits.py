"""Line, voltage and substation limits in one hour of one day, equations (27) to (31).

Only hours in which a solution breaks a limit get these rows. Powers are in MW and Mvar.
"""

import numpy as np

from model.case import HOURS
from model.lower.box import Box
from model.lower.limits import TOLERANCE, SubstationLimit, drop_factor, limits, substation_limits
from model.masters.milp.flows import add_power_balance, links_of
from model.masters.milp.investment import Links
from model.masters.milp.loads import Day, Loads, NodeLoads
from model.solvers.program import Program, Variables
from model.upper.tree import Tree

KW = 1000.0  # in the solver's unit of power
SLACK = 2 * TOLERANCE  # whatever the lower level lets pass must pass here too
ANGLE_STEP = 0.05  # radians between the tangents that every line gets


class LimitedHour:
    def __init__(self, program: Program, arcs: Links, loads: Loads, day: Day, hour: int) -> None:
        self.program, self.arcs, self.problem, self.hour = program, arcs, loads.problem, hour
        study = self.problem.study
        only = np.eye(1, HOURS, hour) / KW
        p_loads, q_loads = (
            loads.weighted_sum([day], only, 0 * only),
            loads.weighted_sum([day], 0 * only, only),
        )
        self.p = add_power_balance(program, self.problem.network, arcs, p_loads)
        self.q = add_power_balance(program, self.problem.network, arcs, q_loads)
        self.rating = self.problem.network.capacity_kva[arcs.corridor] / KW * (1 + SLACK)
        for limit in substation_limits(study):
            self.add_substation_limit(
                limit, *((self.p, p_loads) if limit.unit == "kW" else (self.q, q_loads))
            )
        self._angles: set[int] = set()
        self._has_voltages = self._has_cones = False

    def add_substation_limit(self, limit: SubstationLimit, flow: Variables, loads: NodeLoads) -> None:
        """Equations (30) and (31)."""
        ceiling = (limit.sign * limit.bound + SLACK * limit.size) / KW
        for node in np.flatnonzero(self.problem.network.is_substation):
            supply = loads.value[node] - self.arcs.inflow(flow, node)
            self.program.add("substation_limit", [limit.sign * supply <= ceiling])

    def add_voltage_limits(self) -> None:
        """Equations (27) and (29), in hundredths of a squared p.u. above the substation's."""
        problem, arcs = self.problem, self.arcs
        network, study = problem.network, problem.study
        low = 100 * (study.v_min_pu**2 - SLACK - study.substation_pu**2)
        high = 100 * (study.v_max_pu**2 + SLACK - study.substation_pu**2)
        voltage = self.program.variables("voltage", len(network.node_ids), low, high)
        self.program.add("voltage_drop", (held == 0 for held in voltage[network.is_substation]))
        factor = 100 * KW * drop_factor(problem.case.nominal_kv)
        r, x = (factor * np.array([network.r_ohm, network.x_ohm])[:, arcs.corridor]).tolist()
        for arc, (tail, head) in enumerate(zip(arcs.tail, arcs.head, strict=True)):
            error = voltage[tail] - voltage[head] - r[arc] * self.p[arc] - x[arc] * self.q[arc]
            # An arc that is off carries nothing, so its error is the difference of two voltages.
            play = (high - low) * (1 - arcs.on[arc])
            self.program.add("voltage_drop", [error <= play, error >= -play])
        self._has_voltages = True

    def add_capacity_cones(self) -> None:
        """Equation (28)."""
        arcs = zip(self.p.items, self.q.items, self.rating.tolist(), self.arcs.on.items, strict=True)
        self.program.add("line_capacity", (p**2 + q**2 <= (rating * on) ** 2 for p, q, rating, on in arcs))
        self._has_cones = True

    def add_capacity_tangents(self, angle: float, arcs: list[int]) -> None:
        """Equation (28) where the power's angle is this one."""
        along_p, along_q = float(np.cos(angle)), float(np.sin(angle))
        self.program.add(
            "line_capacity",
            (
                along_p * self.p[a] + along_q * self.q[a] <= float(self.rating[a]) * self.arcs.on[a]
                for a in arcs
            ),
        )

    def enforce(self, tree: Tree, point: Box, margin: float) -> None:
        """Add the limits that this tree, with these loads, keeps by less than the margin."""
        for limit in limits(tree, point, self.problem.study, self.problem.case.nominal_kv):
            if limit.lever == "drop" and not self._has_voltages and limit.room[:, self.hour].min() < margin:
                self.add_voltage_limits()
        arcs, nodes, _ = links_of(self.arcs, tree)
        power = tree.flows(point.p_high[:, self.hour] + 1j * point.q_high[:, self.hour])[nodes]
        strained = np.abs(power) > (1 - margin) * tree.capacity_kva[nodes]
        for arc, angle in zip(arcs[strained].tolist(), np.angle(power[strained]), strict=True):
            if self.program.takes_cones:
                if not self._has_cones:
                    self.add_capacity_cones()
                continue
            self.add_capacity_tangents(angle, [arc])
            for step in {round(angle / ANGLE_STEP) + side for side in (-1, 0, 1)} - self._angles:
                self.add_capacity_tangents(step * ANGLE_STEP, list(range(len(self.rating))))
                self._angles.add(step)
