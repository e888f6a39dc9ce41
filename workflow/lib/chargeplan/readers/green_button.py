"""Green Button (NAESB ESPI) meter data, as North American utilities export it."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from chargeplan.errors import InputError, listing
from chargeplan.readers.parsing.espi import Block, Feed, Resource, number, read_feed
from chargeplan.readers.parsing.files import Member
from chargeplan.readers.parsing.flows import Flows
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.xml_stream import xml_head
from chargeplan.readers.parsing.zones import zone_fitting
from chargeplan.readers.sources import TableSource

NAME = "Green Button"

_HOUR_SECONDS = 3600
_DAY_SECONDS = 86_400
_SHORTEST_DAY_SECONDS = 23 * _HOUR_SECONDS
_DEMAND_WINDOW_SECONDS = 900
_YEAR_1990, _YEAR_2100 = 631_152_000, 4_102_444_800

# The codes are those of the ESPI schema.
_UNITS = {"72": "wh", "38": "w"}
_OTHER_UNITS = {
    **dict.fromkeys(("61", "63", "71", "73"), "reactive or apparent power"),
    **dict.fromkeys(("42", "119", "128", "132", "169"), "not electricity"),
    "80": "cost",
}
_KILO = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "w": 1e-3, "kw": 1.0, "mw": 1e3}
_DIRECTIONS = {
    **dict.fromkeys(("0", "1", "forward"), "import"),
    **dict.fromkeys(("19", "reverse"), "export"),
    **dict.fromkeys(("4", "net"), "net"),
}
_ELECTRIC_COMMODITIES = ("0", "1", "2", "26")
_RUNNING_TOTALS = ("1", "2", "3", "9")
_EXTREMES = ("8", "9")
_PHASES = {"128": "A", "129": "A", "64": "B", "65": "B", "32": "C", "33": "C"}
_PARTS = {"tou": "period", "consumptiontier": "tier", "cpp": "critical peak"}
_ZONES_WITH_SUMMER_TIME = {
    -3.5: "America/St_Johns",
    -4.0: "America/Halifax",
    -5.0: "America/New_York",
    -6.0: "America/Chicago",
    -7.0: "America/Denver",
    -8.0: "America/Los_Angeles",
    -9.0: "America/Anchorage",
}


@dataclass(frozen=True)
class _Channel:
    """One series of one meter."""

    meter: str
    direction: str
    part: str
    """The phase or tariff period to which the series is confined, if any."""
    is_power: bool
    is_extreme: bool
    """Whether each value is its interval's highest or lowest."""
    may_accumulate: bool


@dataclass(frozen=True)
class _Series:
    channel: _Channel
    rows: pd.DataFrame
    """`start` and `seconds` in Unix time, `kwh` and `estimated`."""


def recognises(member: Member) -> bool:
    marks = r"naesb\.org/espi|<(?:\w+:)?(?:usagepoint|intervalblock)[\s>]"
    head = xml_head(member)
    return bool(re.search(marks, head)) and not head.startswith(("<!doctype html", "<html"))


def read_flows(member: Member, reading: Reading) -> Flows:
    """Each meter's finest electricity readings, with no energy counted twice."""
    feed = read_feed(member)
    dropped_before = reading.dropped.copy()
    by_meter: dict[str, list[_Series]] = {}
    for series in _all_series(member.name, feed, reading):
        by_meter.setdefault(series.channel.meter, []).append(series)
    tables = [_counted_once(found, reading) for found in by_meter.values()]
    if not tables:
        held = listing(reading.dropped - dropped_before)
        cause = (
            f"it holds no usable electricity readings ({held})" if held else "it has no readings"
        )
        # A download often packs gas, or the customer's details, beside the electricity.
        if not member.in_archive and len(reading.paths) == 1:
            raise InputError(f"{member.name}: {cause}. Download the electric meter's intervals.")
        reading.notes.append(f"{member.name} was passed over: {cause}.")
        return Flows(_no_rows(), None)
    rows = pd.concat(tables).sort_index()
    if count := int(rows["estimated"].sum()):
        reading.notes.append(f"{count:,} readings are the utility's estimates, and were kept.")
    rows["start"] = pd.to_datetime(rows["start"].astype("int64"), unit="s", utc=True).dt.as_unit(
        "ns"
    )
    zone: str | None = _stated_zone(feed, rows["start"])
    if _holds_clock_time(feed):
        zone = _settings(reading).timezone
        rows = _from_clock(rows, zone, reading)
        zone = zone or "UTC"
    rows["end"] = rows["start"] + pd.to_timedelta(rows["seconds"].astype("int64"), unit="s")
    return Flows(rows[list(_no_rows().columns)], zone)


def _no_rows() -> pd.DataFrame:
    moment = "datetime64[ns, UTC]"
    types = {"meter": str, "register": str, "exports": bool, "start": moment, "end": moment}
    return pd.DataFrame(columns=[*types, "kwh"]).astype({**types, "kwh": float})


def _settings(reading: Reading) -> TableSource:
    source = reading.source
    return source if isinstance(source, TableSource) else TableSource(path=source.path)


def _all_series(name: str, feed: Feed, reading: Reading) -> list[_Series]:
    meters = _meter_names(feed.blocks, _settings(reading).select)
    counts = np.bincount(feed.readings["block"], minlength=len(feed.blocks))
    channels: dict[_Channel, int] = {}
    channel_of_block = np.full(len(feed.blocks), -1)
    kilo_of_block = np.zeros(len(feed.blocks))
    for index, block in enumerate(feed.blocks):
        unit = _unit(block, reading)
        if reason := _reason_to_skip(block, unit):
            reading.dropped[reason] += int(counts[index])
            continue
        kilo_of_block[index] = _kilo(name, block, unit, reading)
        channel = _channel(block, meters[index], unit)
        channel_of_block[index] = channels.setdefault(channel, len(channels))
    readings = _with_times(feed)
    readings["value"] *= kilo_of_block[readings["block"]]
    groups = dict(list(readings.groupby(channel_of_block[readings["block"]])))
    found = [
        _Series(channel, _energy(name, channel, groups[index], reading))
        for channel, index in channels.items()
    ]
    return [series for series in found if not series.rows.empty]


def _meter_names(blocks: list[Block], wanted: str | None) -> list[str]:
    """Each block's meter, as "title (identifier)". `select` may give either half alone."""
    points = {_identity(block.usage_point): block.usage_point for block in blocks}
    titles = {key: point.entry.title if point else "" for key, point in points.items()}
    endings = {key: key.rpartition("/")[2] for key in points}
    ending_counts = Counter(endings.values())
    names = {}
    for key, title in titles.items():
        identifier = endings[key] if ending_counts[endings[key]] == 1 else key
        names[key] = f"{title} ({identifier})" if title else identifier
    if wanted:
        meant = [k for k in points if wanted.lower() in (titles[k].lower(), endings[k].lower())]
        if len(meant) == 1:
            names[meant[0]] = wanted
    return [
        block.fields.get("servicepointid") or names[_identity(block.usage_point)]
        for block in blocks
    ]


def _identity(point: Resource | None) -> str:
    if point is None:
        return "meter"
    return point.entry.address or f"meter {point.position}"


def _unit(block: Block, reading: Reading) -> str:
    """A unit's symbol or else its code. Duke Energy states it in the block."""
    code = block.reading_type.get("uom", "")
    stated = block.fields.get("unitofmeasure") or _UNITS.get(code, code)
    return (stated if stated not in ("", "0") else _settings(reading).unit or "").lower()


def _reason_to_skip(block: Block, unit: str) -> str | None:
    service = block.usage_point.fields.get("kind") if block.usage_point else None
    is_electric = (
        service in (None, "0")
        and block.reading_type.get("commodity", "0") in _ELECTRIC_COMMODITIES
        and block.fields.get("servicetype", "electric").lower().startswith("elec")
    )
    # A usage point's service and a unit of watt-hours outweigh a commodity that disagrees.
    if not is_electric and not (service == "0" and unit in _KILO):
        return "not electricity"
    if unit and unit not in _KILO:
        return _OTHER_UNITS.get(unit, f"unit {unit:.20}, which is not energy or power")
    if (direction := _direction_code(block)) not in _DIRECTIONS:
        return f"flow direction {direction:.20}, which is not import, export or net"
    return None


def _direction_code(block: Block) -> str:
    return block.reading_type.get("flowdirection", "0").lower()


def _kilo(name: str, block: Block, unit: str, reading: Reading) -> float:
    """The factor from a value as written to kWh or kW."""
    if not unit:
        raise InputError(
            f"{name}: no ReadingType gives the unit of the readings. "
            f"Set {reading.setting}.unit to one of: kW, W, MW, kWh, Wh, MWh."
        )
    written = block.reading_type.get("poweroftenmultiplier", "0")
    if (power := number(written)) not in range(-12, 13):
        raise InputError(
            f'{name}: the powerOfTenMultiplier "{written:.20}" is not a whole number from -12 '
            "to 12. Correct it."
        )
    return _KILO[unit] * 10**power


def _channel(block: Block, meter: str, unit: str) -> _Channel:
    kind = block.reading_type
    parts = [f"{word} {kind[key]}" for key, word in _PARTS.items() if kind.get(key, "0") != "0"]
    if phase := _PHASES.get(kind.get("phase", "")):
        parts.append(f"phase {phase}")
    is_power = not unit.endswith("h")
    return _Channel(
        meter=meter,
        direction=_DIRECTIONS[_direction_code(block)],
        part=" ".join(parts),
        is_power=is_power,
        is_extreme=is_power and kind.get("dataqualifier") in _EXTREMES,
        may_accumulate=not is_power and kind.get("accumulationbehaviour") in _RUNNING_TOTALS,
    )


def _with_times(feed: Feed) -> pd.DataFrame:
    """A reading that omits its length or its start takes them from its block."""
    readings, block = feed.readings.copy(), feed.readings["block"]
    steps = np.array(
        [
            number(b.fields.get("secondsperinterval") or b.reading_type.get("intervallength"))
            for b in feed.blocks
        ]
    )
    firsts = np.array([number(b.fields.get("start")) for b in feed.blocks])
    seconds = readings["seconds"].where(readings["seconds"] > 0, steps[block])
    # Some intervals stop a second short of the next.
    readings["seconds"] = (seconds + (seconds % 60 == 59)).where(seconds > 0)
    counted = _in_seconds(firsts)[block] + readings["seconds"] * block.groupby(block).cumcount()
    readings["start"] = _in_seconds(readings["start"].to_numpy())
    return readings.fillna({"start": counted})


def _in_seconds(unix_times: NDArray[np.float64]) -> NDArray[np.float64]:
    is_milliseconds = unix_times > _YEAR_1990 * 1000
    return np.where(is_milliseconds, unix_times / 1000, unix_times)


def _energy(name: str, channel: _Channel, rows: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The channel's readings in order, as the energy of each interval."""
    misplaced = ~(rows["start"] >= _YEAR_1990) | (
        rows["start"] + rows["seconds"].fillna(0) > _YEAR_2100
    )
    if misplaced.any():
        raise InputError(
            f"{name}, reading {misplaced.idxmax()}: its timePeriod is missing, or is not a Unix "
            "time from 1990 to 2100. Correct or remove it."
        )
    rows = rows.sort_values("start", kind="stable")
    if channel.direction == "export" and rows["value"].min() < 0 and rows["value"].max() <= 0:
        reading.notes.append("Exports are written as negative numbers, and were read as exports.")
        rows = rows.assign(value=-rows["value"])
    if channel.may_accumulate and _is_running_total(channel, rows):
        return _differences(channel, rows, reading)
    rows = _mend_clock_changes(_with_lengths(name, rows), reading)
    if channel.is_extreme:
        rows = rows[reading.drop("peak demand", rows["seconds"] > _DEMAND_WINDOW_SECONDS)]
    hours = rows["seconds"] / _HOUR_SECONDS if channel.is_power else 1
    return rows.assign(kwh=rows["value"] * hours)


def _is_running_total(channel: _Channel, rows: pd.DataFrame) -> bool:
    """Utilities also label each interval's own energy as cumulative, so the values decide.

    Interval energy falls about as often as it rises; a register falls only when it is reset.
    """
    values = rows["value"].dropna()
    changes = values.diff()
    rises, falls = (changes > 0).sum(), (changes < 0).sum()
    if rises + falls == 0:
        # An export register may well stand still. An import that does is a steady load.
        return channel.direction == "export" and len(values) > 1 and values.any()
    # A net register turns both ways, but by little of what it shows.
    barely_moves = changes.abs().max() < 0.01 * values.abs().median()
    return rises >= 4 * falls or (channel.direction == "net" and barely_moves)


def _differences(channel: _Channel, rows: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    reading.notes.append(
        "The readings are running totals. Each was taken to stand at the end of its interval, and "
        "the energy is the rise since the one before."
    )
    rows = rows.assign(end=rows["start"] + rows["seconds"].fillna(0))
    rows = rows[reading.drop("no value", rows["value"].isna())].sort_values("end", kind="stable")
    rows = rows[reading.drop("repeated row", rows.duplicated("end"))]
    rows = rows.assign(
        start=rows["end"].shift(), seconds=rows["end"].diff(), kwh=rows["value"].diff()
    )
    rows = rows[reading.drop("first running total", rows["start"].isna())]
    if channel.direction == "net":
        return rows
    return rows[reading.drop("running total fell", rows["kwh"] < 0)]


def _with_lengths(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    if rows["seconds"].notna().all():
        return rows
    spacing = rows["start"].drop_duplicates().diff().mode()
    if spacing.empty:
        raise InputError(
            f"{name}, reading {rows.index[0]}: it has no duration, and no neighbour shows one. "
            "Download a longer period."
        )
    return rows.assign(seconds=rows["seconds"].fillna(spacing.min()))


def _mend_clock_changes(rows: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Feeds that are made from clock time go wrong on the two Sundays when it changes."""
    day = pd.to_datetime(rows["start"], unit="s").dt
    is_spring = (day.month == 3) & day.day.between(8, 14)
    is_autumn = (day.month == 11) & (day.day <= 7)
    on_the_day = (day.day_of_week == 6) & (is_spring | is_autumn)
    on_the_day &= rows["seconds"] <= 2 * _HOUR_SECONDS
    if not on_the_day.any():
        return rows
    to_next = rows["start"].shift(-1) - rows["start"]
    is_stretched = on_the_day & (to_next > 0) & (rows["seconds"] == to_next + _HOUR_SECONDS)
    rows = rows.assign(seconds=rows["seconds"].mask(is_stretched, to_next))
    again = on_the_day & rows.duplicated(["block", "start", "seconds"])
    hour_later = rows["start"] + _HOUR_SECONDS
    fills_gap = again & ~hour_later.isin(rows["start"])
    if fills_gap.any():
        reading.notes.append("An hour stamped twice at a clock change was moved into the gap.")
    rows = rows.assign(start=rows["start"].mask(fills_gap, hour_later))
    return rows[reading.drop("stamp repeated at a clock change", again & ~fills_gap)]


def _counted_once(found: list[_Series], reading: Reading) -> pd.DataFrame:
    """One meter's rows. Of the readings that cover the same time, only the best are kept."""
    rows = pd.concat(
        series.rows[["start", "seconds", "kwh", "estimated"]].assign(
            meter=series.channel.meter,
            direction=series.channel.direction,
            part=series.channel.part,
            is_indirect=series.channel.is_power or series.channel.may_accumulate,
        )
        for series in found
    )
    is_total = rows["seconds"] >= _SHORTEST_DAY_SECONDS
    if (~is_total & (rows["direction"] != "export")).any():
        rows = rows[reading.drop("daily or billing total", is_total)]
    imports, exports, net = (
        _finest(rows[rows["direction"] == direction], reading)
        for direction in ("import", "export", "net")
    )
    is_coarser = net["seconds"] > imports["seconds"].median()
    is_redundant = _overlaps(net, imports) & (_overlaps(net, exports) | is_coarser)
    net = net[reading.drop("net of import and export", is_redundant)]
    imports = imports[reading.drop("already in the net readings", _overlaps(imports, net))]
    exports = exports[reading.drop("already in the net readings", _overlaps(exports, net))]
    rows = pd.concat([imports, exports, net])
    # Net shares the import's register, so that two files cannot add one to the other.
    register = (rows["direction"].replace("net", "import") + " " + rows["part"]).str.strip()
    return rows.assign(register=register, exports=rows["direction"] == "export")


def _finest(rows: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Rank readings by these tests, in order, and fill each time from the best that has it.

    They last an hour or less; they are each interval's own energy, not power or a running total;
    they cover the whole meter; they are shorter.
    """
    ranks = [
        rows["seconds"] > _HOUR_SECONDS,
        rows["is_indirect"],
        rows["part"] != "",
        rows["seconds"].clip(upper=_SHORTEST_DAY_SECONDS),
    ]
    kept = rows.iloc[:0]
    for _, candidates in rows.groupby(ranks):
        is_covered = _overlaps(candidates, kept)
        kept = pd.concat([kept, candidates[reading.drop("covered by other readings", is_covered)]])
    return kept


def _overlaps(rows: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """Marks the rows that share any time with another that has a value."""
    others = others[others["kwh"].notna()].sort_values("start")
    latest_end = np.r_[-math.inf, (others["start"] + others["seconds"]).cummax()]
    begun = np.searchsorted(others["start"], rows["start"] + rows["seconds"], side="left")
    return rows["start"] < latest_end[begun]


def _stated_zone(feed: Feed, starts: pd.Series) -> str:
    zones = {_zone_of(parameters) for parameters in feed.local_times}
    if len(zones) == 1:
        return zones.pop()
    offset_hours = feed.readings["offset_hours"][starts.index]
    clock = starts.dt.tz_localize(None) + pd.to_timedelta(offset_hours, unit="h")
    return zone_fitting(pd.DataFrame({"clock": clock, "offset_hours": offset_hours})) or "UTC"


def _zone_of(local_time: Mapping[str, str]) -> str:
    """The zone that LocalTimeParameters describe, or UTC where they match none."""
    hours = number(local_time.get("tzoffset")) / _HOUR_SECONDS
    end_rule = local_time.get("dstendrule", "").upper()
    if number(local_time.get("dstoffset")) > 0 and end_rule != "FFFFFFFF":
        # A rule's first digit is its month. Only North America changes back in November, so
        # there a positive offset has lost its sign.
        if end_rule.startswith("B"):
            hours = -abs(hours)
        return _ZONES_WITH_SUMMER_TIME.get(hours, "UTC")
    return f"Etc/GMT{-hours:+.0f}" if hours in range(-12, 0) else "UTC"


def _holds_clock_time(feed: Feed) -> bool:
    """Some of Duke Energy's files count local time as if it were UTC.

    They start at 00:00 UTC, which is midnight at none of its customers.
    """
    is_duke = all("secondsperinterval" in block.fields for block in feed.blocks)
    return is_duke and not feed.local_times and feed.readings["start"].min() % _DAY_SECONDS == 0


def _from_clock(rows: pd.DataFrame, zone: str | None, reading: Reading) -> pd.DataFrame:
    if zone is None:
        reading.notes.append(
            f"The stamps start at 00:00 UTC, and may be local time. Set {reading.setting}.timezone "
            "to read them so."
        )
        return rows
    reading.notes.append(
        f"The stamps start at 00:00 UTC, so they were read as the clock of {zone}."
    )
    clock = rows["start"].dt.tz_localize(None)
    in_summer = np.ones(len(rows), bool)
    moments = clock.dt.tz_localize(zone, ambiguous=in_summer, nonexistent="NaT")
    rows = rows.assign(start=moments.dt.tz_convert("UTC"))
    return rows[reading.drop("in the hour that spring skips", moments.isna())]
