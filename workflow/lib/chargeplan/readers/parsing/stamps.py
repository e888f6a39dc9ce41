"""Dates and times in any common spelling."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from chargeplan.readers.parsing.cells import MISSING
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.vocabulary import month_numbers, unaccented

ZONE_HOURS = {
    **dict.fromkeys(["z", "utc", "gmt", "wet"], 0),
    **{"bst": 1, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3},
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"akst": -9, "akdt": -8, "hst": -10, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
}
_CLOCK = r"(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:\.\d+)?))?)?"
_STAMP = (
    r"^(?P<a>\d{1,4}|\pL{3,10})(?P<mark>[-/., ]+)(?P<b>\d{1,2}|\pL{3,10})[-/., ]+(?P<c>\d{1,4})"
    rf"\.?(?:(?:[t ,_]+| at | - |:){_CLOCK} *(?P<half>[ap]m)?)?"
    r" *\(?(?P<zone>[a-z]{1,4})?\)? *(?:(?P<sign>[+-])(?P<zh>\d\d?):?(?P<zm>\d\d)?)?$"
)
_RESPELLINGS = (
    (r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +|^'", ""),
    (r"(\d)(st|nd|rd|th)\b", r"\1"),
    (r"([ap])\.m\.", r"\1m"),
    (r" (de|um|kl\.?|klo|à|om) | uhr$|\[[a-z_/]+\]$", " "),
    (r"^(\d{4})(\d\d)(\d\d)($|[t ]\d\d?:)", r"\1-\2-\3\4"),
    (r"^((?:19|20)\d\d)(\d\d)(\d\d)[t ]?(\d\d)(\d\d)(\d\d)", r"\1-\2-\3 \4:\5:\6"),
    (r"^((?:19|20)\d\d)(\d\d)(\d\d)[t ]?(\d\d)(\d\d)", r"\1-\2-\3 \4:\5"),
    (r"[\s\x{a0}\x{202f}]+", " "),
)
_EXCEL_UNIX_EPOCH_DAYS = 25569
_STAMPS_PER_BATCH = 200_000


def parse_stamps(
    table: RawTable,
    columns: Sequence[pd.Series],
    day_first: bool | None,
    setting: str,
    *,
    usual_day_first: bool | None = None,
    strict: bool = True,
    zone_hours: Mapping[str, float] = ZONE_HOURS,
) -> list[pd.DataFrame]:
    """For each column, the `clock` as written and its `offset_hours` from UTC, if it has one.

    The columns share one order of day and month: `day_first` if the user gave it; else what the
    dates prove; else the format's usual order. Blanks are NaT, as is other text if not `strict`.
    """
    written = pd.concat(columns)
    rows = written.index
    # In batches, as the parts of a stamp take many times its memory.
    batches = [
        _fields(pa.array(written.array[at : at + _STAMPS_PER_BATCH]), zone_hours)
        for at in range(0, max(len(written), 1), _STAMPS_PER_BATCH)
    ]
    dates = pd.concat(
        [batch[["a", "b", "c", "dotted"]] for batch in batches], ignore_index=True
    ).set_axis(rows)
    is_day_first = _day_first(table, dates, written, day_first, setting, usual_day_first)
    _refuse_short_year_first(table, dates, written)
    clock = pd.concat([_clock(batch, is_day_first) for batch in batches]).set_axis(rows)
    offsets = np.concatenate([batch["offset_hours"] for batch in batches])
    del batches, dates
    unreadable = (clock.isna() & ~written.str.lower().isin(MISSING)).to_numpy(bool, copy=True)
    if strict and clock.notna().any():
        unreadable &= written.str.contains(r"\d").to_numpy(bool)  # "Total" is no stamp at all
    if unreadable.any() and (strict or clock.isna().all()):
        at = unreadable.argmax()
        raise table.fault(
            rows[at],
            f'"{written.iloc[at]:.60}" is not a date and time. Write it like 2024-02-13 08:15.',
        )
    parsed = pd.DataFrame({"clock": clock.to_numpy(), "offset_hours": offsets})
    ends = np.cumsum([len(column) for column in columns])
    return [
        parsed.iloc[end - len(c) : end].set_axis(c.index)
        for c, end in zip(columns, ends, strict=True)
    ]


def join_date_and_time(date: pd.Series, time: pd.Series) -> pd.Series:
    """One stamp from two columns. Spreadsheets pad each with a meaningless other half."""
    serials = date[date.str.fullmatch(r"[3-6]\d{4}")].astype(int) - _EXCEL_UNIX_EPOCH_DAYS
    if not serials.empty:
        date = date.copy()
        date[serials.index] = pd.to_datetime(serials, unit="D").dt.strftime("%Y-%m-%d")
    day = date.str.replace(r"(?i)[T ]+(00?:00(:00(\.0+)?)?Z?|12:00(:00)? ?AM)$", "", regex=True)
    clock = time.str.replace(r"^\d+[-/.]\d+[-/.]\d+[T ]+", "", regex=True)
    return (day + " " + clock).where((date != "") & (time != ""), "").rename(date.name)


def _fields(text: pa.Array | pa.ChunkedArray, named_hours: Mapping[str, float]) -> pd.DataFrame:
    text = pc.utf8_lower(text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text)
    parts = pc.extract_regex(text, _STAMP)
    if parts.null_count:
        for pattern, replacement in _RESPELLINGS:
            text = pc.replace_substring_regex(text, pattern, replacement)
        parts = pc.extract_regex(text, _STAMP)

    def part(name: str) -> pa.Array:
        return pc.fill_null(pc.struct_field(parts, name), "")

    def equals(name: str, value: str) -> np.ndarray:
        return np.asarray(pc.equal(part(name), value))

    def looked_up(name: str, value_of: Callable[[str], float | None]) -> np.ndarray:
        coded = pc.dictionary_encode(part(name))
        values = np.array([value_of(word) for word in coded.dictionary.to_pylist()], float)
        return values[np.asarray(coded.indices)]

    fields = pd.DataFrame({name: looked_up(name, _number).astype(np.float32) for name in "abc"})
    # Some back offices write 2019 as 0019.
    fields["a"] += 2000 * np.asarray(pc.match_substring_regex(part("a"), r"^00\d\d$"), np.float32)
    for name in "ab":
        fields[f"month_{name}"] = looked_up(
            name, lambda word: month_numbers().get(unaccented(word))
        ).astype(np.float32)
    fields["dotted"] = equals("mark", ".")
    hour, minute, second, zone_hours, zone_minutes = (
        np.nan_to_num(looked_up(name, _number)) for name in ("hour", "minute", "second", "zh", "zm")
    )
    afternoon, twelve_hour = equals("half", "pm"), ~equals("half", "")
    seconds = np.where(twelve_hour, hour % 12 + 12 * afternoon, hour) * 3600 + minute * 60 + second
    named_offset = looked_up("zone", named_hours.get)
    valid = (minute < 60) & (second < 61) & (seconds <= 86400) & ~(twelve_hour & (hour > 12))
    valid &= (equals("zone", "") | ~np.isnan(named_offset)) & (zone_hours <= 14)
    fields["seconds"] = np.where(valid, seconds, np.nan)
    offset = (zone_hours + zone_minutes / 60) * np.where(equals("sign", "-"), -1, 1)
    fields["offset_hours"] = np.where(equals("sign", ""), named_offset, offset)

    number = np.full(len(text), np.nan)
    if parts.null_count:
        number = _numeric(pc.replace_substring(text, ",", "."))
    number = np.where(number > 1e11, number / 1000, number)
    is_unix, is_excel = (number > 6e8) & (number < 4e9), (number > 30_000) & (number < 70_000)
    excel_seconds = np.round((number - _EXCEL_UNIX_EPOCH_DAYS) * 86400)
    fields["unix_seconds"] = np.select([is_unix, is_excel], [number, excel_seconds], np.nan)
    fields.loc[is_unix, "offset_hours"] = 0.0
    return fields


def _number(text: str) -> float | None:
    return float(text) if text[:1].isascii() and text[:1].isdigit() else None


def _numeric(text: pa.Array) -> np.ndarray:
    is_number = pc.match_substring_regex(text, r"^\d{1,15}(\.\d+)?$")
    return np.asarray(pc.cast(pc.if_else(is_number, text, None), pa.float64()))


def _day_first(
    table: RawTable,
    fields: pd.DataFrame,
    written: pd.Series,
    stated: bool | None,
    setting: str,
    usual: bool | None,
) -> bool:
    open_order = ((fields["a"] <= 31) & fields["b"].notna()).to_numpy()
    a, b, written = fields["a"][open_order], fields["b"][open_order], written[open_order]
    proofs = {True: ((a > 12) & (b <= 12)).to_numpy(), False: ((b > 12) & (a <= 12)).to_numpy()}
    first_proof = {order: at.argmax() for order, at in proofs.items() if at.any()}
    order = stated if stated is not None else min(first_proof, key=first_proof.get, default=None)  # type: ignore[arg-type]
    if order is not None and (not order) in first_proof:
        at, name = first_proof[not order], "day-first" if order else "month-first"
        cause = f"{setting}.day_first" if stated is not None else "the rows above"
        remedy = "Write all dates one way." if len(first_proof) == 2 else "Change that setting."
        raise table.fault(
            written.index[at],
            f'"{written.iloc[at]}" does not fit the {name} dates of {cause}. {remedy}',
        )
    if order is not None:
        return order
    if (a == b).all() or fields["dotted"][open_order].all():
        return True
    if usual is not None:
        # An operator's file covers consecutive days, even if a spreadsheet has respelt them.
        return usual if a.nunique() == b.nunique() else bool(a.nunique() > b.nunique())
    at = (a != b).to_numpy().argmax()
    raise table.fault(
        written.index[at],
        f'"{written.iloc[at]}" could have the day or the month first, and no date in the file '
        f"tells which. Set {setting}.day_first to true or false.",
    )


def _refuse_short_year_first(table: RawTable, fields: pd.DataFrame, written: pd.Series) -> None:
    """24/05/13, 24/05/14, 24/05/15 would be one day in each of three years."""
    is_short = ((fields["a"] <= 31) & fields["b"].notna() & (fields["c"] <= 31)).to_numpy()
    firsts, lasts = (fields[name][is_short].nunique() for name in "ac")
    if lasts >= 3 and lasts > 2 * firsts:
        at = is_short.argmax()
        raise table.fault(
            written.index[at],
            f'"{written.iloc[at]}" seems to start with its year, as the last number changes most '
            "from date to date. Write years with four digits.",
        )


def _clock(fields: pd.DataFrame, day_first: bool) -> pd.Series:
    a, b, c, month_a, month_b = (
        fields[n].to_numpy(float) for n in ("a", "b", "c", "month_a", "month_b")
    )
    year_first, named_a, named_b = a > 31, ~np.isnan(month_a), ~np.isnan(month_b)
    year = np.where(year_first, a, c)
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
    month = np.select([named_a, named_b, year_first | day_first], [month_a, month_b, b], a)
    day = np.select([year_first, named_a, named_b | day_first], [c, b, a], b)
    valid = (year >= 1800) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype("int64").astype("M8[M]")
    first, after = (
        start.astype("M8[D]").astype("int64") for start in (months, months + np.timedelta64(1, "M"))
    )
    days = np.where(valid & (day <= after - first), first + day - 1, np.nan)
    seconds = (days * 86400 + fields["seconds"]).fillna(fields["unix_seconds"]).round()
    return pd.to_datetime(seconds.astype("Int64"), unit="s").astype("datetime64[ns]")
