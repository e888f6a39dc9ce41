"""The whole config. A study joins it by having a `studies/<name>/settings.py`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, create_model

from chargeplan.errors import InputError, suggest
from chargeplan.locations import LIBRARY
from chargeplan.readers.sources import Inputs
from chargeplan.retrieve.settings import RetrieveSettings
from chargeplan.schema import Seed, Strict, merged, validate
from chargeplan.studies.settings import settings_class

_ORDER = ("site", "sizing", "bidding", "dispatch", "bays", "exchange")
_FOUND = sorted(path.parent.name for path in LIBRARY.glob("studies/*/settings.py"))
STUDIES = tuple(name for name in dict.fromkeys([*_ORDER, *_FOUND]) if name in _FOUND)


class TravelSettings(Strict):
    generated_days: Annotated[int, Field(ge=100, le=2_000_000)] = 50_000
    """Weekdays, and as many weekend days, drawn from the statistics when there is no file."""


class ReportSettings(Strict):
    title: str = "chargeplan study"
    """Heads the report."""
    figure_formats: list[Literal["png", "svg", "pdf"]] = ["png"]
    """Formats written to results/<study>/figures. PNG is always written."""


class Common(Strict):
    studies: list[str] = [name for name in STUDIES if name != "site"]
    """What a run with no target makes. `site` joins once a log or a load is named."""
    seed: Seed = 0
    """Seeds every random draw."""
    inputs: Inputs = Inputs()
    """Your own files. A study may override one under its own `inputs`."""
    travel: TravelSettings = TravelSettings()
    report: ReportSettings = ReportSettings()
    retrieve: RetrieveSettings = RetrieveSettings()
    """Used only when an input names a path under downloads/."""


_SECTIONS: dict[str, Any] = {
    study: (settings_class(study), settings_class(study)()) for study in STUDIES
}
Config: type[Common] = create_model("Config", __base__=Common, **_SECTIONS)


def load_config(changes: Mapping[str, Any], source: str = "config") -> Common:
    """The defaults with `changes` laid over them, validated."""
    defaults = Config().model_dump(mode="json")
    # A section with only comments under it is null in YAML, and changes nothing.
    changes = {k: v for k, v in changes.items() if v is not None or k not in defaults}
    common = {key: value for key, value in changes.items() if key == "seed"}
    seed = validate(Common, common, source).seed
    for study in STUDIES:
        defaults[study]["seed"] = seed
    config = validate(Config, merged(defaults, changes), source)
    for study in config.studies:
        if study not in STUDIES:
            raise InputError(f'{source}, studies: there is no "{study}". {suggest(study, STUDIES)}')
    return config
