"""Broken limits in a planner's words: which limit, where, when and by how much."""

from collections.abc import Iterator

import numpy as np

from model.arrays import Floats
from model.case import HOURS
from model.lower.ac import PowerFlow
from model.lower.limits import TOLERANCE, substation_limits
from model.notices import Notice, clock, excess_text, notice
from model.problem import Problem
from model.upper.tree import Tree


def _worst(values: Floats) -> tuple[int, int]:
    node, column = np.unravel_index(values.argmax(), values.shape)
    return int(node), int(column)


def _voltages(problem: Problem, flow: PowerFlow) -> Iterator[Notice]:
    study, ids = problem.study, problem.network.node_ids
    node, column = _worst(-flow.v_pu)
    if flow.v_pu[node, column] == 0:  # the linear model's squared voltage is negative
        yield notice(
            "The voltage at node $node collapses at $hour.",
            "v_min_pu",
            node=ids[node],
            hour=clock(column % HOURS),
        )
    elif flow.v_pu[node, column] < study.v_min_pu - TOLERANCE:
        yield notice(
            "The voltage at node $node falls to $value p.u. at $hour, below the limit of $limit p.u.",
            "v_min_pu",
            node=ids[node],
            value=f"{flow.v_pu[node, column]:.4f}",
            hour=clock(column % HOURS),
            limit=f"{study.v_min_pu:g}",
        )
    node, column = _worst(flow.v_pu)
    if flow.v_pu[node, column] > study.v_max_pu + TOLERANCE:
        yield notice(
            "The voltage at node $node rises to $value p.u. at $hour, above the limit of $limit p.u.",
            "v_max_pu",
            node=ids[node],
            value=f"{flow.v_pu[node, column]:.4f}",
            hour=clock(column % HOURS),
            limit=f"{study.v_max_pu:g}",
        )


def _lines(problem: Problem, tree: Tree, flow: PowerFlow) -> Iterator[Notice]:
    kva = np.hypot(flow.p_kw, flow.q_kvar)
    node, column = _worst(flow.loading(tree))
    if kva[node, column] > tree.capacity_kva[node] * (1 + TOLERANCE):
        yield notice(
            "The line $line carries $value kVA at $hour, $excess kVA over its capacity of $limit kVA.",
            "line_capacity_kva",
            line=problem.network.line_name(tree.line[node]),
            value=f"{kva[node, column]:,.0f}",
            hour=clock(column % HOURS),
            excess=excess_text(kva[node, column] - tree.capacity_kva[node]),
            limit=f"{tree.capacity_kva[node]:,.0f}",
        )


def _substations(problem: Problem, tree: Tree, flow: PowerFlow) -> Iterator[Notice]:
    for limit in substation_limits(problem.study):
        supply = flow.supply(limit.unit)
        beyond = np.where(tree.parent[:, None] < 0, limit.sign * (supply - limit.bound), -np.inf)
        node, column = _worst(beyond)
        if beyond[node, column] > TOLERANCE * limit.size:
            yield notice(
                "The substation $node supplies $value $unit at $hour, $excess $unit beyond its limit of "
                "$limit $unit.",
                limit.setting,
                node=problem.network.node_ids[node],
                value=f"{supply[node, column]:,.0f}",
                unit=limit.unit,
                hour=clock(column % HOURS),
                excess=excess_text(beyond[node, column]),
                limit=f"{limit.bound:,.0f}",
            )


def broken_limits(problem: Problem, tree: Tree, flow: PowerFlow) -> list[Notice]:
    """The worst miss of each limit. The flow's columns are whole days."""
    return [*_voltages(problem, flow), *_lines(problem, tree, flow), *_substations(problem, tree, flow)]
