"""The server's shelf of studies."""

from functools import cache

from components.backend import case_of, library, solvers
from components.studies.findings import givens
from components.studies.pieces import Findings
from plans.studies.shelf import Saved, Shelf


@cache
def shelf() -> Shelf:
    return Shelf(solvers())


def findings_of(saved: Saved) -> Findings:
    subject = library().result(saved.subject) if saved.subject else None
    return Findings(case_of(saved.case_key), saved.batch, shelf().outcomes(saved), subject, saved.stress)


def givens_of(saved: Saved) -> str:
    subject = library().entry(saved.subject).study if saved.subject else None
    return givens(case_of(saved.case_key), saved.batch, subject)
