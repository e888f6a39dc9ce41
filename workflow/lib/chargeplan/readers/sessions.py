"""Charging logs, as one row per session."""

from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.readers.parsing.headers import only, words
from chargeplan.readers.parsing.quiet_days import classify_days
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.series import CLOCK_NOTE, HOUR
from chargeplan.readers.parsing.session_columns import LogColumns, is_log_header
from chargeplan.readers.parsing.stamps import parse_stamps
from chargeplan.readers.parsing.swapped_dates import dates_are_swapped, swapped
from chargeplan.readers.parsing.table import Layout, RawTable, joined, squash
from chargeplan.readers.parsing.zones import events_to_utc, zone_fitting
from chargeplan.readers.sources import SessionSource

LONGEST_HOURS = 48
_FASTEST_KW = 4000
"""Megawatt charging stops at 3.75 MW."""


def read_sessions(source: SessionSource, setting: str = "inputs.sessions") -> pd.DataFrame:
    """`start_utc`, `end_utc`, `energy_kwh`, `charging_hours`, `power_kw` and `station`.

    `charging_hours` is the stay where the log has nothing better; `power_kw` may be NaN.
    """
    reading = Reading(source, setting)
    layout = Layout(
        "It needs a start, an end or a duration, and an energy; name their columns in "
        f"{setting}.columns as start, end, duration and energy.",
        lambda cells: is_log_header(cells, source),
    )
    columns = LogColumns(_one_table(reading, reading.tables(layout)), reading, source, {})
    zone = source.timezone or _zone_column(columns.table)
    rows, shown_zone = _timed_rows(columns, zone)
    rows["power_kw"] = power_kw = columns.power_kw()
    rows["energy_kwh"] = columns.energy_kwh(rows["charging_hours"], power_kw)
    rows, selected = _at_station(columns, rows[_wanted(columns)])
    sessions = _usable(reading, rows).astype({"power_kw": float})
    _note_oddities(reading, columns.table, sessions)
    clock = zone or shown_zone
    if clock is None:
        reading.notes.append(CLOCK_NOTE)
    days = classify_days(sessions, clock, source.longest_quiet_days)
    if missing := int((days == "no data").sum()):
        reading.notes.append(
            f"{missing:,} of {len(days):,} days lie in spells too long to be just quiet, and count "
            f"as having no data. {setting}.longest_quiet_days changes that rule."
        )
    return reading.finish(
        sessions.sort_values("start_utc", kind="stable"),
        "charging log",
        timezone=clock,
        knows_local_time=bool(zone) or clock != "UTC",
        setting=setting,
        selected=selected,
        columns={key: header for key, header in columns.used.items() if header != "shared"},
        stations=int(sessions["station"].str.lower().nunique()),
        days={
            kind: int((days == kind).sum()) for kind in ("with sessions", "no demand", "no data")
        },
        dates_with_data=days.index[days != "no data"].strftime("%Y-%m-%d").tolist(),
    )


def _one_table(reading: Reading, tables: list[RawTable]) -> RawTable:
    if len({frozenset(map(squash, table.header)) for table in tables}) > 1:
        raise InputError(
            f"{reading.name}: {listing([table.name for table in tables], 4)} have different "
            "columns. Give tables of one layout."
        )
    return joined(tables)


def _zone_column(table: RawTable) -> str | None:
    header = table.find("timezone", "tz", "site timezone")
    names = set(table.cells[header].unique()) - {""} if header else set()
    name = names.pop() if len(names) == 1 else ""
    return name if "/" in name and name in available_timezones() else None


def _timed_rows(columns: LogColumns, zone: str | None) -> tuple[pd.DataFrame, str | None]:
    """Starts, ends and charging times, and the zone that stamps with an offset show."""
    table, reading = columns.table, columns.reading
    texts = {meaning: columns.stamps(meaning) for meaning in ("start", "end", "charge_end")}
    texts = {meaning: text for meaning, text in texts.items() if text is not None}
    if "start" not in texts:
        only(table.name, [], "start", reading.setting)
    parsed = parse_stamps(
        table, list(texts.values()), columns.source.day_first, reading.setting, strict=False
    )
    stamps = dict(zip(texts, parsed, strict=True))
    dated_end = (
        stamps["end"]["clock"] if "end" in stamps and "end_date" not in columns.used else None
    )
    mend = dates_are_swapped(reading, table, stamps["start"]["clock"], dated_end)
    for meaning, column in stamps.items():
        clock = swapped(column["clock"]) if mend else column["clock"]
        if meaning != "start" and f"{meaning}_date" in columns.used:
            # With only a time of day, an end before the start is on the next day.
            clock = clock + pd.to_timedelta((clock < stamps["start"]["clock"]).astype(int), "D")
        in_utc = {"utc", "gmt"} & set(words(columns.used[meaning]))
        offset = column["offset_hours"].fillna(0.0) if in_utc else column["offset_hours"]
        stamps[meaning] = pd.DataFrame({"clock": clock, "offset_hours": offset})
    stated = pd.concat(stamps.values()).dropna(subset="clock")["offset_hours"].notna()
    if zone is None and stated.any() and not stated.all():
        raise table.fault(
            (~stated).idxmax(),
            f"this stamp has no UTC offset, though others do. Set {reading.setting}.timezone.",
        )
    in_order = stamps["start"].sort_values("clock")
    shown_zone = (zone_fitting(in_order) or "UTC") if stated.any() else None
    start = events_to_utc(stamps.pop("start"), zone)
    ends = {meaning: events_to_utc(column, zone, start) for meaning, column in stamps.items()}
    hours = {meaning: (end - start) / HOUR for meaning, end in ends.items()}
    for meaning, stand_in in (("duration", "end"), ("charging_duration", "charge_end")):
        if stand_in not in hours and (seconds := columns.seconds(meaning, not hours)) is not None:
            hours[stand_in] = seconds / 3600
    if not hours:
        only(table.name, [], "end", reading.setting)
    stay = hours["end" if "end" in hours else "charge_end"]
    charging = hours.get("charge_end", stay)
    rows = {
        "start_utc": start,
        "hours": stay,
        "charging_hours": charging.where((charging > 0) & (charging < stay), stay),
    }
    return pd.DataFrame(rows), shown_zone


def _wanted(columns: LogColumns) -> pd.Series:
    wanted = pd.Series(True, columns.table.cells.index)
    for header, texts in columns.source.where.items():
        cells = columns.table.column(header).str.lower()
        wanted &= np.any([cells.str.contains(text.lower(), regex=False) for text in texts], axis=0)
    if not wanted.any():
        raise InputError(
            f"{columns.table.name}: no row passes {columns.reading.setting}.where. Widen it."
        )
    return wanted


def _at_station(columns: LogColumns, rows: pd.DataFrame) -> tuple[pd.DataFrame, str | None]:
    options, wanted = [column[rows.index] for column in columns.stations()], columns.source.select
    if not options and wanted:
        only(columns.table.name, [], "station", columns.reading.setting)
    if not options:
        return rows.assign(station=""), None
    names = [list(option.unique()) for option in options]
    holding = [
        i for i, known in enumerate(names) if wanted and squash(wanted) in map(squash, known)
    ]
    column = options[holding[0] if holding else 0]
    columns.used["station"] = str(column.name)
    rows = rows.assign(station=column.astype(object))
    if wanted is None:
        if (count := column.str.lower().nunique()) > 1:
            columns.reading.notes.append(
                f'All {count:,} values of "{column.name}" are taken as one site. '
                f"{columns.reading.setting}.select keeps one."
            )
        return rows, None
    choices = (
        names[holding[0]]
        if holding
        else list(dict.fromkeys(n for known in names[:3] for n in known))
    )
    chosen = columns.reading.choose([name for name in choices if name], wanted, "station")
    return rows[column.str.lower() == chosen.lower()], chosen


def _usable(reading: Reading, rows: pd.DataFrame) -> pd.DataFrame:
    faults = {
        "no start": rows["start_utc"].isna(),
        "no energy": rows["energy_kwh"].isna(),
        "zero energy": rows["energy_kwh"] == 0,
        "negative energy": rows["energy_kwh"] < 0,
        "no end": rows["hours"].isna(),
        "ends before it starts": rows["hours"] < 0,
        "zero length": rows["hours"] == 0,
        f"over {LONGEST_HOURS} hours": rows["hours"] > LONGEST_HOURS,
    }
    usable = pd.Series(True, rows.index)
    for reason, wrong in faults.items():
        usable &= reading.drop(reason, wrong & usable)
    if not usable.any():
        reasons = listing(f"{count:,} {reason}" for reason, count in reading.dropped.items())
        raise InputError(
            f"{reading.name}: no session is usable ({reasons}). Check the file, or name its "
            f"columns in {reading.setting}.columns."
        )
    rows = rows[usable].copy()
    stay = pd.to_timedelta((rows.pop("hours") * 3600).round(3), "s")
    rows.insert(1, "end_utc", rows["start_utc"] + stay)
    return rows


def _note_oddities(reading: Reading, table: RawTable, sessions: pd.DataFrame) -> None:
    """These rows are kept, since the log may be right, but they can set the peak."""
    oddities = {
        f"imply over {_FASTEST_KW:,} kW": sessions["energy_kwh"]
        > _FASTEST_KW * sessions["charging_hours"],
        "repeat another exactly": sessions.duplicated(),
    }
    for oddity, odd in oddities.items():
        if odd.any():
            reading.notes.append(
                f"{odd.sum():,} session(s) {oddity}, and are kept; see {table.place(odd.idxmax())}."
            )
