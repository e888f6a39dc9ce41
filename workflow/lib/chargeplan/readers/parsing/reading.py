"""The account that a reader gives of a file: what it was, what was dropped, what to know."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.readers.parsing.files import members
from chargeplan.readers.parsing.table import Layout, RawTable, read_tables, squash
from chargeplan.readers.sources import Source
from chargeplan.storage import checksum


@dataclass
class Reading:
    source: Source
    setting: str
    """The config key of the source, which errors name."""
    dropped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)

    @property
    def paths(self) -> list[Path]:
        return self.source.files(f"{self.setting}.path")

    @property
    def name(self) -> str:
        return listing(self.paths, 3)

    def tables(self, layout: Layout) -> list[RawTable]:
        tables, notes = read_tables(members(self.paths), layout)
        self.notes += notes
        return tables

    def drop(self, reason: str, which: pd.Series) -> pd.Series:
        """Count the marked rows under this reason, and return the mask of the others."""
        if count := int(which.sum()):
            self.dropped[reason] += count
        return ~which

    def choose(self, names: list[str], wanted: str | None, noun: str) -> str:
        """The one name that `select` means. Names that differ only in letter case are one."""
        names = list({name.lower(): name for name in reversed(names)}.values())
        if wanted is None and len(names) == 1:
            return names[0]
        matches = [name for name in names if name.lower() == str(wanted).lower()] or [
            name for name in names if wanted and squash(name) == squash(wanted)
        ]
        if len(matches) == 1:
            return matches[0]
        cause = f'no {noun} is "{wanted}"' if wanted else f"it holds more than one {noun}"
        raise InputError(
            f"{self.name}: {cause}. Set {self.setting}.select to one of: "
            f"{listing(sorted(names), 60)}."
        )

    def finish(self, table: pd.DataFrame, layout: str, **attrs: object) -> pd.DataFrame:
        """The tidy table, carrying this account in its `attrs`."""
        table = table.reset_index(drop=True)
        table.attrs = {
            "source": listing([path.name for path in self.paths], 3),
            "checksums": {path.name: checksum(path) for path in self.paths},
            "layout": layout,
            "read_with": self.source.model_dump(
                mode="json", exclude={"path"}, exclude_defaults=True
            ),
            "dropped": dict(self.dropped),
            "notes": list(dict.fromkeys(self.notes)),
            **attrs,
        }
        return table
