"""What is special to the table of hours: how they are counted, and a column for each zone."""

from collections.abc import Mapping

from geodata.tables.cells import CellError
from geodata.tables.names import zone_key, zone_spelling
from geodata.tables.schema import Column
from geodata.tables.sheets import Cell
from geodata.tables.values import Values
from model.case import HOURS
from model.case_checks import LARGEST_LOAD_FACTOR
from model.notices import notice
from model.value_checks import quoted


def settle_hours(values: Values) -> None:
    """1 to 24 count the day's hours, unless 24 comes first: then it is the clock's midnight."""
    hours = values.columns["hour"]
    if 0 in hours or HOURS not in hours:
        return
    if hours[0] == HOURS and hours[1:2] == [1]:
        hours[0] = 0
        return
    hours[:] = [hour - 1 if isinstance(hour, float) else hour for hour in hours]
    remark = notice("The hours run from 1 to 24, so hour 1 was read as 00:00 to 01:00.")
    values.findings.note(remark, values.file, values.titles["hour"])


def read_load_factors(values: Values, spellings: Mapping[str, str]) -> list[str]:
    """Move the zones' columns from `others` to `columns`. A spare column of factors is a zone in waiting."""
    zones: list[str] = []
    for title, content in list(values.others.items()):
        zone = spellings.get(zone_key(title))
        if zone is None and not _holds_factors(values, content):
            continue
        zone = zone or zone_spelling(title)
        if zone in values.columns:
            values.report(notice('Two columns stand for "$name".', name=quoted(zone)), None, title)
            continue
        zones.append(zone)
        values.titles[zone] = title
        values.read(Column(zone, "share"), values.others.pop(title))
    return zones


def _holds_factors(values: Values, content: list[Cell]) -> bool:
    try:
        factors = list(map(values.numbers_of(content).share, content))
    except CellError:
        return False
    return all(isinstance(factor, float) and 0 <= factor <= LARGEST_LOAD_FACTOR for factor in factors)
