"""Figures, settings and places in a planner's words, in the current language."""

import math
from collections.abc import Iterable
from datetime import datetime

from babel.numbers import get_currency_name

from model.case import Case, Hub
from model.result import Day
from model.study import Study, is_share, unit_of
from plans.language import N_, _, current_language

# The parts of the planning cost, each with the sign by which it enters.
COST_PARTS = {"lines": 1, "stations": 1, "subsidy": -1, "travel": 1, "losses": 1}
COST_TITLES = {
    "lines": N_("Lines"),
    "stations": N_("Stations"),
    "subsidy": N_("Solar subsidy"),
    "travel": N_("Drivers' travel"),
    "losses": N_("Grid losses"),
    "planning": N_("Cost a year"),
    "charging_bill": N_("Drivers' charging bill"),
    "pv_energy_value": N_("Value of solar energy"),
    "storage_energy_value": N_("Value of stored energy"),
}
STATUS_TITLES = {
    "optimal": N_("Proven"),
    "time-limit": N_("Out of time"),
    "stopped": N_("Stopped"),
    "gap-open": N_("Gap still open"),
    "waiting": N_("Waiting"),
    "running": N_("Running"),
    "infeasible": N_("Limits cannot be met"),
    "no-plan": N_("No plan"),
    "failed": N_("Failed"),
}
OPTION_TITLES = {
    "ev": N_("Chargers"),
    "pv-ev": N_("Chargers + solar"),
    "pv-ess-ev": N_("Chargers + solar + battery"),
    "nearest": N_("Nearest station"),
    "own-zone": N_("Own zone"),
    "listed": N_("As listed"),
    "all-pairs": N_("All pairs"),
    "sro": N_("Expected (SRO)"),
    "ro": N_("Largest (RO)"),
    "dro": N_("Worst odds (DRO)"),
    "auto": N_("Automatic"),
    "search": N_("Search"),
    "local-search": N_("Local search"),
    "kkt": "KKT",
    "a-iccg": "A-iC&CG",
    "iccg": "iC&CG",
    "ccg": "C&CG",
    "highs": "HiGHS",
    "gurobi": "Gurobi",
}
SEASONS = {"spring": N_("spring"), "summer": N_("summer"), "autumn": N_("autumn"), "winter": N_("winter")}
DAY_TYPES = {"weekday": N_("weekday"), "weekend": N_("weekend")}
WORDED_UNITS = {"EVs": N_("EVs"), "sessions/day": N_("a day"), "years": N_("years"), "days": N_("days")}
ZONES = {
    "residential": N_("residential"),
    "office": N_("office"),
    "commercial": N_("commercial"),
    "industrial": N_("industrial"),
}


def number(value: float, digits: int = 0, *, signed: bool = False) -> str:
    """With separators and a true minus sign. What rounds to zero has no sign."""
    rounded = round(value, digits)
    sign = "\N{MINUS SIGN}" if rounded < 0 else "+" if signed and rounded > 0 else ""
    return f"{sign}{abs(rounded):,.{digits}f}"


def percent(share: float, digits: int = 0) -> str:
    return _("$number %", number=number(100 * share, digits))


def moment(timestamp: float) -> str:
    """In the server's time zone."""
    return f"{datetime.fromtimestamp(timestamp):%Y-%m-%d %H:%M}"


def listing(items: Iterable[str]) -> str:
    return _(", ").join(items)


def currency_name(currency: str) -> str:
    if current_language() != "zh":
        return currency
    return "元" if currency == "CNY" else get_currency_name(currency, locale="zh")


def money_scale(currency: str) -> tuple[float, str]:
    """The divisor and unit for an axis or a column of money. Chinese counts in ten thousands."""
    return (1e4, "万" + currency_name(currency)) if current_language() == "zh" else (1.0, currency)


def money_figure(amount: float, *, signed: bool = False) -> str:
    """An amount in the unit of `money_scale`, for a column that names the unit once."""
    if current_language() == "zh":
        return number(amount / 1e4, 2, signed=signed)
    return number(amount, signed=signed)


def money(amount: float, currency: str, *, short: bool = False, signed: bool = False) -> str:
    """`CNY 2,545,725`, or `CNY 2.55 M` when short; in Chinese `254.57 万元`."""
    if round(amount) < 0 or (signed and round(amount) > 0):
        return ("+" if amount > 0 else "\N{MINUS SIGN}") + money(abs(amount), currency, short=short)
    if current_language() == "zh":
        if abs(amount) < 1e4:
            return f"{number(amount)} {currency_name(currency)}"
        return f"{number(amount / 1e4, 1 if short else 2)} {money_scale(currency)[1]}"
    if short and abs(amount) >= 1e6:
        return f"{currency} {number(amount / 1e6, 2)} M"
    return f"{currency} {number(amount)}"


def gap_percent(gap: float) -> str:
    """Rounded up, so that a claim made with it stays true."""
    in_percent = max(100 * gap, 1e-4)
    digits = max(0, -math.floor(math.log10(in_percent)) + (in_percent >= 0.1))
    rounded = math.ceil(round(in_percent * 10**digits, 9)) / 10**digits
    return _("$number %", number=f"{rounded:g}")


def gap_sentence(gap: float) -> str:
    if gap <= 0:
        return _("No plan is cheaper.")
    if gap >= 1:
        return _("It is not yet known how much cheaper a plan could be.")
    return _("No plan is more than $gap cheaper.", gap=gap_percent(gap))


def day_sentence(day: Day) -> str:
    """Which day the hourly figures show."""
    if day.fleet is None or day.season is None or day.day_type is None:
        return _("The hardest day, at its worst load and solar output.")
    return _(
        "The hardest day: $season, $day_type, $fleet EVs, at its worst load and solar output.",
        season=_(SEASONS[day.season]),
        day_type=_(DAY_TYPES[day.day_type]),
        fleet=number(day.fleet),
    )


def case_title(case: Case) -> str:
    """The catalogues hold the names and descriptions of the bundled cases."""
    return _(case.name)


def case_description(case: Case) -> str:
    return _(case.description)


def plan_title(name: str, study: Study, case: Case) -> str:
    """The user's name for a plan, or else what it builds."""
    return name or (_(OPTION_TITLES[study.station_type]) if case.hubs else _("Network plan"))


def hub_title(hub: Hub) -> str:
    return hub.name or _("Hub $hub", hub=hub.id)


def node_title(node: str, kind: str) -> str:
    return _("Substation $node", node=node) if kind == "substation" else _("Node $node", node=node)


def line_title(start: str, end: str) -> str:
    return _("Line $start-$end", start=start, end=end)


def zone_title(zone: str) -> str:
    return _(ZONES[zone]) if zone in ZONES else zone


def setting_title(key: str) -> str:
    return _(Study.model_fields[key].title or key)


def setting_help(key: str) -> str:
    return _(Study.model_fields[key].description or "")


def setting_unit(key: str, currency: str) -> str:
    """A share is shown in per cent."""
    unit = unit_of(key)
    if unit in WORDED_UNITS:
        return _(WORDED_UNITS[unit])
    return unit.replace("share", "%").replace("money", currency_name(currency))


def setting_text(key: str, value: object, currency: str) -> str:
    """A setting's value with its unit."""
    match value:
        case None:
            return _("no limit")
        case str():
            return _(OPTION_TITLES.get(value, value))
        case tuple() | list():
            return listing(map(str, value)) or _("none")
        case int() | float():
            shown = 100 * value if is_share(key) else value
            return f"{shown:,.12g} {setting_unit(key, currency)}".strip()
    return str(value)
