"""The whole config: what all studies share, and a section for each."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, create_model

from chargeplan.errors import InputError, suggest
from chargeplan.readers.sources import Inputs, Source
from chargeplan.retrieve.settings import RetrieveSettings
from chargeplan.schema import Plain, Seed, Strict, merged, validate
from chargeplan.studies.core.settings import settings_class

STUDIES = ("site", "sizing", "bidding", "dispatch", "bays", "exchange")
REPORTED = ("portfolio", *STUDIES)


def _plain_folder(name: str) -> str:
    if not name or name.endswith("/") or name.startswith(("~", "./")) or {"{", "}"} & set(name):
        raise ValueError(
            "give a folder such as results/cheap, with no ~, ./, braces or final slash."
        )
    return name


class TravelSettings(Strict):
    generated_days: Annotated[int, Field(ge=100, le=2_000_000)] = 50_000
    """The number of vehicle weekdays, and of weekend days, to draw from the built-in statistics
    when there is no travel file."""


class ReportSettings(Strict):
    title: str = "chargeplan study"
    """The heading of the report."""
    figure_formats: list[Literal["png", "svg", "pdf"]] = ["png"]
    """The formats in which figures are saved. PNG is always among them."""


class PathVariables(Strict):
    results: Annotated[str, AfterValidator(_plain_folder)] = "results"
    """The folder for every output but downloads/, which is shared. Give each scenario its own to
    keep them side by side."""


class Common(Strict):
    studies: list[str] = [name for name in STUDIES if name != "site"]
    """What a run with no target makes. `site` joins once a log, a load or a new site is named,
    and `portfolio` once its table is."""
    seed: Seed = 0
    """The seed of every random draw."""
    inputs: Inputs = Inputs()
    """Your own files. A study may override one under its own `inputs`."""
    portfolio: Source | None = None
    """A table with a row per site: its name, its files and its own settings."""
    pathvars: PathVariables = PathVariables()
    travel: TravelSettings = TravelSettings()
    report: ReportSettings = ReportSettings()
    retrieve: RetrieveSettings = RetrieveSettings()
    """These settings apply only when an input names a path under downloads/."""


_SECTIONS: dict[str, Any] = {
    study: (settings_class(study), settings_class(study)()) for study in STUDIES
}
Config: type[Common] = create_model("Config", __base__=Common, **_SECTIONS)


def load_config(changes: Plain) -> Common:
    """The defaults with `changes` laid over them, validated."""
    defaults = Config().model_dump(mode="json")
    # A section with only comments under it is null in YAML, and changes nothing.
    changes = {k: v for k, v in changes.items() if v is not None or k not in defaults}
    common = {key: value for key, value in changes.items() if key == "seed"}
    seed = validate(Common, common, "config").seed
    for study in STUDIES:
        defaults[study]["seed"] = seed
    config = validate(Config, merged(defaults, changes), "config")
    for study in config.studies:
        if study not in REPORTED:
            raise InputError(f'config, studies: there is no "{study}". {suggest(study, REPORTED)}')
    if "portfolio" in config.studies and not config.portfolio:
        raise InputError("config, portfolio: there is no table of sites. Give its path.")
    return config
