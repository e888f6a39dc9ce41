"""Green Button (NAESB ESPI) meter data, as North American utilities export it."""

import math
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.readers.parsing import espi_times
from chargeplan.readers.parsing.espi import Block, Feed, Resource, number, read_feed
from chargeplan.readers.parsing.files import Member
from chargeplan.readers.parsing.flows import Flows
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.units import KILO_BY_LOWER_CASE
from chargeplan.readers.parsing.xml_stream import xml_head
from chargeplan.readers.sources import TableSource

NAME = "Green Button"

_HOUR_SECONDS = 3600
_SHORTEST_DAY_SECONDS = 23 * _HOUR_SECONDS
_DEMAND_WINDOW_SECONDS = 900

# The codes are those of the ESPI schema.
_UNITS = {"72": "wh", "38": "w"}
_OTHER_UNITS = {
    **dict.fromkeys(("61", "63", "71", "73"), "reactive or apparent power"),
    **dict.fromkeys(("42", "119", "128", "132", "169"), "not electricity"),
    "80": "cost",
}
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
    zone: str | None = espi_times.stated_zone(feed, rows["start"])
    if espi_times.holds_clock_time(feed):
        zone = _settings(reading).timezone
        rows = espi_times.from_clock(rows, zone, reading)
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
    readings = espi_times.with_times(feed)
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
    if not is_electric and not (service == "0" and unit in KILO_BY_LOWER_CASE):
        return "not electricity"
    if unit and unit not in KILO_BY_LOWER_CASE:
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
    return KILO_BY_LOWER_CASE[unit] * 10**power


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


def _energy(name: str, channel: _Channel, rows: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The channel's readings in order, as the energy of each interval."""
    espi_times.check_range(name, rows)
    rows = rows.sort_values("start", kind="stable")
    if channel.direction == "export" and rows["value"].min() < 0 and rows["value"].max() <= 0:
        reading.notes.append("Exports are written as negative numbers, and were read as exports.")
        rows = rows.assign(value=-rows["value"])
    if channel.may_accumulate and _is_running_total(channel, rows):
        return _differences(channel, rows, reading)
    rows = espi_times.mend_clock_changes(espi_times.with_lengths(name, rows), reading)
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
