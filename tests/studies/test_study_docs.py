import re
import shlex
from pathlib import Path

import commands.paper
import commands.sweep
from plans.studies.questions import PAPER_CASES

CHECKOUT = Path(__file__).parents[2]


def page(name):
    return (CHECKOUT / "docs" / f"{name}.md").read_text("utf-8")


def test_each_check_on_the_validation_page_is_a_test():
    named = re.findall(r"`([\w/]+\.py)::(\w+)`", page("validation"))
    assert len(named) > 15
    for file, test in named:
        assert f"def {test}(" in (CHECKOUT / "tests" / file).read_text("utf-8"), test


def test_the_manual_lists_the_papers_cases_as_they_are_run():
    rows = re.findall(r"^\| ([A-F]) \|(.*)", page("studies"), re.MULTILINE)
    assert {name: tuple(re.findall("`(.*?)`", cells)) for name, cells in rows} == PAPER_CASES


def test_the_manuals_sweeps_are_accepted(run_cli, monkeypatch):
    sizes = []
    for module in (commands.paper, commands.sweep):
        monkeypatch.setattr(module, "run_batch", lambda _case, batch, *_rest: sizes.append(len(batch.points)))
    for example in re.findall(r"voltsite ((?:sweep|paper) [^`\n]+)", page("studies")):
        assert run_cli(*shlex.split(example)).status == 0, example
    assert sizes == [3, 3, 6, 6, 3, 6]
