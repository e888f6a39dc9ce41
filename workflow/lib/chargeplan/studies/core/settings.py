"""The settings that every study has."""

import datetime as dt
from importlib import import_module
from typing import Annotated, ClassVar

from pydantic import BeforeValidator, Field, StringConstraints

from chargeplan.readers.sources import Inputs
from chargeplan.schema import Cell, Plain, Positive, Seed, Strict

Name = Annotated[str, StringConstraints(pattern=r"^[a-z0-9][a-z0-9_]*$", max_length=40)]
# YAML reads an unquoted 2016-03-13 as a date.
_DatesAsText = BeforeValidator(lambda value: str(value) if isinstance(value, dt.date) else value)
Values = Annotated[list[Annotated[Cell, _DatesAsText]], Field(min_length=1, max_length=10_000)]

MOST_CASES = 20_000


class SolverSettings(Strict):
    """A study subclasses this to list its methods, so that a wrong one is refused at once."""

    gap: Annotated[float, Field(ge=0, lt=1)] | None = None
    """The relative gap to certify. With null, the model's default applies."""
    time_limit_seconds: Positive | None = None
    """Wall time per solve, after which the best audited plan is kept and marked."""


class Sweep(Strict):
    parameter: str | Annotated[list[str], Field(min_length=1)]
    """The dotted key to vary, such as `finance.lifetime_years`. A list of keys moves together."""
    values: Values
    """The values of the parameter, for each of which a case is solved."""
    across: dict[str, Values] = Field(default_factory=dict)
    """Further keys and their values. Every combination is solved."""
    fixed: Plain = Field(default_factory=dict)
    """Dotted keys that differ from the study's settings at every point."""

    @property
    def keys(self) -> list[str]:
        return [self.parameter] if isinstance(self.parameter, str) else self.parameter

    @property
    def label(self) -> str:
        return " = ".join(self.keys)


Cases = dict[Name, Plain | None]
Sweeps = dict[Name, Sweep | None]


class StudySettings(Strict):
    """A study adds its parameters, and gives `cases` and `sweeps` their defaults."""

    seed: Seed = 0
    """Seeds this study's random draws. By default it is the top-level seed."""
    inputs: Inputs = Inputs()
    """Files for this study alone, in place of the top-level ones."""
    batch_size: Annotated[int, Field(ge=1, le=MOST_CASES)] = 12
    """The most cases that one job solves. Lower it to spread a sweep over more nodes."""
    cases: Cases = Field(default_factory=dict)
    """Named cases, each a set of dotted keys to override. Null drops a default case."""
    sweeps: Sweeps = Field(default_factory=dict)
    """Named sweeps over any of the study's keys. Null drops a default sweep."""

    NOT_PER_CASE: ClassVar[set[str]] = {"inputs", "batch_size", "cases", "sweeps"}

    def parameters(self, *keys: str) -> Plain:
        """These settings as plain data; with no keys, all that a solve can depend on."""
        return self.model_dump(mode="json", include=set(keys) or None, exclude=self.NOT_PER_CASE)


def settings_class(study: str) -> type[StudySettings]:
    module = import_module(f"chargeplan.studies.{study}.settings")
    return getattr(module, f"{study.capitalize()}Settings")


def steps(first: float, last: float, step: float) -> list[Cell]:
    """An inclusive grid of sweep values, free of rounding dust."""
    return [round(first + index * step, 10) for index in range(round((last - first) / step) + 1)]
