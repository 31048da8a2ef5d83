import pytest

from model.errors import InputError
from model.study_checks import make_study
from tests.geodata.samples import CLEAN


def faults(**overrides):
    with pytest.raises(InputError) as refused:
        make_study(CLEAN, overrides)
    return refused.value.faults


def test_overrides_win_over_the_case_which_wins_over_the_defaults():
    study = make_study(CLEAN, {"max_stations": "3"})
    assert (study.max_stations, study.min_stations, study.fleet_min) == (3, 1, 2987)


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("station_type", " PV_ESS_EV ", "pv-ess-ev"),
        ("max_stations", "none", None),
        ("load_fluctuation", "15%", 0.15),
        ("fleet_max", "1e4", 10_000),
        ("forbid_sites", "1, 3,1", ("1", "3")),
        ("forbid_sites", "", ()),
        ("forbid_lines", "007-1", ("007-1",)),
        ("season_energy_factors", "[1, 1.2, 1, 0.9]", (1, 1.2, 1, 0.9)),
    ],
)
def test_settings_as_text(key, text, value):
    assert getattr(make_study(CLEAN, {key: text}), key) == value


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"fleet_min": 5000}, "fleet_min (5,000) is above fleet_max (4,011)."),
        ({"fleet_min": "2.5"}, "must be a whole number"),
        ({"fleet_max": "many", "fleet_min": 5000}, "must be a whole number"),
        ({"gap": "nan"}, "must be a number"),
        ({"seed": True}, "must be a whole number"),
        ({"solver": "cplex"}, "must be one of: auto, search, highs, gurobi"),
        ({"station_typ": "ev"}, "The nearest is station_type"),
        ({"season_energy_factors": "1,2"}, "needs four numbers"),
        ({"require_sites": "9"}, "which is not a hub"),
        ({"require_sites": "1", "forbid_sites": "1"}, "both required and forbidden"),
        ({"require_lines": "1-2", "forbid_lines": "2-1"}, "both required and forbidden"),
        ({"forbid_lines": "1-3"}, "no corridor joins those nodes"),
        ({"forbid_lines": "12"}, "not two nodes"),
    ],
)
def test_one_bad_setting_gives_one_fault(overrides, message):
    (fault,) = faults(**overrides)
    assert message in str(fault)


def test_a_fault_names_the_settings_that_mend_it():
    assert [fault.problem.settings for fault in faults(gap=2, min_stations=3)] == [
        ("gap",),
        ("min_stations", "max_stations"),
    ]
