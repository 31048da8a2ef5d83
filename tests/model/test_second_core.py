"""The helper thread: that it works beside the solver, and that nothing depends on whether it does."""

import threading
from types import SimpleNamespace

import pytest

from geodata import load_case
from model import second_core
from model.masters.search.branch_and_bound import BranchAndBound
from model.pricing import Pricer
from model.second_core import Errand, Helper, is_helper, on_both_cores, recall
from model.solve import solve, warm_up
from model.study_checks import make_study

PATIENCE = 60  # seconds; only a failing test waits so long


@pytest.fixture
def helper(monkeypatch):
    """Its thread, which takes every errand however busy the machine is."""
    fresh = Helper()
    monkeypatch.setattr(second_core, "_helper", lambda _: fresh)
    monkeypatch.setattr(Helper, "has_core", lambda _: True)
    with fresh._thread as thread:
        yield thread


def test_two_errands_run_at_once_and_come_back_in_order(helper):
    meeting = threading.Barrier(2, timeout=PATIENCE)

    def meet(number):
        meeting.wait()
        return number, is_helper()

    numbers, by_helper = zip(*on_both_cores(meet, range(6)), strict=True)
    assert numbers == tuple(range(6))
    assert sum(by_helper) == 3


def test_an_error_on_the_helper_is_raised_where_the_result_is_wanted(helper):
    errand = Errand(lambda: 1 / 0)
    helper.submit(bool).result(PATIENCE)
    with pytest.raises(ZeroDivisionError):
        errand.result()


def test_a_recalled_errand_is_done_once_and_only_when_wanted(helper):
    busy, done = threading.Event(), []
    helper.submit(busy.wait, PATIENCE)
    errand = Errand(lambda: done.append(is_helper()))
    recall([errand])
    busy.set()
    helper.submit(bool).result(PATIENCE)
    assert done == []
    errand.result()
    assert done == [False]


def test_a_thread_that_waits_for_the_helper_goes_on_polling(helper):
    begun, polled = threading.Event(), threading.Event()
    errand = Errand(lambda: begun.set() or polled.wait(PATIENCE))
    begun.wait(PATIENCE)
    assert errand.result(poll=polled.set)


def test_errands_are_still_done_once_threads_can_no_longer_start(helper):
    helper.shutdown()
    assert on_both_cores(abs, [-1, 2]) == [1, 2]


@pytest.mark.parametrize(
    ("installed", "allowed", "busy", "has_core"),
    [(2, 2, 0.1, True), (2, 2, 0.9, False), (8, 8, 6.0, True), (8, 8, 7.0, False), (8, 1, 0.0, False)],
)
def test_the_helper_takes_only_a_core_that_others_leave_idle(installed, allowed, busy, has_core, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: seconds, process_time=lambda: 1.5 * seconds)
    monkeypatch.setattr(second_core, "time", clock)
    monkeypatch.setattr(second_core, "cores", lambda: allowed)
    monkeypatch.setattr("os.cpu_count", lambda: installed)
    monkeypatch.setattr(
        "psutil.cpu_times", lambda: SimpleNamespace(user=busy * seconds, system=1.5 * seconds)
    )
    seconds = 0.0
    helper = Helper()
    seconds = 1.0
    assert helper.has_core() == has_core


@pytest.mark.parametrize(
    ("name", "settings"),
    [("longgang", {"fleet_min": 8000, "fleet_max": 12000, "gap": 0.005}), ("longgang-growth", {})],
)
def test_one_core_and_two_take_the_same_steps_to_the_same_plan(name, settings, helper, monkeypatch):
    warm_up()  # its own search must not be counted
    case, steps, narrowed_by, asked_by = load_case(name), [], set(), set()
    study = make_study(case, settings | {"algorithm": "iccg", "solver": "search"})

    def spy(owner, method, note):
        real = getattr(owner, method)
        monkeypatch.setattr(owner, method, lambda *given, **named: note(*given) or real(*given, **named))

    spy(BranchAndBound, "step", lambda search: steps.append(search.bound))
    spy(BranchAndBound, "_narrow", lambda *_: narrowed_by.add(is_helper()))
    spy(Pricer, "_price", lambda _, design, rival: steps.append(design))

    def run():
        steps.clear()
        result = solve(case, study, should_stop=lambda: asked_by.add(threading.current_thread()))
        return result.plan, result.bounds, list(steps)

    on_two = run()
    assert narrowed_by == {False, True}
    assert asked_by == {threading.current_thread()}
    monkeypatch.setattr(Helper, "has_core", lambda _: False)
    assert run() == on_two
