"""The prepared tables that a job is given."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from chargeplan.schema import Plain
from chargeplan.storage import Account, read_table


class Data:
    """Tables by name, each read once. An input that the user did not give is absent."""

    def __init__(self, tables: Mapping[str, Path | str | pd.DataFrame]) -> None:
        self._tables = dict(tables)

    def __contains__(self, name: str) -> bool:
        return name in self._tables

    def __getitem__(self, name: str) -> pd.DataFrame:
        if not isinstance(self._tables[name], pd.DataFrame):
            self._tables[name] = read_table(self._tables[name])
        return self._tables[name]

    def get(self, name: str) -> pd.DataFrame | None:
        return self[name] if name in self._tables else None

    def accounts(self) -> list[Account]:
        accounts = {name: Account.of(table) for name, table in self._tables.items()}
        return [replace(each, name=name) for name, each in accounts.items() if each != Account()]

    def prepared(
        self, name: str, settings: Plain, build: Callable[[], pd.DataFrame]
    ) -> pd.DataFrame:
        """The table that a rule prepared, unless this case changes the settings behind it.

        This is how a sweep can vary any parameter with no job per point. `settings` is the
        slice that the rule was given, which `prepared_with` stored in the table.
        """
        if name in self and self[name].attrs.get("settings") == settings:
            return self[name]
        return build()


def prepared_with(table: pd.DataFrame, settings: Plain) -> pd.DataFrame:
    """Record in a table the settings that it was made from."""
    table.attrs = {**table.attrs, "settings": settings}
    return table
