"""Voltage by node and hour, along the feeders, and as a distribution."""

import numpy as np
from dash.development.base_component import Component

from components.backend import Shown
from components.charts import graph
from components.parts import section
from model.notices import clock
from plans.language import _
from plans.plan_charts import distribution, heat_map, profile
from plans.wording import day_sentence, number


def content(plan: Shown) -> list[Component]:
    day, hour = plan.result.day, plan.result.day.hardest_hour
    voltages = np.array([node.v_pu for node in day.nodes])
    spread = _(
        "From $low to $high p.u., with a standard deviation of $deviation.",
        low=number(voltages.min(), 3),
        high=number(voltages.max(), 3),
        deviation=number(voltages.std(), 4),
    )
    return [
        section(_("By node and hour"), graph(heat_map(day), 210), note=day_sentence(day)),
        section(_("Along the feeders at $hour", hour=clock(hour)), graph(profile(day, hour), 190)),
        section(_("Distribution"), graph(distribution(day), 150), note=spread),
    ]
