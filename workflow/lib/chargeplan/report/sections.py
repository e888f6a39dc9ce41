"""What a study hands to the report."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from chargeplan.schema import Cell
from chargeplan.storage import Account

Kind = Literal["exact", "arithmetic", "check", "direction", "calibrated", "erratum"]


@dataclass(frozen=True)
class Story:
    """A study's question and answer, in plain words."""

    title: str
    question: str
    answer: str
    """Two or three sentences with this run's numbers."""
    key_figures: Sequence[tuple[str, str]] = ()
    """Up to four (value with unit, what it is)."""
    remarks: Sequence[str] = ()
    """What must be read with the answer, and so stands beside it."""
    assumptions: Sequence[str] = ()
    """What we assumed, fitted or added. None of it is the authors' error."""
    errata: Sequence[str] = ()
    """Where the paper contradicts itself, each with the printed figures that prove it."""
    not_reproduced: Sequence[str] = ()
    """What we could not reproduce, beyond the published rows that give their own reason."""
    citation: str = ""
    answers: Sequence[tuple[str, str]] = ()
    """Further questions, each with its answer."""
    remedies: Sequence[str] = ()
    """The settings that would change what the answer says. They stand in the appendix."""
    has_appendix: bool = False
    """Whether the page is for a client, who is spared what is technical until the end."""
    paragraphs: Sequence[str] = ()
    """The answer in parts, where the page is to set the first apart as the verdict."""
    comparison: Sequence[Sequence[str]] = ()
    """Headings, and then a few plans that stand beside the answer. A name leads each row."""


@dataclass(frozen=True)
class Table:
    name: str
    """The stem of its CSV file."""
    title: str
    rows: pd.DataFrame
    """Columns are snake_case and end in their unit; the report makes headings of them."""
    note: str = ""
    in_report: bool = True
    shown: Sequence[str] | None = None
    """The columns for the report, if not all. The file has every one."""
    is_technical: bool = False
    whole_numbers: bool = False
    """Whether the report rounds money, power and energy to whole numbers."""
    links: Sequence[str] = ()
    """For each row, the page to which its first text leads."""


@dataclass(frozen=True)
class Published:
    """One of the paper's figures or claims, beside what this run computed."""

    quantity: str
    published: float | str
    ours: float | str
    kind: Kind
    holds: bool
    """Whether the run bears the paper out. An erratum that the run confirms does not hold."""
    reason: str = ""
    """The likely reason why the row misses, as a sentence. It is shown only if the row does."""


@dataclass(frozen=True)
class ShownTable:
    name: str
    title: str
    note: str
    columns: list[str]
    rows: list[list[Cell]]
    is_technical: bool = False
    links: Sequence[str] = ()


@dataclass(frozen=True)
class ShownFigure:
    name: str
    title: str
    caption: str
    is_technical: bool = False


@dataclass(frozen=True)
class CaseNote:
    note: str
    cases: list[str]


@dataclass(frozen=True)
class Section:
    """A study's part of the page. Its figures are drawn, and listed, by a job of their own."""

    study: str
    story: Story | None
    tables: list[ShownTable]
    published: list[Published]
    statuses: dict[str, int]
    case_notes: list[CaseNote]
    inputs: list[Account]
    skipped: list[str]
    figures: list[ShownFigure] = field(default_factory=list)
    currency: str = "USD"
