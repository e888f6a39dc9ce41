"""Meter data, from a metering standard, an operator's file or a plain table."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from chargeplan.calendars import HOUR
from chargeplan.errors import InputError, listing
from chargeplan.readers import green_button, nem12
from chargeplan.readers.intervals import (
    PLAIN,
    Series,
    from_operator,
    plain_tables,
    read_layouts,
    stamp_sides,
)
from chargeplan.readers.operators import LOAD_OPERATORS
from chargeplan.readers.parsing.files import Member
from chargeplan.readers.parsing.headers import Rule
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.series import finished, ordered
from chargeplan.readers.parsing.suspects import (
    LARGEST_USUAL_KW,
    LONE_PEAK_RATIO,
    far_above,
    highest,
    sentinels,
    set_aside,
)
from chargeplan.readers.parsing.table import RawTable, stacked
from chargeplan.readers.parsing.units import KILO, MONEY, UNITS, unit_above, unit_in
from chargeplan.readers.parsing.vocabulary import means
from chargeplan.readers.plain.channels import Channel, Quantity, at_one_place
from chargeplan.readers.plain.netting import Flow, net_load
from chargeplan.readers.plain.registers import differences, looks_cumulative
from chargeplan.readers.sources import TableSource

_LOAD = Quantity(
    "a power or an energy",
    Rule(
        f"energy power consumption import export generation net value cumulative {UNITS}",
        never=f"reactive other_quantity cost highest wanted limit soc {MONEY}",
    ),
)
_ROLES = ("export", "generation", "net", "import")
_IMPOSSIBLE = "an impossible value"
_FEWEST_FOR_A_PATTERN = 48


def read_load(source: TableSource, setting: str = "inputs.load") -> pd.DataFrame:
    """`start_utc`, `end_utc` and the mean `load_kw`, which is negative when exporting."""
    reading = Reading(source, setting)
    found = reading.members(with_xml=True)
    if (series := _from_standard(reading, source, found)) is None:
        operator, tables = read_layouts(reading, source, found, LOAD_OPERATORS, _LOAD)
        if operator:
            series = from_operator(reading, source, operator, tables)
        else:
            series = _from_plain(reading, source, tables)
    return series.finish(reading, source, "load_kw")


def _from_standard(reading: Reading, source: TableSource, found: list[Member]) -> Series | None:
    for standard in (green_button, nem12):
        if not (own := list(filter(standard.recognises, found))):
            continue
        if others := [member for member in found if member not in own]:
            if not all(member.in_archive for member in others):
                raise InputError(
                    f"{reading.name}: the files differ in kind. Give files of one kind."
                )
            reading.notes.append(f"Passed over: {listing((m.name for m in others), 8)}.")
        read = {member.name: standard.read_flows(member, reading) for member in own}
        tables = [
            RawTable(name, flows.rows.set_axis(np.arange(len(flows.rows)) + 1), [], None, [])
            for name, flows in read.items()
            if not flows.rows.empty
        ]
        if not tables:
            raise InputError(f"{reading.name}: it holds no electricity readings. Download those.")
        zone = source.timezone or next((f.timezone for f in read.values() if f.timezone), None)
        table = replace(stacked(tables), row_word="reading")
        table, meter = at_one_place(reading, table, [table.cells["meter"]], source.select)
        flows = []
        for (exports, register), rows in table.cells.groupby(["exports", "register"], sort=False):
            energies = rows[["start", "end"]].assign(value=rows["kwh"])
            channel = Channel(
                table, register, "", "export" if exports else "value", True, [], energies
            )
            flows.append(_flow(reading, channel, "kWh", False, zone))
        load = _netted(reading, flows)
        return Series(finished(reading, load.rows, zone), standard.NAME, zone, meter)
    return None


def _from_plain(reading: Reading, source: TableSource, tables: list[RawTable]) -> Series:
    plain = plain_tables(reading, source, tables, _LOAD)
    tables.clear()  # a long table's text takes much memory
    pa.default_memory_pool().release_unused()
    zone = next((one.zone for one in plain if one.zone), None)
    units = _units(reading, source, [channel for one in plain for channel in one.channels])
    energies = [channel for channel, unit in units if unit.endswith("h")]
    registers = _registers(reading, source, energies)
    flows = [_flow(reading, c, unit, any(c is r for r in registers), zone) for c, unit in units]
    load = _netted(reading, flows)
    is_by_register = any(channel.name in load.name for channel in registers)
    stamps = "register readings" if is_by_register else stamp_sides(reading, plain[0])
    columns = {"time": " + ".join(plain[0].time_headers), "value": load.name}
    described = {"columns": columns, "unit": listing(load.units), "stamps": stamps}
    return Series(finished(reading, load.rows, zone), PLAIN, zone, plain[0].place, described)


def _netted(reading: Reading, flows: list[Flow]) -> Flow:
    load = net_load(reading, flows)
    if load.rows.empty:
        raise InputError(f"{reading.name}: no row has a time and a value. Export it again.")
    for account in load.accounts:
        if len(load.accounts) > 1:
            del account.dropped["no value"]  # another register may cover that time
        reading.dropped += account.dropped
        reading.notes += account.notes
        reading.warnings += account.warnings
    _note_lone_peak(reading, load, flows)
    return load


def _note_lone_peak(reading: Reading, load: Flow, flows: list[Flow]) -> None:
    if len(load.rows) < _FEWEST_FOR_A_PATTERN:
        return
    peak_kw, next_kw = highest(load.rows["value"], 2)
    if not peak_kw >= LONE_PEAK_RATIO * next_kw > 0:
        return
    at = load.rows["start"][load.rows["value"].idxmax()]
    readings = [
        (power_kw, flow.place(row))
        for flow in flows
        if flow.place and flow.name in load.name
        for row, power_kw in flow.rows["value"][
            (flow.rows["start"] <= at) & (at < flow.rows["end"])
        ].items()
    ]
    reading.warn(
        f"The peak of {peak_kw:,.0f} kW rests on one reading, {max(readings)[1]}. The next highest "
        f"is {next_kw:,.0f} kW."
    )


def _role(channel: Channel) -> str:
    """Rows say more than their header does, and a named column is what it was named as."""
    texts = [channel.kind_of_row] if channel.named_as else [channel.kind_of_row, channel.header]
    found = (role for text in texts for role in _ROLES if means(text, role))
    return "export" if channel.named_as == "export" else next(found, "consumption")


def _units(
    reading: Reading, source: TableSource, channels: list[Channel]
) -> list[tuple[Channel, str]]:
    """The channels that can be a load, each with its unit."""
    written = [next(filter(None, map(unit_in, c.unit_texts)), "") for c in channels]
    if not (any(written) or source.unit) and (title := unit_above(channels[0].table)):
        reading.notes.append(f'The unit is taken from "{title}" above the header.')
        written = [unit_in(title)] * len(channels)
    stated = next((unit for unit in KILO if unit.lower() == (source.unit or "").lower()), "")
    known = set(written) - {""}
    fallback = stated or (next(iter(known)) if len(known) == 1 else "")
    found = []
    for channel, unit in zip(channels, written, strict=True):
        if _is_an_extreme(channel, unit) and len(channels) > 1:
            continue
        # The setting corrects a header, but not one of several units in a file.
        unit = stated if stated and len(known) < 2 else unit or fallback
        if not unit or (source.unit and not stated):
            raise InputError(
                f'{reading.name}: the unit of "{channel.name}" is not clear. Set '
                f"{reading.setting}.unit to one of: {listing(KILO)}. If that column is not the "
                f"load, name the right one in {reading.setting}.columns.value."
            )
        found.append((channel, unit))
    return found or [(channel, unit) for channel, unit in zip(channels, written, strict=True)]


def _is_an_extreme(channel: Channel, unit: str) -> bool:
    """A peak's kWh is a tariff's register, but a peak's kW is not the interval's mean."""
    return not channel.named_as and unit.endswith("W") and means(channel.header, "peak lowest")


def _registers(reading: Reading, source: TableSource, energies: list[Channel]) -> list[Channel]:
    if source.cumulative and not energies:
        raise InputError(
            f"{reading.name}: a register counts energy, and these values are powers. Set "
            f"{reading.setting}.unit to kWh, Wh or MWh, or remove {reading.setting}.cumulative."
        )
    if source.cumulative is not None:
        return energies if source.cumulative else []
    found = [channel for channel in energies if looks_cumulative(reading, channel)]
    # A register that is seldom used hardly moves.
    return found and found + [
        channel
        for channel in energies
        if channel.rows.sort_values(channel.rows.columns[0])["value"]
        .dropna()
        .is_monotonic_increasing
    ]


def _flow(
    reading: Reading, channel: Channel, unit: str, is_register: bool, zone: str | None
) -> Flow:
    account, table = Reading(reading.source, reading.setting), channel.table
    if channel.rows["value"].isna().all() and channel.named_as != "value":
        rows = channel.rows[:0].reindex(columns=["start", "end", "value"])
        rows = rows.astype({"start": "datetime64[ns, UTC]", "end": "datetime64[ns, UTC]"})
    elif is_register:
        account.notes.append(f'"{channel.name}" was read as a register that adds up.')
        rows = differences(account, channel, zone)
    else:
        rows = ordered(account, table, channel.rows, zone, is_energy=unit.endswith("h"))
        has_one_stamp = not {"start", "end"} <= set(channel.rows)
        _refuse_charging_log(reading, rows, needs_a_step=has_one_stamp and unit.endswith("h"))
    written = rows["value"]
    hours = (rows["end"] - rows["start"]) / HOUR if unit.endswith("h") else 1
    power_kw = written * KILO[unit] / hours

    def shown(row: int) -> str:
        return f"{written[row]:,.10g} {unit}"

    keep = set_aside(account, table, _IMPOSSIBLE, _spikes(written, power_kw), shown)
    rows = pd.DataFrame({"start": rows["start"], "end": rows["end"], "value": power_kw}, copy=False)
    rows = rows if keep.all() else rows[keep]
    part_of = _part_of(channel, unit)
    return Flow(channel.name, _role(channel), part_of, rows, [account], (unit,), table.place)


def _part_of(channel: Channel, unit: str) -> str:
    """A register's kW beside its kWh is the same thing twice, so only alike units add up."""
    if channel.adds_up:
        return "all"
    if unit.endswith("h"):
        return "energy" if means(channel.name, "register phase") else ""
    return "power" if means(channel.name, "phase") else ""


def _spikes(written: pd.Series, power_kw: pd.Series) -> pd.Series:
    """A few readings far above all others. A high load that lasts is real."""
    is_code = sentinels(written)
    sizes, most = power_kw.abs().mask(is_code), max(3, len(power_kw) // 1000)
    is_far = far_above(sizes, 30, LARGEST_USUAL_KW, most) | far_above(sizes, 10, 1000, most)
    lasts = is_far & is_far.shift(fill_value=False) & is_far.shift(-1, fill_value=False)
    return is_code if lasts.any() and sizes.max() <= 10 * LARGEST_USUAL_KW else is_code | is_far


def _refuse_charging_log(reading: Reading, rows: pd.DataFrame, needs_a_step: bool) -> None:
    """Energies with one stamp each need a step, or their intervals are unknown."""
    starts, lengths = rows["start"], rows["end"] - rows["start"]
    if len(rows) < 10:
        return
    follows_on = starts == rows["end"].shift()
    if follows_on.mean() < 0.5 and (lengths == lengths.median()).mean() < 0.5:
        sign = "have uneven lengths and gaps between them"
    elif needs_a_step and not _keep_a_step(starts):
        sign = "come at odd times, with no steady step"
    else:
        return
    raise InputError(
        f"{reading.name}: its rows {sign}, like charging sessions. Give it as inputs.sessions."
    )


def _keep_a_step(stamps: pd.Series) -> bool:
    """A logger's clock may wander, and a meter may leave out its idle intervals."""
    spacing = stamps.diff().dropna()
    is_usual = (spacing / spacing.median()).between(0.9, 1.1)
    return bool((is_usual | (spacing == spacing.dt.round("5min"))).mean() >= 0.6)
