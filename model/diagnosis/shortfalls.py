"""Limits of the grid that no design can keep, found from totals and from cuts."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from model.arrays import Floats, Ints
from model.diagnosis.spells import Spell, heaviest_spells
from model.lower.limits import substation_limits
from model.notices import Notice, clock, excess_text, notice
from model.problem import Problem
from model.value_checks import some_ids

SPELLS_TRIED = 4
FLOW_UNITS = 1e8  # the whole load, in the whole numbers that the maximum flow needs
MARGIN = 1e-5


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


def _means_note(spell: Spell) -> Iterator[Notice]:
    if len(spell.hours) > 1:
        yield notice("These are means over hours that the batteries cannot last through.", "ess_kwh")


def _substation_totals(problem: Problem, heaviest: Spell) -> Iterator[Notice]:
    box, rules = problem.loads, problem.rules
    taken = (problem.battery.charge_kw if problem.battery else 0) - problem.pv_range_kw()[1]
    least_kw = box.p_low.sum(axis=0) + problem.demand.load_kw.sum(axis=1).min(axis=0)
    hourly = {
        "substation_min_kw": least_kw + np.maximum(rules.fewest * taken, rules.most * taken),
        "substation_max_kvar": box.q_high.sum(axis=0),
        "substation_min_kvar": box.q_low.sum(axis=0),
    }
    count = int(problem.network.is_substation.sum())
    for limit in substation_limits(problem.study):
        if limit.setting in hourly:
            hour = int((limit.sign * hourly[limit.setting]).argmax())
            when, total = clock(hour), hourly[limit.setting][hour]
        else:
            when, total = heaviest.when, heaviest.least_total_kw(rules.most)
        if (excess := limit.sign * (total - count * limit.bound)) > MARGIN * count * limit.size:
            yield notice(
                "At $hour the district draws $value $unit even with the best stations, $excess $unit "
                "beyond the substations' limit of $limit $unit.",
                limit.setting,
                hour=when,
                value=f"{total:,.0f}",
                unit=limit.unit,
                excess=excess_text(excess),
                limit=f"{count * limit.bound:,.0f}",
            )
            if limit.setting not in hourly:
                yield from _means_note(heaviest)


def _most_charging_kw(problem: Problem, spell: Spell, stations: Ints) -> Floats:
    """What so many stations draw if they are filled with the sessions that draw most."""
    each_kw = spell.charging_kw / np.maximum(spell.sessions, 1)
    order = np.argsort(-each_kw)
    sessions, kw = (np.cumsum([0, *values[order]]) for values in (spell.sessions, spell.charging_kw))
    return np.interp(stations * float(problem.drivers.most_sessions), sessions, kw)


def _bottleneck(problem: Problem, spell: Spell) -> Iterator[Notice]:
    """A set of corridors too weak for the load behind them even if every one were built."""
    network, rules, count = problem.network, problem.rules, len(problem.network.node_ids)
    p_kw, q_kvar, charging = spell.p_kw, spell.q_kvar, spell.charging_kw.sum()
    # No line carries more than its capacity along any one direction in the P-Q plane.
    angle = np.arctan2(q_kvar.sum(), max(p_kw.sum() + charging, 0))
    load = np.cos(angle) * p_kw + np.sin(angle) * q_kvar
    charging, relief = np.cos(angle) * charging, np.cos(angle) * rules.most * spell.relief_kw
    needed = load.clip(0).sum() + charging
    if needed <= 0:
        return
    source, sink, drivers, stations = range(count, count + 4)
    usable = np.flatnonzero(network.usable)
    arcs = [(drivers, sink, charging), (source, stations, relief)]
    arcs += [(source, node, needed) for node in np.flatnonzero(network.is_substation).tolist()]
    arcs += [(node, sink, kva) if kva > 0 else (source, node, -kva) for node, kva in enumerate(load)]
    nodes, sites = np.unique(problem.hub_node[~rules.forbidden], return_counts=True)
    sites = sites.clip(max=rules.most)
    for node, most, kw in zip(nodes, sites, _most_charging_kw(problem, spell, sites), strict=True):
        arcs += [
            (node, drivers, np.cos(angle) * kw),
            (stations, node, np.cos(angle) * most * spell.relief_kw),
        ]
    for (one, other), kva in zip(network.ends[usable], network.capacity_kva[usable], strict=True):
        arcs += [(one, other, kva), (other, one, kva)]
    tails, heads, sizes = np.array(arcs).T
    units = np.ceil(sizes.clip(max=2 * needed) * (FLOW_UNITS / needed)).astype(np.int32)
    graph = csr_array((units, (tails.astype(np.int32), heads.astype(np.int32))), shape=(count + 4,) * 2)
    found = maximum_flow(graph, source, sink)
    missing = needed * (1 - found.flow_value / FLOW_UNITS)
    if missing <= MARGIN * needed:
        return
    fed = np.isin(np.arange(count), breadth_first_order((graph - found.flow) > 0, source)[0])
    cut = usable[fed[network.ends[usable]].sum(axis=1) == 1]
    yield notice(
        "At $hour the corridors $lines can carry $capacity kVA together, $missing kVA less than the load "
        "behind them.",
        "line_capacity_kva",
        *["fleet_max"] * bool(problem.demand.kinds and missing < charging),
        hour=spell.when,
        lines=some_ids([network.line_name(corridor) for corridor in cut]),
        capacity=f"{network.capacity_kva[cut].sum():,.0f}",
        missing=excess_text(missing),
    )
    yield from _means_note(spell)


def shortfalls(problem: Problem) -> list[Notice]:
    """Any one of these proves that there is no plan."""
    spells = heaviest_spells(problem)
    bottlenecks = (list(_bottleneck(problem, spell)) for spell in spells[:SPELLS_TRIED])
    bottleneck = next(filter(None, bottlenecks), [])
    return [*_source_voltage(problem), *_substation_totals(problem, spells[0]), *bottleneck]
