from commands._options import DEFAULT_CASE, CaseArgument, CaseOutOption, case_and_study


def template(out: CaseOutOption, source: CaseArgument = DEFAULT_CASE) -> None:
    """Write a clean copy of a case to edit: a folder, a zip or a workbook."""
    from geodata.tables.writing import write_case

    case, _study = case_and_study(source, None)
    write_case(case, out)
    print(f"Saved to {out}")
