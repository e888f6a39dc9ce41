"""The table of sites, as a config for each."""

import copy
import hashlib
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from chargeplan.config.root import Common
from chargeplan.errors import InputError, suggest
from chargeplan.readers.parsing.documents import parse_short_yaml
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.table import Layout, RawTable, joined
from chargeplan.readers.parsing.vocabulary import squash
from chargeplan.readers.sources import Inputs, Source, matching_files
from chargeplan.schema import Plain, merged, nested, validate
from chargeplan.studies.core.sweeps import expand_cases
from chargeplan.studies.site.settings import INPUT_KINDS, SiteSettings

_NAME_HEADERS = ("site", "name")
_SETTINGS = set(SiteSettings.model_fields) - {"inputs", "batch_size"}
_LAYOUT = Layout(
    "It needs a column `site` with each site's name, and columns such as `sessions` and `tariff`.",
    lambda cells: any(squash(cell) in _NAME_HEADERS for cell in cells),
)


@dataclass(frozen=True)
class Member:
    """A site of the portfolio. One whose row is at fault has an `error`, and no settings."""

    name: str
    settings: Plain = field(default_factory=dict)
    """With all its files under `inputs`."""
    files: list[str] = field(default_factory=list)
    error: str = ""


def read_members(config: Common) -> dict[str, Member]:
    """By the name of the site's folder. A fault of the table as a whole is refused."""
    assert config.portfolio
    reading = Reading(config.portfolio, "portfolio")
    table = joined(reading.tables(_LAYOUT))
    name_header = table.find(*_NAME_HEADERS)
    keys = {header: _key_of(table, header) for header in table.cells if header != name_header}
    site: SiteSettings = getattr(config, "site")  # noqa: B009
    base = site.model_dump(mode="json", exclude={"inputs"})
    base["inputs"] = {
        kind: source.model_dump(mode="json", exclude_defaults=True)
        for kind in INPUT_KINDS
        if (source := getattr(site.inputs, kind) or getattr(config.inputs, kind))
    }
    members: dict[str, Member] = {}
    for row, cells in table.cells.iterrows():
        if not (name := cells[name_header]):
            raise table.fault(row, "the site has no name. Give it one.")
        if (folder := _folder_of(name)) in members:
            raise table.fault(
                row, f'an earlier site is named "{members[folder].name}". Give each its own name.'
            )
        given = {key: cells[header] for header, key in keys.items() if key and cells[header]}
        try:
            members[folder] = _member(
                name, base, given, reading.paths[0].parent, f"{reading.name}, site {name}"
            )
        except InputError as error:
            members[folder] = Member(name, error=str(error))
    return members


def _key_of(table: RawTable, header: str) -> str | None:
    """A column's dotted key. One named `notes`, or starting with #, is the user's own."""
    key = re.sub(r"^(site\.)?(inputs\.)?", "", header.strip())
    first, dot, rest = key.partition(".")
    first = re.sub(r"\W+", "_", first.lower())
    if key.startswith("#") or first in ("note", "notes"):
        return None
    known = {"timezone", *INPUT_KINDS, *_SETTINGS}
    if first not in known:
        raise InputError(
            f'{table.name}: the column "{header}" is neither an input nor a setting of the site.'
            f" {suggest(first, sorted(known))} A column of your own starts with #."
        )
    return f"{first}{dot}{rest}"


def _folder_of(name: str) -> str:
    """A name that cannot be spelt in a path gets a digest, so that it meets no other."""
    lower = unicodedata.normalize("NFKC", name).lower()
    plain = re.sub(r"[^a-z0-9]+", "-", lower).strip("-")[:60]
    is_spelt = re.fullmatch(r"[a-z0-9]+([ _-][a-z0-9]+)*", lower) and len(lower) <= 60
    return (
        plain if is_spelt else f"{plain or 'site'}-{hashlib.sha256(lower.encode()).hexdigest()[:6]}"
    )


def _member(name: str, base: Plain, given: Mapping[str, str], folder: Path, place: str) -> Member:
    base = copy.deepcopy(base)
    inputs = base["inputs"]
    if {"sessions", "load"} & set(given):
        inputs.pop("sessions", None)
        inputs.pop("load", None)
    for kind in set(INPUT_KINDS) & set(given):
        inputs[kind] = {"path": [_found(path.strip(), folder) for path in given[kind].split(";")]}
    settings = base
    for change in _changes(given, place):
        settings = merged(settings, change)
    if zone := given.get("timezone"):
        for entry in (*map(settings["inputs"].get, ("sessions", "load")), settings["new_site"]):
            if isinstance(entry, dict):
                entry["timezone"] = zone
    checked = validate(SiteSettings, settings, place)
    expand_cases("site", checked)
    files = [
        str(path)
        for kind, source in _sources(checked.inputs)
        for path in source.files(f"{place}, {kind}")
    ]
    return Member(name, checked.model_dump(mode="json"), files)


def _sources(inputs: Inputs) -> Iterator[tuple[str, Source]]:
    return ((kind, source) for kind, source in inputs if source)


def _found(path: str, folder: Path) -> str:
    """Beside the table, or else in the working folder."""
    beside = str(folder / path)
    return path if matching_files(path) and not matching_files(beside) else beside


def _changes(given: Mapping[str, str], place: str) -> Iterator[Plain]:
    for key, text in given.items():
        if key in (*INPUT_KINDS, "timezone"):
            continue
        value: object = None if text == "null" else text
        if text.startswith(("[", "{")):
            value = parse_short_yaml(text, f"{place}, {key}")
        yield nested(f"inputs.{key}" if key.split(".")[0] in INPUT_KINDS else key, value)
