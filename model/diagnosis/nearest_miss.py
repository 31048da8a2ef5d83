"""What the design that came closest to keeping the limits still breaks."""

from model.lower.ac import linear_flow
from model.middle.response import respond
from model.notices import Notice, notice
from model.pricing import Pricer
from model.report.breaches import broken_limits


def nearest_miss(pricer: Pricer) -> list[Notice]:
    problem = pricer.problem
    missed = [(p.breach.excess, p.design, p.breach) for p in pricer.priced.values() if p.breach]
    if not missed:
        if all(respond(problem.drivers, problem.demand, design.sites) for design in pricer.priced):
            return []
        return [
            notice(
                "In the sitings that were tried, the charging sessions do not fit the stations' limits.",
                "min_sessions_per_station",
                "max_sessions_per_station",
                "routing",
            )
        ]
    _, design, breach = min(missed, key=lambda miss: miss[:2])
    response = respond(problem.drivers, problem.demand, design.sites)
    assert response is not None
    box = problem.box(design.sites, response.load_kw[pricer(design).breach_scenario])
    point = box.at(box.uniform_corner(breach.p_high, breach.q_high))
    tree = problem.feeders(design).tree
    flow = linear_flow(tree, point.p_high, point.q_high, problem.case.nominal_kv, problem.study.substation_pu)
    heading = notice("The closest design that was found still breaks a limit.")
    if problem.battery:
        heading = notice(
            "The closest design that was found breaks a limit by more than its batteries can mend."
        )
    return [heading, *broken_limits(problem, tree, flow)]
