"""The resources of an ESPI feed, and the links that say what each block of readings measures."""

import math
import re
from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from chargeplan.errors import InputError
from chargeplan.readers.parsing.cells import MISSING
from chargeplan.readers.parsing.files import MOST_ROWS, Member, too_many_rows
from chargeplan.readers.parsing.xml_stream import stream_xml
from chargeplan.schema import LARGEST

_KINDS = ("usagepoint", "meterreading", "readingtype", "intervalblock", "localtimeparameters")
_COLUMNS = ("block", "start", "seconds", "value", "offset_hours", "estimated")
_ESTIMATED = {"8", "9", "estimated"}
_NOT_MEASURED = {"12", "missing"}
"""Quality 12 is a forecast."""


@dataclass
class Entry:
    """The Atom wrapping of one or more resources."""

    title: str = ""
    address: str = ""
    up: str = ""
    related: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Resource:
    kind: str
    position: int
    entry: Entry
    parent: "Resource | None"
    """Early feeds nest their resources, and have no links."""
    fields: dict[str, str] = field(default_factory=dict)
    """The first text under each element's name, at any depth."""


@dataclass(frozen=True)
class Block:
    """An IntervalBlock, with what the feed says about it."""

    fields: Mapping[str, str]
    reading_type: Mapping[str, str]
    usage_point: Resource | None


@dataclass(frozen=True)
class Feed:
    readings: pd.DataFrame
    """Numbers as written, or NaN, indexed from 1. `block` is a position in `blocks`."""
    blocks: list[Block]
    local_times: list[Mapping[str, str]]


def read_feed(member: Member) -> Feed:
    collector = _Collector(member.name)
    stream_xml(member, collector.opened, collector.closed)
    numbers = np.frombuffer(collector.numbers).reshape(-1, len(_COLUMNS))
    readings = pd.DataFrame(numbers, pd.RangeIndex(1, len(numbers) + 1), list(_COLUMNS))
    links = _Links(member.name, collector.resources)
    return Feed(
        readings.astype({"block": int, "estimated": bool}),
        [links.describe(block) for block in collector.filled_blocks],
        [resource.fields for resource in collector.resources["localtimeparameters"]],
    )


def number(text: str | None) -> float:
    """NaN for text that is absent, or is no number of a believable size."""
    try:
        value = float(text or "")
    except ValueError:
        return math.nan
    return value if abs(value) <= LARGEST * 1000 else math.nan


class _Collector:
    """Keeps resources whole, and of each IntervalReading only its numbers."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.resources: dict[str, list[Resource]] = {kind: [] for kind in _KINDS}
        self.filled_blocks: list[Resource] = []
        self.numbers = array("d")
        self._entry = Entry()
        self._resource: Resource | None = None
        self._reading: dict[str, str] | None = None
        self._resource_count = 0
        self._reading_count = 0

    def opened(self, name: str, attributes: Mapping[str, str]) -> None:
        if name == "intervalreading":
            self._reading = {}
        elif name in self.resources:
            self._resource_count += 1
            self._resource = Resource(name, self._resource_count, self._entry, self._resource)
            self.resources[name].append(self._resource)
        elif name == "entry":
            self._entry = Entry()
        elif name == "link" and (address := _plain_address(attributes.get("href", ""))):
            if attributes.get("rel") == "self":
                self._entry.address = address
            elif attributes.get("rel") == "up":
                self._entry.up = address
            else:
                self._entry.related.append(address)

    def closed(self, name: str, text: str) -> None:
        if name in self.resources:
            self._resource = self._resource.parent if self._resource else None
        elif self._reading is not None:
            if name == "intervalreading":
                self._keep(self._reading)
                self._reading = None
            elif text:
                self._reading[name] = text
        elif self._resource:
            if text:
                self._resource.fields.setdefault(name, text)
        elif name == "title":
            self._entry.title = " ".join(text.split())
        elif name == "entry":
            self._entry = Entry()

    def _keep(self, reading: dict[str, str]) -> None:
        self._reading_count += 1
        if self._reading_count > MOST_ROWS:
            raise too_many_rows(self.name)
        block = self._resource
        if block is None or block.kind != "intervalblock":
            raise self._fault("it is in no IntervalBlock. Download the file again.")
        if not self.filled_blocks or self.filled_blocks[-1] is not block:
            self.filled_blocks.append(block)
        quality = reading.get("quality", reading.get("readingquality", "")).lower()
        self.numbers.extend(
            (
                len(self.filled_blocks) - 1,
                self._number(reading, "start"),
                self._number(reading, "duration"),
                math.nan if quality in _NOT_MEASURED else self._number(reading, "value"),
                _offset_hours(reading.get("timezone", "")),
                quality in _ESTIMATED,
            )
        )

    def _number(self, reading: dict[str, str], name: str) -> float:
        text = reading.get(name, "")
        value = number(text)
        if math.isnan(value) and text.lower() not in MISSING:
            raise self._fault(f'its {name} "{text:.40}" is not a number. Correct or remove it.')
        return value

    def _fault(self, message: str) -> InputError:
        return InputError(f"{self.name}, reading {self._reading_count}: {message}")


def _offset_hours(text: str) -> float:
    found = re.fullmatch(r"([+-])([01]\d):?(\d\d)", text) if text else None
    if not found:
        return math.nan
    hours = int(found[2]) + int(found[3]) / 60
    return -hours if found[1] == "-" else hours


def _plain_address(href: str) -> str:
    """One feed may write the same address in full and relative to its root."""
    return re.sub(r"^(?:.*?/resource/|\w+://[^/]*)", "", href.strip()).strip("/")


def _with_ancestors(address: str) -> Iterator[str]:
    while address:
        yield address
        address = address.rpartition("/")[0]


def _last_before(candidates: list[Resource], resource: Resource) -> Resource | None:
    count = bisect_left(candidates, resource.position, key=lambda other: other.position)
    return candidates[count - 1] if count else None


class _Links:
    """Follows links where a feed has them, and else the order of its entries."""

    def __init__(self, name: str, resources: dict[str, list[Resource]]) -> None:
        self.name = name
        self.resources = resources
        self._at: dict[tuple[str, str], list[Resource]] = defaultdict(list)
        self._pointing_to: dict[tuple[str, str], list[Resource]] = defaultdict(list)
        for kind, found in resources.items():
            for resource in found:
                self._at[kind, resource.entry.address].append(resource)
                for address in resource.entry.related:
                    self._pointing_to[kind, address].append(resource)
        self._inner_types = {r.parent: r for r in resources["readingtype"] if r.parent}
        self._distinct: dict[str, set[object]] = {
            "readingtype": {frozenset(r.fields.items()) for r in resources["readingtype"]},
            "usagepoint": {r.entry.address or r.position for r in resources["usagepoint"]},
        }

    def describe(self, block: Resource) -> Block:
        meter_reading = self._owner("meterreading", block)
        if meter_reading is None:
            meter_reading = self._in_order("meterreading", block)
        usage_point = (
            self._owner("usagepoint", block)
            or (meter_reading and self._owner("usagepoint", meter_reading))
            or self._required_in_order("usagepoint", block, "UsagePoint")
        )
        reading_type = (
            self._linked_type(block, block)
            or (meter_reading and self._linked_type(meter_reading, block))
            or self._required_in_order("readingtype", block, "ReadingType")
        )
        return Block(block.fields, reading_type.fields if reading_type else {}, usage_point)

    def _owner(self, kind: str, resource: Resource) -> Resource | None:
        outer = resource.parent
        while outer and outer.kind != kind:
            outer = outer.parent
        if outer:
            return outer
        entry = resource.entry
        for address in (*_with_ancestors(entry.address), *_with_ancestors(entry.up)):
            found = self._at.get((kind, address)) or self._pointing_to.get((kind, address))
            # Where an address is used again, it means its latest bearer.
            if found:
                return _last_before(found, resource) or found[0]
        return self._related(kind, resource, resource)

    def _related(self, kind: str, resource: Resource, near: Resource) -> Resource | None:
        for address in resource.entry.related:
            if found := self._at.get((kind, address)):
                return _last_before(found, near) or found[0]
        return None

    def _linked_type(self, resource: Resource, block: Resource) -> Resource | None:
        if found := self._inner_types.get(resource) or self._related(
            "readingtype", resource, block
        ):
            return found
        pointing_back = self._pointing_to.get(("readingtype", resource.entry.address), [])
        return pointing_back[0] if len(pointing_back) == 1 else None

    def _in_order(self, kind: str, block: Resource) -> Resource | None:
        """The last one before the block, if each of its kind is followed by blocks of its own."""
        candidates = self.resources[kind]
        latest = _last_before(candidates, block)
        rival = latest and _last_before(candidates, latest)
        if latest and rival:
            between = _last_before(self.resources["intervalblock"], latest)
            if between is None or between.position < rival.position:
                return None
        return latest

    def _required_in_order(self, kind: str, block: Resource, noun: str) -> Resource | None:
        if len(self._distinct[kind]) <= 1:
            return next(iter(self.resources[kind]), None)
        if found := self._in_order(kind, block):
            return found
        ordinal = self.resources["intervalblock"].index(block) + 1
        raise InputError(
            f"{self.name}, IntervalBlock {ordinal}: no link says which {noun} it belongs to. "
            "Download one meter's electricity alone, or the CSV form of the data."
        )
