"""The settings that every study has, and the one mechanism for cases and sweeps."""

import datetime as dt
import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StringConstraints

from chargeplan.errors import InputError, suggest
from chargeplan.readers.sources import Inputs
from chargeplan.schema import Positive, Seed, Strict, merged, validate

Name = Annotated[str, StringConstraints(pattern=r"^[a-z0-9][a-z0-9_]*$", max_length=40)]
Value = bool | int | float | str | None
# YAML reads an unquoted 2016-03-13 as a date.
_DatesAsText = BeforeValidator(lambda value: str(value) if isinstance(value, dt.date) else value)
Values = Annotated[list[Annotated[Value, _DatesAsText]], Field(min_length=1, max_length=10_000)]
Overrides = dict[str, Any]

MOST_CASES = 20_000
_NOT_PER_CASE = {"inputs", "batch_size", "cases", "sweeps"}


class SolverSettings(Strict):
    """A study subclasses this to list its methods, so that a wrong one is refused at once."""

    gap: Annotated[float, Field(ge=0, lt=1)] | None = None
    """The relative gap to certify. Null takes the model's default."""
    time_limit_seconds: Positive | None = None
    """Wall time per solve, after which the best audited plan is kept and marked."""


class Sweep(Strict):
    parameter: str | Annotated[list[str], Field(min_length=1)]
    """The dotted key to vary, such as `finance.lifetime_years`. A list of keys moves together."""
    values: Values
    """One case is solved for each."""
    across: dict[str, Values] = Field(default_factory=dict)
    """Further keys and their values. Every combination is solved."""
    fixed: Overrides = Field(default_factory=dict)
    """Dotted keys that differ from the study's settings at every point."""

    @property
    def keys(self) -> list[str]:
        return [self.parameter] if isinstance(self.parameter, str) else self.parameter

    @property
    def label(self) -> str:
        return " = ".join(self.keys)


Cases = dict[Name, Overrides | None]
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

    def parameters(self, *keys: str) -> dict[str, Any]:
        """These settings as plain data; with no keys, all that a solve can depend on."""
        return self.model_dump(mode="json", include=set(keys) or None, exclude=_NOT_PER_CASE)


def settings_class(study: str) -> type[StudySettings]:
    module = import_module(f"chargeplan.studies.{study}.settings")
    return getattr(module, f"{study.capitalize()}Settings")


@dataclass(frozen=True)
class Case:
    name: str
    parameters: dict[str, Any]
    sweep: str = ""
    point: dict[str, Value] = field(default_factory=dict)
    """The sweep's `value`, and the value of each key that it runs across."""


def expand_cases(study: str, settings: StudySettings) -> list[Case]:
    """Every named case and sweep point, each validated as a whole."""
    base = settings.parameters()

    def resolved(overrides: Overrides, place: str) -> dict[str, Any]:
        source = f"config, {study}.{place}"
        changed = _overridden(base, overrides, source)
        return validate(type(settings), changed, source).parameters()

    cases = [
        Case(name, resolved(overrides, f"cases.{name}"))
        for name, overrides in settings.cases.items()
        if overrides is not None
    ]
    for name, sweep in settings.sweeps.items():
        if sweep is None:
            continue
        for value, *others in itertools.product(sweep.values, *sweep.across.values()):
            across = dict(zip(sweep.across, others, strict=True))
            overrides = {**sweep.fixed, **dict.fromkeys(sweep.keys, value), **across}
            label = "-".join([name, *map(_label, [value, *others])])
            parameters = resolved(overrides, f"sweeps.{name}")
            cases.append(Case(label, parameters, name, {"value": value, **across}))
            if len(cases) > MOST_CASES:
                raise InputError(
                    f"config, {study}.sweeps.{name}: the study has over {MOST_CASES:,} cases. "
                    "Give fewer values."
                )
    _require_distinct(study, cases)
    return cases


def _overridden(base: dict[str, Any], overrides: Overrides, source: str) -> dict[str, Any]:
    for dotted, value in overrides.items():
        first, *rest = dotted.split(".")
        if first not in base:
            raise InputError(f'{source}: "{dotted}" cannot be varied. {suggest(first, base)}')
        for part in reversed(rest):
            value = {part: value}
        base = merged(base, {first: value})
    return base


def _label(value: Value) -> str:
    """A value as part of a folder name."""
    text = f"{value:.10g}" if isinstance(value, float) else str(value).lower()
    return re.sub(r"[^a-z0-9._]+", "_", re.sub(r"^-", "m", text))[:40]


def _require_distinct(study: str, cases: list[Case]) -> None:
    if not cases:
        raise InputError(f"config, {study}.cases: the study has nothing to solve. Add a case.")
    seen: set[str] = set()
    for case in cases:
        if case.name in seen:
            raise InputError(
                f'config, {study}.sweeps.{case.sweep}: two points are both "{case.name}". '
                "Remove the repeated value."
            )
        seen.add(case.name)


def batch_cases(cases: list[Case], batch_size: int) -> Mapping[str, list[Case]]:
    """Cases by job. No job mixes sweeps, so that editing one sweep leaves the others alone."""
    batches = {}
    for sweep, group in itertools.groupby(cases, key=lambda case: case.sweep):
        members = list(group)
        for number, first in enumerate(range(0, len(members), batch_size), start=1):
            name = f"sweep-{sweep}-{number}" if sweep else f"named-{number}"
            batches[name] = members[first : first + batch_size]
    return batches


def steps(first: float, last: float, step: float) -> list[Value]:
    """An inclusive grid of sweep values, free of rounding dust."""
    return [round(first + index * step, 10) for index in range(round((last - first) / step) + 1)]
