"""The site study's settings."""

from typing import Annotated, Literal

from pydantic import Field

from chargeplan.site.settings import SiteDescription
from chargeplan.studies.core.settings import Cases, SolverSettings, StudySettings


class SiteSolver(SolverSettings):
    method: Literal["exact", "blocks", "benders", "reference"] = "exact"
    """The way to solve the sizing model; docs/models/sizing.md compares them."""


class SiteSettings(SiteDescription, StudySettings):
    replay: bool = True
    """Also replay with a causal controller, and try the eight-day shortcut."""
    solver: SiteSolver = SiteSolver(gap=0.005, time_limit_seconds=1800)
    batch_size: Annotated[int, Field(ge=1, le=1000)] = 1
    cases: Cases = {"recommended": {}}
