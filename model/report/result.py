"""The `Result` of the best design so far."""

from collections.abc import Iterator, Sequence
from functools import cache
from importlib import metadata
from platform import python_version

import numpy as np

from model.algorithms.ccg import relative_gap
from model.lower.ac import PowerFlow
from model.lower.feeders import Feeders
from model.middle.behaviour import behaviour_notices
from model.middle.response import respond
from model.monitor import Monitor
from model.notices import Notice, notice
from model.pricing import Pricing
from model.problem import Design, Problem
from model.report.breaches import broken_limits
from model.report.day import hardest_day, trips
from model.report.operation import Operation, operate
from model.result import AcCheck, Alternative, Bounds, Costs, Plan, Result, Run, Status
from model.upper.economics import DAYS

NOTABLE_OVERLAP_KWH = 0.5


@cache
def _versions() -> dict[str, str]:
    versions = {"python": python_version()}
    for package in ("voltsite", "numpy", "numba", "pyomo", "highspy", "clarabel", "gurobipy"):
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    return versions


def plan_of(problem: Problem, design: Design) -> Plan:
    corridors = [problem.network.corridors[line] for line in design.lines]
    return Plan(
        lines=tuple((corridor.start, corridor.end) for corridor in corridors),
        stations=tuple(problem.case.hubs[site].id for site in design.sites),
    )


def _costs(problem: Problem, pricing: Pricing, operations: list[Operation]) -> Costs:
    count, weights, tariff = len(pricing.design.sites), problem.demand.weights, DAYS * problem.price
    storage_kw = np.array([operation.dispatch.net_kw.sum(axis=0) for operation in operations])
    return Costs(
        lines=problem.network.cost[list(pricing.design.lines)].sum(),
        stations=count * problem.station_cost,
        subsidy=count * problem.station_subsidy,
        travel=pricing.travel,
        losses=pricing.losses,
        planning=pricing.upper,
        charging_bill=weights @ problem.demand.load_kw.sum(axis=1) @ tariff,
        pv_energy_value=count * float(problem.pv_kw @ tariff),
        storage_energy_value=0.0 - weights @ storage_kw @ tariff,
    )


def _all_days(operations: list[Operation]) -> PowerFlow:
    flows = [operation.flow for operation in operations]
    return PowerFlow(
        v_pu=np.hstack([flow.v_pu for flow in flows]),
        p_kw=np.hstack([flow.p_kw for flow in flows]),
        q_kvar=np.hstack([flow.q_kvar for flow in flows]),
        loss_kw=np.hstack([flow.loss_kw for flow in flows]),
        converged=all(flow.converged for flow in flows),
    )


def _ac_check(
    problem: Problem, feeders: Feeders, operations: list[Operation]
) -> tuple[AcCheck, list[Notice]]:
    flow = _all_days(operations)
    warnings = broken_limits(problem, feeders.tree, flow)
    if warnings:
        warnings.insert(
            0, notice("The plan keeps every limit in the linear model, but not in the AC power flow.")
        )
    if not flow.converged:
        warnings.append(
            notice(
                "The AC power flow does not converge, so the network may be near voltage collapse. "
                "The linear model's figures are shown.",
                "v_min_pu",
            )
        )
    check = AcCheck(
        v_min_pu=flow.v_pu.min(),
        v_max_pu=flow.v_pu.max(),
        peak_loss_kw=flow.loss_kw.sum(axis=0).max(),
        max_loading=flow.loading(feeders.tree).max(),
        linear_v_min_pu=min(operation.linear_v_min_pu for operation in operations),
        converged=flow.converged,
        within_limits=not warnings,
    )
    return check, warnings


def _overlap_warnings(operations: list[Operation]) -> Iterator[Notice]:
    overlap = max(np.minimum(day.dispatch.charge_kw, day.dispatch.discharge_kw).sum() for day in operations)
    if overlap > NOTABLE_OVERLAP_KWH:
        yield notice(
            "To absorb reverse flow the batteries charge and discharge at once, up to $amount kWh a day. "
            "Real ones cannot, so the losses would be a little higher.",
            amount=f"{overlap:,.1f}",
        )


def _kkt_warnings(pricing: Pricing) -> Iterator[Notice]:
    if any(day.cut_short for day in pricing.kkt_days):
        yield notice(
            "The KKT model did not finish for this plan, so faster bounds on its worst case stand in. "
            "They are proven too.",
            "time_limit_s",
        )


def _size_warnings(problem: Problem, status: Status) -> Iterator[Notice]:
    if status == "gap-open" and problem.study.solver in ("highs", "gurobi"):
        from model.masters.milp.drivers import is_too_large  # Pyomo is slow to import

        if is_too_large(problem):
            yield notice(
                "This case has too many hubs for the chosen solver, so the gap stays wide. "
                "The automatic solver can narrow it.",
                "solver",
            )


def build_result(monitor: Monitor, status: Status, alternatives: Sequence[Pricing] = ()) -> Result:
    problem, best = monitor.pricer.problem, monitor.pricer.best
    assert best is not None
    response = respond(problem.drivers, problem.demand, best.design.sites)
    assert response is not None
    feeders = problem.feeders(best.design)
    operations = operate(problem, best, feeders, response)
    ac, warnings = _ac_check(problem, feeders, operations)
    return Result(
        status=status,
        study=problem.study,
        plan=plan_of(problem, best.design),
        costs=_costs(problem, best, operations),
        bounds=Bounds(lower=monitor.lower, upper=best.upper, gap=relative_gap(monitor.lower, best.upper)),
        ac=ac,
        day=hardest_day(problem, best.design, feeders, response, operations),
        trips=trips(problem, best.design, response),
        alternatives=tuple(
            Alternative(plan=plan_of(problem, other.design), extra_cost=other.upper - best.upper)
            for other in alternatives
        ),
        warnings=(
            *warnings,
            *_overlap_warnings(operations),
            *_kkt_warnings(best),
            *_size_warnings(problem, status),
            *behaviour_notices(problem.case),
        ),
        run=Run(
            seconds=monitor.seconds(),
            first_plan_seconds=monitor.first_plan_seconds or monitor.seconds(),
            solver="+".join(monitor.engines) or "local-search",
            versions=_versions(),
            iterations=tuple(monitor.history),
            published_stop=monitor.published_stop,
        ),
    )
