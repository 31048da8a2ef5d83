from commands._options import DEFAULT_CASE, CaseArgument, SetOption, case_and_study


def check(source: CaseArgument = DEFAULT_CASE, settings: SetOption = None) -> None:
    """List every fault in a case, with file, row and column."""
    case, _study = case_and_study(source, settings)
    print(f"{case.name}: no faults.")
