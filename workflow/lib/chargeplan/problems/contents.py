"""One run of steps in a problem file, and the files that it names, sorted by what they hold."""

from collections.abc import Mapping
from dataclasses import dataclass

from chargeplan.errors import InputError
from chargeplan.problems.entries import Frame
from chargeplan.problems.files import NamedFile
from chargeplan.problems.history import History, history_in
from chargeplan.problems.keys import KEYS, Key, Shape
from chargeplan.problems.series import Series, has_dates, read_dated

_BY_STEP = (Shape.PER_STEP, Shape.SCENARIOS, Shape.PER_BAY_AND_STEP)
_BOOKED = (Shape.SWAPS, Shape.SWAPS_AND_RESERVE, Shape.CUSTOMERS)


@dataclass(frozen=True)
class Part:
    """A whole problem, or one day of a `sizing` problem."""

    model: str
    content: dict[str, object]
    frame: Frame
    files: list[NamedFile]
    prefix: str = ""
    """What messages put before its keys."""

    @property
    def lead(self) -> Key:
        return KEYS[self.model][0]

    @property
    def price_step_minutes(self) -> float:
        """`exchange` lets prices with no times have a step of their own."""
        grid = self.content.get("grid") if self.model == "exchange" else None
        minutes = grid.get("price_step_minutes") if isinstance(grid, Mapping) else None
        if minutes is None:
            return self.frame.step_minutes
        if not isinstance(minutes, int | float) or not 0.1 <= minutes <= 1440:
            raise InputError("grid.price_step_minutes: give a number from 0.1 to 1440.")
        return minutes


@dataclass(frozen=True)
class Contents:
    dated: dict[Key, Series]
    clocked: list[NamedFile]
    """Series with only times of day."""
    histories: dict[Key, History]
    booked: list[NamedFile]

    @classmethod
    def of(cls, files: list[NamedFile]) -> "Contents":
        histories = {file.key: history for file in files if (history := history_in(file))}
        series = [f for f in files if f.key.shape in _BY_STEP and f.key not in histories]
        dated = {file.key: read_dated(file) for file in series if has_dates(file)}
        for file in series:
            if file.key not in dated and file.own_date:
                raise InputError(f"{file.name}: it has no dates. Remove {file.setting}.date.")
        return cls(
            dated=dated,
            clocked=[file for file in series if file.key not in dated and file.figures.has_times],
            histories=histories,
            booked=[file for file in files if file.key.shape in _BOOKED],
        )

    @property
    def have_times(self) -> bool:
        return bool(self.dated or self.clocked or self.histories or self.booked)
