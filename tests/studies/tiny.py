"""A district that solves in a moment, with its settings as the case's own."""

from tests.model.random_cases import random_case


def tiny_case(seed=1, situation="pv-ev"):
    case, study = random_case(seed, situation)
    return case.model_copy(update={"study": study.model_dump(mode="json", exclude_defaults=True)})
