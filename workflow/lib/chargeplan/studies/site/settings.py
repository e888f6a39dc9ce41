"""The site study's settings."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from chargeplan.schema import Plain, Positive
from chargeplan.site.settings import SiteDescription
from chargeplan.studies.core.settings import Cases, SolverSettings, StudySettings

INPUT_KINDS = ("sessions", "load", "weather", "prices", "tariff", "other_tariffs", "travel")


class SiteSolver(SolverSettings):
    gap: Annotated[float, Field(ge=0, lt=1)] | None = 0.005
    """How near the ceiling is brought to the best that foresight can do, as a share of the gain."""
    time_limit_seconds: Positive | None = 1800
    """The wall time for one case, after which the best design so far is kept and marked."""
    method: Literal["exact", "blocks", "benders", "reference"] = "exact"
    """The sizing model's method for the eight typical days; docs/models/sizing.md compares them."""


class SiteSettings(SiteDescription, StudySettings):
    shortcut: bool = True
    """Whether to show, too, what sizing on eight typical days would promise and deliver."""
    replay: bool = True
    """An older switch. False leaves out the eight typical days, as `shortcut: false` does."""
    solver: SiteSolver = SiteSolver()
    batch_size: Annotated[int, Field(ge=1, le=1000)] = 1
    cases: Cases = {"recommended": {}}

    NOT_PER_CASE: ClassVar[set[str]] = StudySettings.NOT_PER_CASE | {"shortcut"}


def record_settings(parameters: Plain) -> Plain:
    """The settings on which the record depends, so that a change of price leaves it alone."""
    keys = (
        "step_minutes",
        "seed",
        "record",
        "panel",
        "new_site",
        "coupling",
        "measured_at",
        "converters",
    )
    pv = SiteDescription().pv.model_dump() | {"existing_kw": parameters["pv"]["existing_kw"]}
    return {key: parameters[key] for key in keys} | {"pv": pv}
