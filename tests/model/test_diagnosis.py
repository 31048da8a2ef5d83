"""An infeasible study names the limit, the place and the amount."""

import pytest

from geodata import load_case
from model.errors import InfeasibleError
from model.solve import solve
from model.study_checks import make_study

FROM_THE_SUBSTATION = ["1-16", "1-23", "1-24", "1-32", "1-33"]


@pytest.mark.parametrize(
    ("settings", "words", "setting"),
    [
        (
            {"max_sessions_per_station": 100},
            "525 charging sessions.*6 stations.*\n.*allowed is 4",
            "max_stations",
        ),
        (
            {"min_sessions_per_station": 200},
            "525 charging sessions.*only 2 stations",
            "min_sessions_per_station",
        ),
        ({"min_stations_per_zone": 2}, "need 8 stations", "min_stations_per_zone"),
        ({"require_sites": "1,2,3,4,5"}, "allowed is 4", "require_sites"),
        (
            {"min_stations_per_zone": 30, "max_stations": 68},
            "zone .* needs 30 stations, but only",
            "forbid_sites",
        ),
        ({"routing": "own-zone", "min_sessions_per_station": 120}, "zone .* at least 120", "routing"),
        ({"forbid_lines": FROM_THE_SUBSTATION}, "no corridor leads from a substation", "forbid_lines"),
        (
            {"line_capacity_kva": 3000},
            "1-16, 1-23.* 15,000 kVA together, [0-9,]+ kVA less",
            "line_capacity_kva",
        ),
        ({"substation_max_kw": 10_000}, "[0-9,.]+ kW beyond .* 10,000 kW", "substation_max_kw"),
        ({"substation_min_kvar": 9000}, "kvar beyond .* 9,000 kvar", "substation_min_kvar"),
        ({"v_min_pu": 0.98}, r"proven(?s:.*)node \d+ falls to 0\.9[67]\d+ p.u.* limit of 0.98", "v_min_pu"),
    ],
)
def test_the_cause_is_named(settings, words, setting):
    case = load_case("longgang-fixed-day")
    with pytest.raises(InfeasibleError, match=words) as error:
        solve(case, make_study(case, settings))
    assert any(setting in reason.settings for reason in error.value.reasons)


def test_a_loop_of_required_lines_is_named():
    case = load_case("longgang-fixed-day")
    every_line = [f"{corridor.start}-{corridor.end}" for corridor in case.corridors]
    with pytest.raises(InfeasibleError, match=r"required line \d+-\d+ closes a loop"):
        solve(case, make_study(case, {"require_lines": every_line}))
