"""How a config names the user's files."""

import glob
import os
from pathlib import Path
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, Field, model_validator

from chargeplan.errors import InputError, suggest
from chargeplan.schema import Strict


def check_timezone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggest(name, sorted(available_timezones()), most=0)
        hint = hint if hint.startswith("Did") else "Give a name such as America/Denver or UTC."
        raise ValueError(f'"{name}" is not a time zone. {hint}') from None
    return name


Timezone = Annotated[str, AfterValidator(check_timezone)]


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
    """The zone, node or station to keep when the file holds several."""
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
    """Whether a series' stamps start or end their intervals. By default they start them."""


class SessionSource(TableSource):
    duration_unit: Literal["seconds", "minutes", "hours"] | None = None
    """The unit of a duration that is a plain number, where the header has none."""
    where: dict[str, list[str]] = Field(default_factory=dict)
    """Keep only rows whose column contains one of these texts: `{Model: [Rapid, 50kW]}`."""
    longest_quiet_days: Annotated[int, Field(ge=0)] | None = None
    """A longer run of days with no session is missing data. By default the site's use decides."""


class WeatherSource(Source):
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    """The site's degrees north. MIDC files need it; other formats carry their own."""
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    """The site's degrees east, which are negative in the Americas."""
    air_temperature_c: Annotated[float, Field(ge=-60, le=60)] | None = None
    """The air temperature to assume where the file has none."""


class Inputs(Strict):
    travel: Source | None = None
    """A trip file of NHTS 2009, 2017 or 2022. By default the 2022 survey's statistics serve."""
    weather: WeatherSource | None = None
    """A TMY3, NSRDB, MIDC or EPW file. By default it is Greensboro's typical year."""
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
