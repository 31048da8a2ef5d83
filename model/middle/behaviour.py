"""When drivers come and how long they stay, for zones that a case leaves out. These figures are modelled."""

from model.case import Behaviour, Case, DayType
from model.notices import Notice, notice

FALLBACK_ZONE = "commercial"
_FIELDS = ("weight", "arrive_mean_h", "arrive_sd_h", "stay_min_h", "stay_max_h")
_BUNDLED = {
    "residential": {"weekday": (1.0, 19.5, 2.0, 8, 12), "weekend": (1.1, 18.0, 3.5, 8, 12)},
    "office": {"weekday": (1.0, 9.5, 1.5, 6, 9), "weekend": (0.4, 10.5, 2.5, 4, 8)},
    "commercial": {"weekday": (1.0, 15.0, 3.0, 2, 4), "weekend": (1.4, 15.5, 3.0, 2, 5)},
    "industrial": {"weekday": (1.0, 8.5, 2.0, 7, 10), "weekend": (0.7, 8.5, 2.0, 7, 10)},
}


def _stand_in(zone: str) -> str:
    return zone.lower() if zone.lower() in _BUNDLED else FALLBACK_ZONE


def zone_behaviour(case: Case, zone: str, day_type: DayType) -> Behaviour:
    for row in case.behaviour:
        if (row.zone, row.day_type) == (zone, day_type):
            return row
    figures = dict(zip(_FIELDS, _BUNDLED[_stand_in(zone)][day_type], strict=True))
    return Behaviour.model_validate({"zone": zone, "day_type": day_type, **figures})


def behaviour_notices(case: Case) -> list[Notice]:
    """One for each zone whose drivers take bundled figures."""
    if case.sessions:
        return []
    given = {(row.zone, row.day_type) for row in case.behaviour}
    return [
        notice(
            "The case does not fully say how drivers behave in the zone $zone, so the bundled $kind figures "
            "stand in.",
            zone=zone,
            kind=_stand_in(zone),
        )
        for zone in dict.fromkeys(hub.zone for hub in case.hubs)
        if not {(zone, "weekday"), (zone, "weekend")} <= given
    ]
