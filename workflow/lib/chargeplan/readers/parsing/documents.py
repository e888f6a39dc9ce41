"""JSON and YAML documents, measured before they are built."""

import json
import re
from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import yaml

from chargeplan.errors import InputError
from chargeplan.readers.parsing.files import MOST_DOCUMENT_BYTES, Member, members


@dataclass(frozen=True)
class Limits:
    kind: str
    values: int
    size_bytes: int


JSON_LIMITS = Limits("JSON", values=20_000_000, size_bytes=MOST_DOCUMENT_BYTES)
YAML_LIMITS = Limits("YAML", values=1_000_000, size_bytes=50_000_000)
MOST_DEPTH = 50
"""Levels of lists and mappings. Code that recurses through a document relies on this limit."""

_TOO_DEEP = f"it is nested too deeply, past the limit of {MOST_DEPTH} levels"
_JSON_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_DEPTH_CHANGE = {ord("["): 1, ord("{"): 1, ord("]"): -1, ord("}"): -1}
_ALL_BUT_BRACKETS = bytes(byte for byte in range(256) if byte not in _DEPTH_CHANGE)
_FastLoader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def read_document(path: Path) -> object:
    return parse_document(only_member(path))


def only_member(path: Path) -> Member:
    found = members([path])
    if len(found) > 1:
        raise InputError(f"{path}: the archive holds {len(found)} files. Give just one.")
    return found[0]


def parse_document(member: Member, limits: Limits | None = None) -> object:
    """Plain data. A repeated key is refused, since one of its values would be lost."""
    with _faults_named(member.name):
        if _is_json(member):
            return _parse_json(_measured_json(member, limits or JSON_LIMITS))
        return _parse_yaml(member, limits or YAML_LIMITS)


def parse_short_yaml(text: str, place: str) -> object:
    """A list or a mapping in a table's cell."""
    with _faults_named(place):
        _measure_yaml(text, YAML_LIMITS)
        return yaml.load(text, _Loader)


def parse_json_or_lines(member: Member) -> object:
    """One JSON document, or the list of those on each line."""
    with _faults_named(member.name):
        text = _measured_json(member, JSON_LIMITS)
        try:
            return _parse_json(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return list(_parse_lines(text))


@contextmanager
def _faults_named(name: str) -> Iterator[None]:
    place = ""
    try:
        yield
    except json.JSONDecodeError as error:
        place, cause = f", line {error.lineno}", f"it is not valid JSON ({error.msg})"
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f", line {mark.line + 1}" if mark else ""
        cause = f"it is not valid JSON or YAML ({getattr(error, 'problem', 'not text')})"
    except RecursionError:
        cause = _TOO_DEEP
    except MemoryError:
        cause = "it is too large for this computer's memory"
    except (ValueError, TypeError) as error:
        cause = str(error)
    else:
        return
    raise InputError(f"{name}{place}: {cause}. Correct the file.")


def _is_json(member: Member) -> bool:
    if member.name.lower().removesuffix(".gz").endswith((".yaml", ".yml")):
        return False
    return member.head().decode(member.encoding(), "replace").lstrip().startswith(("{", "["))


def _text(member: Member, limits: Limits) -> str:
    _require_within(limits, size_bytes=len(member.head(limits.size_bytes + 1)))
    return member.read_text()


def _require_within(limits: Limits, values: int = 0, size_bytes: int = 0, how: str = "") -> None:
    if values > limits.values:
        passed = f"{limits.values:,} values"
    elif size_bytes > limits.size_bytes:
        passed = f"{limits.size_bytes / 1e6:,.0f} MB"
    else:
        return
    raise ValueError(f"it is larger than the limit of {passed} for a {limits.kind} file{how}")


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        repeated, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise ValueError(f'the key "{repeated}" is given twice')
    return mapping


def _measured_json(member: Member, limits: Limits) -> str:
    text = _text(member, limits)
    # One of these marks comes before each key and value. Counting them builds nothing.
    _require_within(limits, values=sum(map(text.count, ("[", "{", ",", '":'))))
    if _json_depth(text) > MOST_DEPTH:
        raise ValueError(_TOO_DEEP)
    return text


def _json_depth(text: str) -> int:
    outside_strings = _JSON_STRING.sub("", text).encode()
    brackets = outside_strings.translate(None, delete=_ALL_BUT_BRACKETS)
    return max(accumulate(map(_DEPTH_CHANGE.__getitem__, brackets)), default=0)


_parse_json = json.JSONDecoder(object_pairs_hook=_without_repeats).decode


def _parse_lines(text: str) -> Iterator[object]:
    start = 0
    for line in text.split("\n"):
        try:
            if line.strip():
                yield _parse_json(line)
        except json.JSONDecodeError as error:
            raise json.JSONDecodeError(error.msg, text, start + error.pos) from None
        start += len(line) + 1


class _Loader(yaml.SafeLoader):
    """In pure Python, as Snakemake's is, so that the two accept the same configs."""

    def construct_mapping(
        self, node: yaml.MappingNode, deep: bool = False
    ) -> dict[Hashable, object]:
        _without_repeats([(key.value, None) for key, _ in node.value if key.id == "scalar"])
        return super().construct_mapping(node, deep)

    def construct_object(self, node: yaml.Node, deep: bool = False) -> object:
        """PyYAML names no line for a value that only looks like a date, such as 2025-02-30."""
        try:
            return super().construct_object(node, deep)
        except ValueError as error:
            if not isinstance(node, yaml.ScalarNode):
                raise
            problem = f"{node.value:.40}: {error}"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark) from None


def _parse_yaml(member: Member, limits: Limits) -> object:
    text = _text(member, limits)
    _measure_yaml(text, limits)
    return yaml.load(text, _Loader)


@dataclass(slots=True)
class _Extent:
    """Of a YAML node, as if its aliases were written out."""

    values: int = 1
    characters: int = 0
    depth: int = 0

    def add(self, child: "_Extent", limits: Limits) -> None:
        self.values += child.values
        self.characters += child.characters
        self.depth = max(self.depth, child.depth + 1)
        _require_within(limits, self.values, self.characters, ", counting each use of an alias")
        if self.depth > MOST_DEPTH:
            raise ValueError(_TOO_DEEP)


def _measure_yaml(text: str, limits: Limits) -> None:
    """Aliases let a small file stand for an enormous one. Stop as soon as a limit is passed."""
    anchored: dict[str | None, _Extent] = {}
    unfinished: list[tuple[str | None, _Extent]] = []
    for count, event in enumerate(yaml.parse(text, _FastLoader)):
        _require_within(limits, values=count // 2)  # a value is one event or two
        if isinstance(event, yaml.CollectionStartEvent):
            unfinished.append((event.anchor, _Extent(depth=1)))
            # An alias inside its own anchor nests without end.
            anchored[event.anchor] = _Extent(depth=MOST_DEPTH)
            if len(unfinished) > MOST_DEPTH:
                raise ValueError(_TOO_DEEP)
            continue
        if isinstance(event, yaml.ScalarEvent):
            node = anchored[event.anchor] = _Extent(characters=len(event.value))
        elif isinstance(event, yaml.AliasEvent):
            node = anchored.get(event.anchor, _Extent())  # the loader names an unknown one
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, node = unfinished.pop()
            anchored[anchor] = node
        else:
            continue
        if unfinished:
            _, parent = unfinished[-1]
            parent.add(node, limits)
