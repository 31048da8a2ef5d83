"""Where the money goes."""

from dash import html
from dash.development.base_component import Component

from components.backend import Shown
from components.parts import meter, section, table
from model.upper.economics import station_investment
from plans.figures import new_line_km
from plans.language import _
from plans.maps.palette import ACCENT, LINE
from plans.wording import COST_PARTS, COST_TITLES, listing, money_figure, money_scale

OUTSIDE = ("charging_bill", "pv_energy_value", "storage_energy_value")


def content(plan: Shown) -> list[Component]:
    costs, study = plan.result.costs, plan.result.study
    unit = money_scale(plan.case.currency)[1]
    parts = {part: sign * getattr(costs, part) for part, sign in COST_PARTS.items() if getattr(costs, part)}
    largest = max(map(abs, parts.values()), default=1)
    rows = [
        (_(COST_TITLES[part]), meter(abs(cost) / largest, LINE if cost > 0 else ACCENT), money_figure(cost))
        for part, cost in parts.items()
    ]
    total = (_("Total"), "", money_figure(costs.planning))
    up_front = {
        "lines": new_line_km(plan.result) * study.line_cost_per_km,
        "stations": len(plan.result.plan.stations) * station_investment(study, study.station_type),
    }
    building = [(_(COST_TITLES[part]), money_figure(cost)) for part, cost in up_front.items() if cost]
    outside = [(_(COST_TITLES[p]), money_figure(getattr(costs, p))) for p in OUTSIDE if getattr(costs, p)]
    sections = [section(_("Cost a year"), table(rows, total=total), unit=unit)]
    if building:
        note = _("Spread over each asset's life in the yearly cost.")
        sections.append(
            section(_("To build, up front"), table(building), html.P(note, className="note"), unit=unit)
        )
    if outside:
        note = _("Yearly amounts that play no part in choosing the plan.")
        sections.append(
            section(_("Outside the total"), table(outside), html.P(note, className="note"), unit=unit)
        )
    built = {frozenset(line) for line in plan.result.plan.lines}
    existing = [(corridor.start, corridor.end) for corridor in plan.case.corridors if corridor.existing]
    if left_open := [f"{start}-{end}" for start, end in existing if frozenset((start, end)) not in built]:
        sections.append(section(_("Existing lines left open"), html.P(listing(left_open))))
    return sections
