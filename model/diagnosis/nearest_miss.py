"""What the design that came closest to keeping the limits still breaks."""

import numpy as np

from model.lower.ac import linear_flow
from model.lower.box import UNIFORM_CORNERS
from model.middle.response import respond
from model.notices import Notice, notice
from model.pricing import Pricer
from model.report.breaches import broken_limits


def nearest_miss(pricer: Pricer) -> list[Notice]:
    """The worst miss of each limit, over all days."""
    problem, design = pricer.problem, pricer.closest
    if design is None:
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
    points = [
        box.at(box.uniform_corner(*sides)) for box in problem.boxes(design) for sides in UNIFORM_CORNERS
    ]
    p_kw, q_kvar = np.hstack([p.p_high for p in points]), np.hstack([p.q_high for p in points])
    tree = problem.feeders(design).tree
    flow = linear_flow(tree, p_kw, q_kvar, problem.case.nominal_kv, problem.study.substation_pu)
    heading = notice("The closest design that was found still breaks a limit.")
    if problem.battery:
        heading = notice(
            "The closest design that was found breaks a limit by more than its batteries can mend. "
            "These figures are without them."
        )
    return [heading, *broken_limits(problem, tree, flow)]
