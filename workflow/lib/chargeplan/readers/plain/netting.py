"""Series of power that are compared, added and netted, though their steps may differ."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from chargeplan.calendars import HOUR
from chargeplan.errors import InputError, listing
from chargeplan.readers.parsing.reading import Reading

_AGREEMENT = 0.02


@dataclass(frozen=True)
class Flow:
    name: str
    role: str
    """One of import, consumption, export, generation and net."""
    part_of: str
    """Registers and phases that share this name add up. It is empty for any other flow."""
    rows: pd.DataFrame
    """`start`, `end`, and the mean kW under `value`."""
    accounts: list[Reading] = field(default_factory=list)
    """What was dropped and noted on the way, which counts only if the flow is used."""
    units: tuple[str, ...] = ()
    place: Callable[[int], str] | None = None
    """Names a row of a flow that comes straight from a file."""


def net_load(reading: Reading, flows: list[Flow]) -> Flow:
    """What the meter takes from the grid, less what it sends back."""
    flows = [f for f in flows if f.role != "generation" or f.rows["value"].any()] or flows
    roles = dict.fromkeys(flow.role for flow in flows)
    by_role = {role: _as_one(reading, [f for f in flows if f.role == role]) for role in roles}
    taken, returned = _sides(reading, by_role)
    load = _less(taken, returned) if taken and returned else taken
    if net := by_role.get("net"):
        if load and returned and not _agree(load.rows, net.rows):
            raise _ambiguous(reading, [net, load])
        load = net
    if load is None:
        raise InputError(
            f"{reading.name}: {listing(flow.name for flow in flows)} is energy that was made or "
            f"exported. Export the site's use too, or name the column in "
            f"{reading.setting}.columns.value."
        )
    if len(flows) > 1:
        unused = [flow.name for flow in flows if flow.name not in load.name]
        reading.notes.append(
            f"The load is {load.name}."
            + (f" Not used: {listing(unused)}." if unused else "")
            + f" To choose otherwise, set {reading.setting}.columns.value."
        )
    return load


def _sides(reading: Reading, by_role: dict[str, Flow]) -> tuple[Flow | None, Flow | None]:
    """Import and export meet at the meter. Use and generation give the same from behind it."""
    imported, used = by_role.get("import"), by_role.get("consumption")
    exported, made = by_role.get("export"), by_role.get("generation")
    if used and made and exported and not imported and not _agree(made.rows, exported.rows):
        raise InputError(
            f"{reading.name}: {used.name} could be the site's use, with {made.name} to take off, "
            f"or its import, with {exported.name} to take off. Name the pair in "
            f"{reading.setting}.columns.value and {reading.setting}.columns.export."
        )
    if used and made and not (imported and exported):
        return used, made
    if imported and made and not exported:
        reading.warn(
            f"The meter data does not say how much of {made.name} reaches the grid, so no export "
            "is counted.",
            f"If all of it does, name it in {reading.setting}.columns.export.",
        )
    if imported and used and not made:
        return _as_one(reading, [imported, used]), exported
    return imported or used, exported


def _as_one(reading: Reading, flows: list[Flow]) -> Flow:
    """Parts add up. What remains must be the same thing twice, or a total, or take turns."""
    for whole in sorted({flow.part_of for flow in flows} - {""}):
        if len(parts := [flow for flow in flows if flow.part_of == whole]) > 1:
            flows = [_added(parts), *(flow for flow in flows if flow.part_of != whole)]
    distinct: list[Flow] = []
    for flow in sorted(flows, key=lambda flow: -len(flow.rows)):
        if not any(_agree(flow.rows, other.rows) for other in distinct):
            distinct.append(flow)
    if len(distinct) == 1:
        return distinct[0]
    if _take_turns(distinct):
        return _added(distinct)
    for flow in distinct:
        if _agree(flow.rows, _added([other for other in distinct if other is not flow]).rows):
            return flow
    raise _ambiguous(reading, distinct)


def _ambiguous(reading: Reading, flows: list[Flow]) -> InputError:
    return InputError(
        f"{reading.name}: each of {listing(flow.name for flow in flows)} could be the load, and "
        f'they differ. Name its column in {reading.setting}.columns.value ("A + B" adds two), and '
        f"any energy sent to the grid in {reading.setting}.columns.export."
    )


def _added(flows: list[Flow]) -> Flow:
    return Flow(
        " + ".join(dict.fromkeys(flow.name for flow in flows)),
        flows[0].role,
        "",
        _summed([flow.rows for flow in flows]),
        [account for flow in flows for account in flow.accounts],
        tuple(dict.fromkeys(unit for flow in flows for unit in flow.units)),
    )


def _less(taken: Flow, returned: Flow) -> Flow:
    values = returned.rows["value"]
    # An export of nothing does not make up for a missing import.
    sent = returned.rows.assign(value=values if (values <= 0).all() else -values)[values != 0]
    name = f"{taken.name}, less {returned.name}"
    return replace(_added([taken, replace(returned, rows=sent)]), name=name)


def _summed(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """On the finest intervals, wherever any table has a value."""
    # With no zone, the hour that clocks repeat comes twice, and is added up pass by pass.
    passes = [[rows[rows["start"].duplicated() == n] for rows in tables] for n in (False, True)]
    sums = [_summed_once(one) for one in passes if any(map(len, one))]
    return pd.concat(sums).sort_values("start", kind="stable", ignore_index=True)


def _summed_once(tables: list[pd.DataFrame]) -> pd.DataFrame:
    edges = _edges(pd.concat(tables))
    total, is_known = np.zeros(len(edges) - 1), np.zeros(len(edges) - 1, bool)
    for rows in filter(len, tables):
        at = _moments(rows["start"]).searchsorted(edges[:-1], "right") - 1
        is_inside = (at >= 0) & (edges[:-1] < _moments(rows["end"])[at])
        total += np.where(is_inside, rows["value"].to_numpy()[at], 0)
        is_known |= is_inside
    stamps = pd.to_datetime(edges, utc=True)
    return pd.DataFrame({"start": stamps[:-1], "end": stamps[1:], "value": total})[is_known]


def _moments(stamps: pd.Series) -> np.ndarray:
    return stamps.dt.as_unit("ns").astype("int64").to_numpy()


def _edges(rows: pd.DataFrame) -> np.ndarray:
    return np.union1d(_moments(rows["start"]), _moments(rows["end"]))


def _agree(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Whether they have the same energy between the moments that they share, and in all."""
    shared = np.intersect1d(_edges(one), _edges(other))
    first, second = (
        (rows["value"] * ((rows["end"] - rows["start"]) / HOUR))
        .groupby(shared.searchsorted(_moments(rows["start"]), "right"))
        .sum()
        for rows in (one, other)
    )
    return (
        len(shared) > 1
        and first.sub(second, fill_value=0).abs().sum() <= _AGREEMENT * first.abs().sum()
    )


def _take_turns(flows: list[Flow]) -> bool:
    """Whether at most one runs at a time, as day and night registers do."""
    running = [flow.rows.assign(value=(flow.rows["value"] != 0) * 1.0) for flow in flows]
    return bool(_summed(running)["value"].max() <= 1)
