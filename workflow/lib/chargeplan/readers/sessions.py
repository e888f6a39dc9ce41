"""Charging logs, as one row per session."""

import numpy as np
import pandas as pd

from chargeplan.calendars import HOUR
from chargeplan.errors import InputError, listing
from chargeplan.readers.logs.bad_rows import (
    note_lone_peak,
    refuse_meter_data,
    totals,
    with_possible_charging_times,
    without_suspects,
)
from chargeplan.readers.logs.columns import RULES, LogColumns, is_log_header
from chargeplan.readers.logs.durations import stay_and_charging_hours
from chargeplan.readers.logs.energy import energy_kwh, power_kw
from chargeplan.readers.logs.quiet_days import classify_days, longest_spell
from chargeplan.readers.logs.swapped_dates import dates_are_swapped, swapped
from chargeplan.readers.parsing.headers import only
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.series import CLOCK_NOTE
from chargeplan.readers.parsing.stamps import parse_stamps
from chargeplan.readers.parsing.stated_zones import abbreviations, stated_zone
from chargeplan.readers.parsing.table import Layout, RawTable, joined
from chargeplan.readers.parsing.vocabulary import squash
from chargeplan.readers.parsing.zones import events_to_utc, zone_fitting
from chargeplan.readers.sources import SessionSource

LONGEST_HOURS = 48


def read_sessions(source: SessionSource, setting: str = "inputs.sessions") -> pd.DataFrame:
    """`start_utc`, `end_utc`, `energy_kwh`, `charging_hours`, `power_kw` and `station`.

    `charging_hours` is the stay where the log has nothing better; `power_kw` may be NaN.
    """
    reading = Reading(source, setting)
    layout = Layout(
        "It needs a start, an end or a duration, and an energy; name their columns in "
        f"{setting}.columns as start, end, duration and energy.",
        lambda cells: is_log_header(cells, source),
        is_dated=True,
    )
    columns = LogColumns(_one_table(reading, reading.tables(layout)), reading, source)
    rows, clock = _timed_rows(columns)
    rows["power_kw"] = logged_kw = power_kw(columns)
    rows["energy_kwh"], unit = energy_kwh(columns, rows["charging_hours"], logged_kw)
    rows = reading.without("total of other rows", rows, totals(columns, rows["energy_kwh"]))
    rows, selected = _at_station(columns, rows[_wanted(columns)[rows.index]])
    refuse_meter_data(columns, rows)
    sessions = without_suspects(columns, _usable(reading, rows).astype({"power_kw": float}), unit)
    sessions = with_possible_charging_times(columns, sessions)
    note_lone_peak(columns, sessions)
    if clock is None:
        reading.notes.append(CLOCK_NOTE)
    days = classify_days(sessions, clock, source.longest_quiet_days)
    if missing := int((days == "no data").sum()):
        first, last = longest_spell(days == "no data")
        reading.notes.append(
            f"{missing:,} of {len(days):,} days lie in spells too long to be just quiet, and count "
            f"as having no data. The longest is from {first:%Y-%m-%d} to {last:%Y-%m-%d}. "
            f"{setting}.longest_quiet_days changes that rule."
        )
    return reading.finish(
        sessions.sort_values("start_utc", kind="stable"),
        "charging log",
        timezone=clock,
        knows_local_time=bool(source.timezone) or clock != "UTC",
        setting=setting,
        selected=selected,
        columns=columns.used,
        unit=unit,
        stations=int(sessions["station"].str.lower().nunique()),
        days={
            kind: int((days == kind).sum()) for kind in ("with sessions", "no demand", "no data")
        },
        dates_with_data=days.index[days != "no data"].strftime("%Y-%m-%d").tolist(),
    )


def _one_table(reading: Reading, tables: list[RawTable]) -> RawTable:
    main, *others = reading.by_layout(tables, _main_headers)
    if others:
        raise InputError(
            f"{reading.name}: {main[0].name} and {others[0][0].name} have different columns. Give "
            f"tables of one layout, or choose a workbook's sheet with {reading.setting}.sheet."
        )
    return joined(main)


def _main_headers(table: RawTable) -> frozenset[str]:
    """Exports of one kind may differ in their other columns."""
    rules = [RULES[meaning] for meaning in ("start", "end", "energy")]
    main = [header for rule in rules for header in rule.best(table.header)]
    return frozenset(map(squash, main if len(main) >= len(rules) else table.header))


def _timed_rows(columns: LogColumns) -> tuple[pd.DataFrame, str | None]:
    """Starts, ends and charging times, and the site's zone as far as it is known."""
    table, reading, source = columns.table, columns.reading, columns.source
    texts = {meaning: columns.stamps(meaning) for meaning in ("start", "end", "charge_end")}
    texts = {meaning: text for meaning, text in texts.items() if text is not None}
    if "start" not in texts:
        only(table.name, [], "start", reading.setting)
    parsed = parse_stamps(
        table,
        list(texts.values()),
        source.day_first,
        reading.setting,
        strict=False,
        zone_hours=abbreviations(source.timezone),
    )
    stamps = dict(zip(texts, parsed, strict=True))
    dated_end = stamps["end"]["clock"] if "end" in stamps and "end" not in columns.undated else None
    mend = dates_are_swapped(reading, table, stamps["start"]["clock"], dated_end)
    zone = source.timezone
    for meaning, column in stamps.items():
        clock = swapped(column["clock"]) if mend else column["clock"]
        if meaning != "start" and meaning in columns.undated:
            # With only a time of day, an end before the start is on the next day.
            clock = clock + pd.to_timedelta((clock < stamps["start"]["clock"]).astype(int), "D")
        side = "start" if meaning == "start" else "end"
        beside = stated_zone(table, columns.used[meaning], side, source.timezone)
        stamps[meaning], zone = beside.applied(column.assign(clock=clock)), beside.clock or zone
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
    stay, charging = stay_and_charging_hours(
        columns, {meaning: (end - start) / HOUR for meaning, end in ends.items()}
    )
    rows = pd.DataFrame({"start_utc": start, "hours": stay, "charging_hours": charging})
    return rows, source.timezone or zone or shown_zone


def _wanted(columns: LogColumns) -> pd.Series:
    wanted = pd.Series(True, columns.table.cells.index)
    for header, texts in columns.source.where.items():
        if columns.table.find(header) is None:
            raise InputError(
                f"{columns.table.name}: {columns.reading.setting}.where asks for a column"
                f' "{header}", which is not among {listing(columns.table.header, 15)}. Change or'
                " remove it."
            )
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
