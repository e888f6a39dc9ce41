"""Bring any shape of table to a row per interval, with its date and time in columns."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from chargeplan.errors import InputError
from chargeplan.readers.parsing.cells import (
    CLOCK,
    Kind,
    kind_of,
    may_be_numeric_dates,
    mostly,
    sample,
)
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.table import TEXT, RawTable, joined
from chargeplan.readers.parsing.units import unit_in
from chargeplan.readers.parsing.vocabulary import means

_FEWEST_SLOTS = 23
_DASH = r"\s*[-–/~]\s*|\s+(?:to|bis|à|a|tot|til|till)\s+"
_TIMED_SLOT = re.compile(rf"(?i)(\D*?)(?:(?:1899|1900)\S+ )?({CLOCK}(?:(?:{_DASH}){CLOCK})?)(\D*)")
_COUNTED_SLOT = re.compile(r"(\D*)(\d{1,4})(\D*)")
_OFFSET = r"(?:z|[+-]\d\d:?\d\d)?"
_PERIOD = re.compile(rf"(?i)(.*?{CLOCK}{_OFFSET})(?:{_DASH})((?:\d\S*[ t])?{CLOCK}{_OFFSET})")
_HOUR_PERIOD = re.compile(r"(\d\d?)\s*[-–]\s*(\d\d?)h?")
_TITLE_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\w{1,3}[-/.]\d{2,4}")
_QUANTITY = "kwh wh mwh kw w mw energy power consumption import export generation price reactive"
YEAR_BY_HOURS = {8760: 2018, 8784: 2020}


def as_rows(reading: Reading, tables: list[RawTable], *, has_named_times: bool) -> RawTable:
    """Tables of one layout, as one."""
    table = with_dates(tables)
    if not has_named_times:
        table = _dated_by_count(reading, table)
    return split_periods(_spread_days(table))


def with_dates(tables: list[RawTable]) -> RawTable:
    """As one table, with a column for any dates that stand in titles or in several columns."""
    if Kind.DATE not in (kind_of(column) for _, column in tables[0].cells.items()):
        tables = list(map(_dated_by_title, tables))
    return _with_one_date(joined(tables))


def slots(headers: list[str]) -> dict[str, dict[str, str]]:
    """Headers that step through a day: by the words that they share, each one's time or count."""
    for pattern in (_TIMED_SLOT, _COUNTED_SLOT):
        families: dict[str, dict[str, str]] = {}
        for header in headers:
            if found := pattern.fullmatch(re.sub(r" \(column \d+\)$", "", header)):
                stem = f"{found[1].strip(' _')} {found[3].strip(' _')}".strip()
                families.setdefault(stem, {})[header] = found[2]
        if found_slots := {s: of for s, of in families.items() if len(of) >= _FEWEST_SLOTS}:
            return found_slots
    return {}


def _with_cells(table: RawTable, cells: pd.DataFrame) -> RawTable:
    return replace(table, cells=cells.astype(TEXT), header=list(cells.columns))


def _dated_by_title(table: RawTable) -> RawTable:
    """A block that has only times of day takes its date from the line above it."""
    has_times = any(means(header, "time hour period start end") for header in table.header)
    if not has_times or any(means(header, "date") for header in table.header):
        return table
    dates = [_TITLE_DATE.findall(" ".join(row)) for row in table.above]
    nearest = next((found for found in dates[::-1] if found), [])
    is_one_day = len(set(nearest)) == 1 and any(
        kind_of(column) is Kind.TIME or mostly(column, _PERIOD) for _, column in table.cells.items()
    )
    return _with_cells(table, table.cells.assign(Date=nearest[0])) if is_one_day else table


def _with_one_date(table: RawTable) -> RawTable:
    """From columns for the year, the month and the day, and perhaps the minute."""
    cells = table.cells
    parts = [next((h for h in cells if means(h, part)), "") for part in ("year", "month", "day")]
    if not all(parts) or kind_of(cells[parts[2]]) is not Kind.NUMBER:
        return table
    year, month, day = (cells[header] for header in parts)
    cells = cells.drop(columns=parts).assign(Date=year + "-" + month + "-" + day)
    hour, minute = (next((h for h in cells if means(h, part)), "") for part in ("hour", "minutes"))
    if hour and minute:
        time = cells[hour] + ":" + cells[minute].str.pad(2, fillchar="0")
        cells = cells.drop(columns=[hour, minute]).assign(Time=time)
    return _with_cells(table, cells)


def _dated_by_count(reading: Reading, table: RawTable) -> RawTable:
    """A year of values with no dates, as planning tools exchange them."""
    cells, count = table.cells, len(table.cells)
    if slots(table.header) or any(kind_of(column) is Kind.DATE for _, column in cells.items()):
        return table
    if any(means(h, "date time period") and may_be_numeric_dates(cells[h]) for h in cells):
        return table
    numbers = cells.apply(lambda column: pd.to_numeric(column.astype(object), errors="coerce"))
    counters = [h for h in cells if numbers[h].iloc[0] <= 1 and (numbers[h].diff()[1:] == 1).all()]
    calendar = [h for h in cells if means(h, "month day") and numbers[h].iloc[0] == 1]
    if any(
        means(h, "date time start end utc month") for h in cells if h not in counters + calendar
    ):
        return table
    for hours, year in YEAR_BY_HOURS.items():
        if count % hours == 0 and 60 % (count // hours) == 0:
            step = pd.Timedelta(hours=hours) / count
            reading.warn(
                f"The {count:,} values have no dates, and were taken as the year {year}, which "
                f"starts on a {pd.Timestamp(year, 1, 1).day_name()}."
            )
            starts = pd.date_range(str(year), periods=count, freq=step).astype(str)
            dated = cells.drop(columns=counters).assign(**{"Start time": starts})
            return _with_cells(table, dated)
    raise InputError(
        f"{table.name}: it has no dates, and its {count:,} rows are not a year of hours (8,760) or "
        f"of shorter steps. Add a column of times, or name it in {reading.setting}.columns.start."
    )


def _spread_days(table: RawTable) -> RawTable:
    """From a row per day with a column per interval."""
    cells, families = table.cells, slots(table.header)
    quantities = {
        stem if means(stem, _QUANTITY) else "Value": family
        for stem, family in reversed(families.items())
        if any(kind_of(cells[header]) is Kind.NUMBER for header in family)
    }
    if not quantities:
        return table
    times = list(list(quantities.values())[-1].values())
    others = [h for h in cells if not any(h in family for family in families.values())]
    figures = [h for h in others if kind_of(cells[h]) is Kind.NUMBER and not _is_a_name(h)]
    spread = cells[[h for h in others if h not in figures]].loc[cells.index.repeat(len(times))]
    spread["Time" if ":" in times[0] else "Period"] = np.tile(times, len(cells))
    for name, family in quantities.items():
        if list(family.values()) == times:
            unit = "" if unit_in(name) else _unit_of_total(cells, list(family), figures)
            spread[f"{name} {unit}".strip()] = cells[list(family)].to_numpy().ravel()
    spread.index = spread.index * len(times) + np.tile(np.arange(len(times)), len(cells))
    return replace(_with_cells(table, spread), values_per_row=len(times))


def _is_a_name(header: str) -> bool:
    return means(header, "date meter site station area id") and not unit_in(header)


def _unit_of_total(cells: pd.DataFrame, parts: list[str], figures: list[str]) -> str:
    """The unit of a column that is the sum of the day's values."""
    numbers = cells.head(20).apply(
        lambda column: pd.to_numeric(column.str.replace(",", ".").astype(object), errors="coerce")
    )
    sums = numbers[parts].sum(axis=1)
    totals = [h for h in figures if np.allclose(numbers[h], sums, rtol=0.01) and sums.any()]
    return next(filter(None, map(unit_in, totals)), "")


def split_periods(table: RawTable) -> RawTable:
    """A cell like 00:00-00:15 becomes a start and an end."""
    for header, column in table.cells.items():
        if mostly(column, _HOUR_PERIOD) and means(header, "hour hours time period"):
            sides = column.str.extract(_HOUR_PERIOD) + ":00"
        elif mostly(column, _PERIOD) and not _has_offsets(column):
            sides = column.str.extract(f"{_PERIOD.pattern}$")
        else:
            continue
        zone = "".join(f" {found}" for found in re.findall(r"\([^)]*\)", header))
        # A cell that is no period stays, to be refused by its row.
        both = {f"Start{zone}": sides[0].fillna(column), f"End{zone}": sides[1].fillna("")}
        return _with_cells(table, table.cells.drop(columns=header).assign(**both))
    return table


def _has_offsets(column: pd.Series) -> bool:
    """2024-05-13 00:00-07:00 ends in an offset if every cell ends much the same."""
    cells = sample(column)
    endings = {found[0] for cell in cells if (found := re.search(r"\d-\d\d:\d\d$", cell))}
    is_dated = kind_of(column) is Kind.DATE
    return is_dated and 0 < len({ending[1:] for ending in endings}) <= 2
