"""Limits of the grid that no design can keep, found from totals and from cuts."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from model.arrays import Floats
from model.case_checks import some_ids
from model.notices import Notice, clock, notice
from model.problem import Problem

HOURS_TRIED = 3
FLOW_UNITS = 1e8  # the whole load, in the whole numbers that the maximum flow needs
MARGIN = 1e-5


def _relief_kw(problem: Problem) -> Floats:
    """(hour,): the most that the stations can give at low PV."""
    return problem.rules.most * (
        problem.pv_range_kw()[0] + (problem.battery.discharge_kw if problem.battery else 0)
    )


def _source_voltage(problem: Problem) -> Iterator[Notice]:
    study = problem.study
    if not study.v_min_pu - MARGIN <= study.substation_pu <= study.v_max_pu + MARGIN:
        yield notice(
            "The substation is held at $value p.u., outside the limits of $low to $high p.u.",
            "substation_pu",
            "v_min_pu",
            "v_max_pu",
            value=f"{study.substation_pu:g}",
            low=f"{study.v_min_pu:g}",
            high=f"{study.v_max_pu:g}",
        )


def _substation_totals(problem: Problem) -> Iterator[Notice]:
    box, charging = problem.loads, problem.demand.load_kw.sum(axis=1)
    taken = (problem.battery.charge_kw if problem.battery else 0) - problem.pv_range_kw()[1]
    most_taken = np.maximum(problem.rules.fewest * taken, problem.rules.most * taken)
    count = int(problem.network.is_substation.sum())
    for setting, total, sign, unit in (
        ("substation_max_kw", box.p_high.sum(axis=0) + charging.max(axis=0) - _relief_kw(problem), 1, "kW"),
        ("substation_min_kw", box.p_low.sum(axis=0) + charging.min(axis=0) + most_taken, -1, "kW"),
        ("substation_max_kvar", box.q_high.sum(axis=0), 1, "kvar"),
        ("substation_min_kvar", box.q_low.sum(axis=0), -1, "kvar"),
    ):
        if (limit := getattr(problem.study, setting)) is not None:
            hour = int((sign * total).argmax())
            excess = sign * (total[hour] - count * limit)
            if excess > MARGIN * count * max(abs(limit), 1000):
                yield notice(
                    "At $hour the district draws $value $unit even with the best stations, $excess $unit "
                    "beyond the substations' limit of $limit $unit.",
                    setting,
                    hour=clock(hour),
                    value=f"{total[hour]:,.0f}",
                    unit=unit,
                    excess=f"{excess:,.1f}",
                    limit=f"{count * limit:,.0f}",
                )


def _bottleneck(problem: Problem, hour: int) -> Notice | None:
    """A set of corridors too weak for the load behind them even if every one were built."""
    network, count = problem.network, len(problem.network.node_ids)
    p_kw, q_kvar = problem.loads.p_high[:, hour], problem.loads.q_high[:, hour]
    charging = problem.demand.load_kw[:, :, hour].sum(axis=1).max()
    # No line carries more than its capacity along any one direction in the P-Q plane.
    angle = np.arctan2(q_kvar.sum(), max(p_kw.sum() + charging, 0))
    load = np.cos(angle) * p_kw + np.sin(angle) * q_kvar
    charging, relief = np.cos(angle) * charging, np.cos(angle) * _relief_kw(problem)[hour]
    needed = load.clip(0).sum() + charging
    if needed <= 0:
        return None
    source, sink, drivers, stations = range(count, count + 4)
    usable = np.flatnonzero(network.usable)
    arcs = [(drivers, sink, charging), (source, stations, relief)]
    arcs += [(source, node, needed) for node in np.flatnonzero(network.is_substation).tolist()]
    arcs += [(node, sink, kva) if kva > 0 else (source, node, -kva) for node, kva in enumerate(load)]
    for node in np.unique(problem.hub_node[~problem.rules.forbidden]):
        arcs += [(node, drivers, needed), (stations, node, needed)]
    for (one, other), kva in zip(network.ends[usable], network.capacity_kva[usable], strict=True):
        arcs += [(one, other, kva), (other, one, kva)]
    tails, heads, sizes = np.array(arcs).T
    units = np.ceil(sizes.clip(max=2 * needed) * (FLOW_UNITS / needed)).astype(np.int32)
    graph = csr_array((units, (tails.astype(np.int32), heads.astype(np.int32))), shape=(count + 4,) * 2)
    found = maximum_flow(graph, source, sink)
    missing = needed * (1 - found.flow_value / FLOW_UNITS)
    if missing <= MARGIN * needed:
        return None
    fed = np.isin(np.arange(count), breadth_first_order((graph - found.flow) > 0, source)[0])
    cut = usable[fed[network.ends[usable]].sum(axis=1) == 1]
    return notice(
        "At $hour the corridors $lines can carry $capacity kVA together, $missing kVA less than the load "
        "behind them.",
        "line_capacity_kva",
        hour=clock(hour),
        lines=some_ids([network.line_name(corridor) for corridor in cut]),
        capacity=f"{network.capacity_kva[cut].sum():,.0f}",
        missing=f"{missing:,.0f}",
    )


def shortfalls(problem: Problem) -> list[Notice]:
    """Any one of these proves that there is no plan."""
    total = problem.loads.p_high.sum(axis=0) + problem.demand.load_kw.sum(axis=1).max(axis=0)
    hours = np.argsort(_relief_kw(problem) - total, kind="stable")[:HOURS_TRIED]
    bottleneck = next(filter(None, (_bottleneck(problem, int(hour)) for hour in hours)), None)
    return [*_source_voltage(problem), *_substation_totals(problem), *filter(None, [bottleneck])]
