"""How a config names the user's files."""

import codecs
import glob
import os
import re
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, Field, model_validator

from chargeplan.errors import InputError
from chargeplan.schema import Strict

_NAME_A_PLACE = "Name the zone by its city, such as America/Denver or Europe/Berlin, or give UTC."
_ZONES_BY_CUSTOM = {
    "p[sd]?t|pacific": "America/Los_Angeles",
    "m[sd]?t|mountain": "America/Denver, or America/Phoenix in Arizona",
    "c[sd]?t|central": "America/Chicago, or Asia/Shanghai in China",
    "e[sd]?t|eastern": "America/New_York",
    "bst": "Europe/London",
    "ces?t|mes?z": "Europe/Berlin",
    "ist": "Asia/Kolkata, Europe/Dublin or Asia/Jerusalem",
    "ae[sd]t": "Australia/Sydney, or Australia/Brisbane in Queensland",
}


def check_timezone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'"{name}" is not a time zone. {_timezone_hint(name)}') from None
    return name


def _timezone_hint(name: str) -> str:
    """Spelling is a guide to places only: PST is close to HST, and UTC+1 to UTC."""
    text = name.strip().lower().replace(" ", "_")
    if offset := re.fullmatch(r"(?:utc|gmt)?_?([+-]\d\d?)(?::?00)?", text):
        fixed = f"Etc/GMT{-int(offset[1]):+d}"
        if fixed in available_timezones():
            return (
                f"{_NAME_A_PLACE} For a clock that never changes, give {fixed}, whose sign is "
                "reversed by convention."
            )
    for pattern, zones in _ZONES_BY_CUSTOM.items():
        if re.fullmatch(rf"(?:{pattern})(?:(?:_standard|_daylight)?_time)?", text):
            return f"Did you mean {zones}?"
    region, _, city = text.rpartition("/")
    places = {
        zone.rpartition("/")[2].lower(): zone
        for zone in sorted(available_timezones(), reverse=True)
        if "/" in zone and zone.lower().startswith(region[:2]) and not zone.startswith("Etc/")
    }
    near = get_close_matches(city, places, n=1, cutoff=0.8)
    return f'Did you mean "{places[near[0]]}"?' if near else _NAME_A_PLACE


Timezone = Annotated[str, AfterValidator(check_timezone)]


def _check_encoding(name: str) -> str:
    try:
        "a".encode(name)
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise ValueError(f'"{name}" is no encoding. Give one such as cp1250 or utf-8.') from None


def matching_files(entry: str) -> list[Path]:
    """The file of this very name, or else the matches of the name as a pattern."""
    name = os.path.expanduser(entry)  # noqa: PTH111
    names = [name] if os.path.lexists(name) else sorted(glob.glob(name))  # noqa: PTH207
    return [path for path in map(Path, names) if path.is_file()]


class Source(Strict):
    path: str | Annotated[list[str], Field(min_length=1)]
    """A file, a list or a glob. Each file may be a zip or a gzip."""

    @model_validator(mode="before")
    @classmethod
    def _bare_path(cls, given: object) -> object:
        return {"path": given} if isinstance(given, str | list) else given

    def files(self, key: str = "path") -> list[Path]:
        """The existing files that `path` names, in order."""
        found: list[Path] = []
        for entry in [self.path] if isinstance(self.path, str) else self.path:
            if not (files := matching_files(entry)):
                cause = "is a folder" if Path(entry).is_dir() else "matches no file"
                raise InputError(
                    f'{key}: "{entry}" {cause}. Give a file or a pattern such as data/*.csv, '
                    f"absolute or relative to {Path.cwd()}."
                )
            found += files
        return list(dict.fromkeys(found))


class TableSource(Source):
    select: str | None = None
    """The zone, node, meter or station to keep when the file holds several."""
    sheet: str | None = None
    """The one sheet of a workbook to read. By default all visible sheets with data are read."""
    encoding: Annotated[str, AfterValidator(_check_encoding)] | None = None
    """The file's code page, such as cp1250, where it is not Unicode and is guessed wrongly."""
    timezone: Timezone | None = None
    """The site's time zone, such as America/Denver. Stamps with no zone are read in it."""
    day_first: bool | None = None
    """Whether 01/02/2024 is 1 February. Needed only when the file does not show it."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, which is needed only when every number is like 1,234."""
    columns: dict[str, str] = Field(default_factory=dict)
    """Column headers by meaning, where they are not recognised: `{start: Plugged in}`."""
    unit: str | None = None
    """The unit of the values where the header has none, such as kW, kWh, per_mwh or percent."""
    stamps: Literal["start", "end"] | None = None
    """Whether a series' stamps start or end their intervals. By default the file decides."""
    export_rows: str | None = None
    """The text that marks a meter's rows of export, where it is not recognised."""
    cumulative: bool | None = None
    """Whether a meter's values are register readings that add up. By default the file decides."""
    keep_suspect_rows: bool = False
    """Whether to keep impossible values, far-off dates and repeated sessions."""


class SessionSource(TableSource):
    duration_unit: Literal["seconds", "minutes", "hours"] | None = None
    """The unit of a duration that is a plain number, where the header has none."""
    where: dict[str, list[str]] = Field(default_factory=dict)
    """Keep only rows whose column contains one of these texts: `{Model: [Rapid, 50kW]}`."""
    longest_quiet_days: Annotated[int, Field(ge=0)] | None = None
    """A longer run of days with no session is missing data. By default the site's use decides."""


class WeatherSource(Source):
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    """The site's degrees north. MIDC and Solcast files need it; other formats carry their own."""
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    """The site's degrees east, which are negative in the Americas."""
    timezone: Timezone | None = None
    """The site's time zone, for a file in UTC. By default the nearest city's is taken."""
    air_temperature_c: Annotated[float, Field(ge=-60, le=60)] | None = None
    """The air temperature to assume where the file has none."""


class Inputs(Strict):
    travel: Source | None = None
    """A trip file of NHTS 2009, 2017 or 2022. By default the 2022 survey's statistics serve."""
    weather: WeatherSource | None = None
    """A weather file, in a format of docs/inputs.md. By default it is Greensboro's typical year."""
    prices: TableSource | None = None
    """A file of day-ahead or other energy prices. By default each study has its own."""
    real_time_prices: TableSource | None = None
    """A file of real-time prices. By default they are drawn around the day-ahead prices."""
    system_load: TableSource | None = None
    """NYISO's load, which shapes the other load on a feeder. By default it is drawn."""
    arrivals: TableSource | None = None
    """A swap station's customers, for the exchange study. By default thirty are assumed."""
    tariff: Source | None = None
    """The site's tariff: a YAML file typed from a bill, or an OpenEI URDB record."""
    other_tariffs: Source | None = None
    """Tariffs that the site could switch to. Each is compared with its own best design."""
    sessions: SessionSource | None = None
    """A charging log. Naming one adds the site study to the default run."""
    load: TableSource | None = None
    """Meter data: of the whole site, or of a building beside the chargers of `sessions`."""
