"""A study's solved cases, as its tables and figures see them."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Generic, TypeVar

import pandas as pd

from chargeplan.data import Data
from chargeplan.errors import InputError
from chargeplan.money import Money
from chargeplan.schema import Cell, Plain
from chargeplan.storage import read_table
from chargeplan.studies.core.cases import UNSOLVED
from chargeplan.studies.core.settings import StudySettings, Sweep, settings_class
from chargeplan.studies.core.sweeps import expand_cases

log = logging.getLogger(__name__)
Settings = TypeVar("Settings", bound=StudySettings)
Item = TypeVar("Item")


class NotSolved(LookupError):
    """An item needs a case that was dropped from the config or has no solution."""


class Results(Generic[Settings]):
    """Asking for what was not solved raises `NotSolved`, which skips just the item that asked."""

    def __init__(
        self, study: str, settings: Settings, data: Data, batches: Iterable[Path | str]
    ) -> None:
        self.study, self.settings, self.data = study, settings, data
        self._cases = {case.name: case for case in expand_cases(study, settings)}
        paths = [Path(batch) for batch in batches]
        self._folder = paths[0].parent
        places = [
            {"case": case.name, "sweep": case.sweep, "value": None, **case.point}
            for case in self._cases.values()
        ]
        rows = pd.concat([read_table(path) for path in paths], ignore_index=True)
        rows = rows[[*rows.columns.drop("notes"), "notes"]]
        self.summary = pd.DataFrame(places, dtype=object).merge(rows, on="case", how="left")
        """A row per case, solved or not."""
        self._solved = self.summary[~self.summary["status"].isin(UNSOLVED)]
        self.skipped: list[str] = []

    @property
    def money(self) -> Money:
        """In the currency of the first case, for a study whose cases name one."""
        return Money(next(iter(self._solved.get("currency", [])), "USD"))

    def has(self, case: str) -> bool:
        return bool((self._solved["case"] == case).any())

    def case(self, name: str) -> pd.Series:
        if not self.has(name):
            raise NotSolved(f"the case {name}")
        return self._solved[self._solved["case"] == name].iloc[0]

    def named_cases(self) -> pd.DataFrame:
        rows = self.solved_in("")
        if rows.empty:
            raise NotSolved("a named case")
        return rows

    def solved_in(self, sweep: str) -> pd.DataFrame:
        """A sweep's solved points in the config's order, of which there may be none."""
        return self._solved[self._solved["sweep"] == sweep].infer_objects()

    def sweep(self, name: str) -> pd.DataFrame:
        """A sweep's solved points by rising `value`, with a column per key that it runs across."""
        rows = self.solved_in(name)
        if rows.empty:
            raise NotSolved(f"the sweep {name}")
        if rows["value"].map(type).nunique() == 1:
            rows = rows.sort_values("value", kind="stable")
        return rows.reset_index(drop=True)

    def point(self, sweep: str, value: Cell) -> pd.Series:
        """The first solved point of a sweep at this value."""
        rows = self.sweep(sweep)
        rows = rows[rows["value"] == value]
        if rows.empty:
            raise NotSolved(f"the sweep {sweep} at {value}")
        return rows.iloc[0]

    def added_sweeps(self) -> dict[str, Sweep]:
        """The sweeps that the user added, which have no table or figure of their own."""
        built_in = type(self.settings)().sweeps
        sweeps = self.settings.sweeps.items()
        return {name: sweep for name, sweep in sweeps if sweep and name not in built_in}

    def settings_of(self, case: str) -> Settings:
        self.case(case)
        return type(self.settings).model_validate(self._cases[case].parameters)

    def table(self, case: str, name: str) -> pd.DataFrame:
        """One of the tables that a case stored."""
        return read_table(self.folder_of(case) / f"{name}.parquet")

    def folder_of(self, case: str) -> Path:
        self.case(case)
        if not (folder := self._folder / case).is_dir():
            raise InputError(
                f"{folder} was removed. Delete {self._folder}/*.parquet and run again; "
                "only the missing cases are solved."
            )
        return folder

    def each(
        self, makers: Iterable[Callable[["Results[Settings]"], Item | None]]
    ) -> Iterator[Item]:
        """What each maker has to give, noting in `skipped` those whose cases are not solved."""
        for maker in makers:
            try:
                if (item := maker(self)) is not None:
                    yield item
            except NotSolved as missing:
                name = getattr(maker, "__name__", "an item").replace("_", " ")
                self.skipped.append(f"{name}, which needs {missing}")
                log.debug("Skipped %s", self.skipped[-1])


def load_results(
    study: str, settings: Plain, tables: Mapping[str, str], batches: Iterable[str]
) -> Results[StudySettings]:
    return Results(study, settings_class(study).model_validate(settings), Data(tables), batches)
