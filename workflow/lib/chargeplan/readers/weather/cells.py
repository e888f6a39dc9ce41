"""Numbers, dates and metadata from the text of a weather file."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

import pandas as pd

from chargeplan.errors import InputError
from chargeplan.readers.parsing.numbers import parse_numbers
from chargeplan.readers.parsing.stamps import parse_stamps
from chargeplan.readers.parsing.table import TEXT, RawTable
from chargeplan.readers.parsing.vocabulary import squash
from chargeplan.readers.weather.record import TYPICAL_YEAR, Place

NUMBER = r"[-+−]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"

_FIRST_YEAR, _LAST_YEAR = 1800, 2200


def table_of(
    name: str,
    columns: Mapping[str, Sequence[object]],
    row_numbers: Sequence[int] | None = None,
    delimiter: str | None = None,
) -> RawTable:
    """Columns that have no header row, such as JSON arrays, as a table. Rows count from 1."""
    lengths = {len(column) for column in columns.values()}
    if lengths <= {0}:
        raise InputError(f"{name}: it has no rows of weather. Download it again.")
    if len(lengths) > 1:
        raise InputError(f"{name}: its series differ in length. Download it again.")
    text = {
        header: ["" if value is None else str(value).strip() for value in column]
        for header, column in columns.items()
    }
    index = row_numbers or range(1, max(lengths) + 1)
    cells = pd.DataFrame(text, index=list(index), dtype=TEXT)
    return RawTable(name=name, cells=cells, above=[], delimiter=delimiter, header=list(columns))


def at_key(document: object, *keys: str) -> object:
    """What a JSON document holds under these nested keys, or None."""
    for key in keys:
        document = document.get(key) if isinstance(document, dict) else None
    return document


def without_footer(table: RawTable, column: pd.Series) -> RawTable:
    """Legends and totals follow the last row in which this column starts with a digit."""
    is_data = column.str.match(r"\d").astype(bool)
    return table.where(is_data[::-1].cummax()[::-1]) if is_data.any() else table


def text_above(table: RawTable) -> str:
    return "\n".join(" ".join(cells) for cells in table.above)


def labelled_rows(table: RawTable, *labels: str) -> list[dict[str, str]]:
    """Each row above the header that is under a row with one of these labels, by squashed label."""
    rows = (dict(zip(map(squash, keys), row, strict=False)) for keys, row in pairwise(table.above))
    return [row for row in rows if row.keys() & set(labels)]


def number_after(label_pattern: str, text: str) -> str | None:
    found = re.search(rf"(?i){label_pattern}[ \t:=]*({NUMBER})", text)
    return found[1] if found else None


def optional_number(given: object) -> float | None:
    try:
        number = float("".join(str(given).split()).replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def stated_number(name: str, key: str, given: object, largest: float) -> float:
    """A value of the file's metadata, which must lie within ±`largest`."""
    number = optional_number(given)
    if number is None or abs(number) > largest:
        cause = "is not given" if given in (None, "") else f'"{given!s:.40}" is impossible'
        raise InputError(
            f"{name}: its {key} {cause}. Download it again, and keep the lines above the table."
        )
    return number


def stated_place(name: str, latitude: object, longitude: object, altitude_m: object) -> Place:
    """The altitude only bends the light of a low sun, so it may be missing."""
    has_altitude = optional_number(altitude_m) not in (None, -999, -9999)
    return Place(
        latitude=stated_number(name, "latitude", latitude, 90),
        longitude=stated_number(name, "longitude", longitude, 180),
        altitude_m=stated_number(name, "elevation", altitude_m, 9000) if has_altitude else 0.0,
    )


def numbers(table: RawTable, *names: str) -> dict[str, pd.Series]:
    """Those of these columns that the table has."""
    return {name: parse_numbers(table, table.column(name)) for name in names if table.find(name)}


def whole_numbers(table: RawTable, column: pd.Series, least: int, most: int) -> pd.Series:
    values = parse_numbers(table, column)
    wrong = ~values.between(least, most) | (values % 1 != 0)
    if wrong.any():
        row = wrong.idxmax()
        raise table.fault(
            row,
            f'"{column[row]:.40}" under "{column.name}" is not a whole number from {least} to '
            f"{most}. Correct that row.",
        )
    return values.astype(int)


def dates_of(
    table: RawTable, year: pd.Series | None, month: pd.Series, day: pd.Series
) -> pd.Series:
    """Midnights. With no year, or a placeholder such as 1 or 9999, the year is a typical one."""
    years: pd.Series | int = TYPICAL_YEAR
    if year is not None:
        written = whole_numbers(table, year, 0, 9999)
        if written.between(_FIRST_YEAR, _LAST_YEAR).any():
            years = whole_numbers(table, year, _FIRST_YEAR, _LAST_YEAR)
    months, days = whole_numbers(table, month, 1, 12), whole_numbers(table, day, 1, 31)
    parts = pd.DataFrame({"year": years, "month": months, "day": days})
    dates = pd.to_datetime(parts, errors="coerce")
    if dates.isna().any():
        row = dates.isna().idxmax()
        raise table.fault(
            row,
            f"month {months[row]} of {parts['year'][row]} has no day {days[row]}. "
            "Correct the date, or delete that day's rows.",
        )
    return dates


def stamps_of(table: RawTable, text: pd.Series) -> pd.DataFrame:
    """The `clock` and `offset_hours` of each row. No weather format puts the day first."""
    stamps = parse_stamps(table, [text], None, "inputs.weather", usual_day_first=False)[0]
    if stamps["clock"].isna().any():
        raise table.fault(stamps["clock"].isna().idxmax(), "it has no time. Mend or delete it.")
    return stamps


def clean_csv(
    top: Sequence[Sequence[object]], columns: Mapping[str, object], delimiter: str = ","
) -> io.StringIO:
    """What the front end understood, spelt as pvlib expects it."""
    lines = "".join(delimiter.join(map(str, row)) + "\n" for row in top)
    rows = pd.DataFrame(columns).to_csv(
        sep=delimiter, index=False, na_rep="nan", lineterminator="\n"
    )
    return io.StringIO(lines + rows)
