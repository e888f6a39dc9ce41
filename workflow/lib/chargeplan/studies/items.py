"""What a study hands to the report, beside its figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from chargeplan.studies.settings import StudySettings


@dataclass(frozen=True)
class Story:
    """A study's question and answer, in plain words."""

    title: str
    question: str
    answer: str
    """Two or three sentences with this run's numbers."""
    key_figures: Sequence[tuple[str, str]] = ()
    """Up to four (value with unit, what it is)."""
    assumptions: Sequence[str] = ()
    errata: Sequence[str] = ()
    """Where the paper is wrong, and what is done instead."""
    citation: str = ""


@dataclass(frozen=True)
class Table:
    name: str
    """The stem of its CSV file."""
    title: str
    rows: pd.DataFrame
    """Columns are snake_case and end in their unit; the report makes headings of them."""
    note: str = ""
    in_report: bool = True


@dataclass(frozen=True)
class Published:
    """One of the paper's figures or claims, beside what this run computed."""

    quantity: str
    published: float | str
    ours: float | str
    kind: Literal["exact", "direction", "calibrated", "erratum"]
    holds: bool
    """Whether the run bears the paper out. An erratum that the run confirms does not hold."""


def settings_table(settings: StudySettings, note: str = "") -> Table:
    """Every parameter of a study, under its config key."""
    flat = pd.json_normalize(settings.parameters()).iloc[0]
    rows = pd.DataFrame({"setting": flat.index, "value": [_written(value) for value in flat]})
    return Table("parameters", "Parameters", rows, note)


def _written(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}"
    return "null" if value is None else str(value)


def within(ours: float, published: float, share: float) -> bool:
    return bool(abs(ours - published) <= share * abs(published))


def dollars(amount: float, decimals: int = 0) -> str:
    rounded = round(amount, decimals)
    return f"{'−' if rounded < 0 else ''}${abs(rounded):,.{decimals}f}"
