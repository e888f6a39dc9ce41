"""Expand named cases and sweeps into settings, and batch them into jobs."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from chargeplan.errors import InputError, suggest
from chargeplan.schema import Cell, Plain, merged, nested, validate
from chargeplan.studies.core.settings import MOST_CASES, StudySettings


@dataclass(frozen=True)
class Case:
    name: str
    parameters: Plain
    sweep: str = ""
    point: dict[str, Cell] = field(default_factory=dict)
    """The sweep's `value`, and the value of each key that it runs across."""


def expand_cases(study: str, settings: StudySettings) -> list[Case]:
    """Every named case and sweep point, each validated as a whole."""
    base = settings.parameters()

    def resolved(overrides: Plain, place: str) -> Plain:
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


def _overridden(base: Plain, overrides: Plain, source: str) -> Plain:
    for dotted, value in overrides.items():
        first = dotted.partition(".")[0]
        if first not in base:
            raise InputError(f'{source}: "{dotted}" cannot be varied. {suggest(first, base)}')
        base = merged(base, nested(dotted, value))
    return base


def _label(value: Cell) -> str:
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
