"""The account that a reader gives of a file: what it was, what was dropped, what to know."""

import os
import re
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.readers.parsing.files import Member, members
from chargeplan.readers.parsing.table import Layout, RawTable, read_tables
from chargeplan.readers.parsing.vocabulary import means, squash
from chargeplan.readers.sources import Source, TableSource
from chargeplan.storage import checksum

_SUMMARY_SHARE = 0.25


@dataclass
class Reading:
    source: Source
    setting: str
    """The config key of the source, which errors name."""
    dropped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    warnings: list[tuple[str, str]] = field(default_factory=list)
    """What belongs beside a study's headline, each with its remedy. They are notes too."""

    @property
    def paths(self) -> list[Path]:
        return self.source.files(f"{self.setting}.path")

    @property
    def name(self) -> str:
        return listing(self.paths, 3)

    def members(self, *, with_xml: bool = False) -> list[Member]:
        found, source = members(self.paths, with_xml=with_xml), self.source
        if not isinstance(source, TableSource):
            return found
        if source.sheet and not any(member.is_workbook() for member in found):
            raise InputError(f"{self.name}: it is no workbook. Remove {self.setting}.sheet.")
        return [
            replace(one, stated_encoding=source.encoding, sheet=source.sheet, setting=self.setting)
            for one in found
        ]

    def tables(self, layout: Layout, found: list[Member] | None = None) -> list[RawTable]:
        found = found or self.members()
        tables, notes = read_tables(found, layout)
        self.notes += notes
        guesses = {member.guessed_encoding() for member in found} - {None}
        if guesses and isinstance(self.source, TableSource):
            self.notes.append(
                f"The text is not in UTF-8, and was read as {listing(sorted(map(str, guesses)))}. "
                f"If names look wrong, set {self.setting}.encoding."
            )
        return tables

    def by_layout(
        self, tables: list[RawTable], layout_of: Callable[[RawTable], Hashable]
    ) -> list[list[RawTable]]:
        """Alike tables together, the longest first, and without a file's summary of its rows."""
        groups: dict[Hashable, list[RawTable]] = {}
        for table in tables:
            groups.setdefault(layout_of(table), []).append(table)
        main, *others = sorted(groups.values(), key=_row_count, reverse=True)
        kept = [main]
        for group in others:
            is_beside = {table.file for table in group} <= {table.file for table in main}
            is_export = any(means(header, "export") for header in group[0].header)
            if (
                is_beside
                and not is_export
                and _row_count(group) < _SUMMARY_SHARE * _row_count(main)
            ):
                self.warn(
                    f"{_row_count(group):,} row(s) under other headers, from "
                    f"{group[0].place(group[0].cells.index[0])}, were taken as a summary and left "
                    "out.",
                    "If they are data, give them the headers of the other rows.",
                )
            else:
                kept.append(group)
        return kept

    def warn(self, text: str, remedy: str = "") -> None:
        self.warnings.append((text, remedy))
        self.notes.append(f"{text} {remedy}".strip())

    def drop(self, reason: str, which: pd.Series) -> pd.Series:
        """Count the marked rows under this reason, and return the mask of the others."""
        if count := int(which.sum()):
            self.dropped[reason] += count
        return ~which

    def without(self, reason: str, rows: pd.DataFrame, which: pd.Series) -> pd.DataFrame:
        """The other rows. A large table is copied only if it loses some."""
        return rows[self.drop(reason, which)] if which.any() else rows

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
        names = self._short_names()
        any_name = re.compile("|".join(map(re.escape, sorted(names, key=len, reverse=True))))
        shortened = partial(any_name.sub, lambda found: names[found[0]])
        table = table.reset_index(drop=True)
        table.attrs = {
            "source": listing([path.name for path in self.paths], 3),
            "checksums": {path.name: checksum(path) for path in self.paths},
            "layout": layout,
            "read_with": self.source.model_dump(
                mode="json", exclude={"path"}, exclude_defaults=True
            ),
            "dropped": dict(self.dropped),
            "notes": [shortened(note) for note in dict.fromkeys(self.notes)],
            "warnings": [
                [shortened(text), remedy] for text, remedy in dict.fromkeys(self.warnings)
            ],
            **attrs,
        }
        return table

    def _short_names(self) -> dict[str, str]:
        """The account ends in a report for others, so a folder stays only to tell files apart."""
        whole = {str(path): path.absolute() for path in self.paths}
        shared = os.path.commonpath([path.parent for path in whole.values()])
        return {given: str(path.relative_to(shared)) for given, path in whole.items()}


def _row_count(tables: list[RawTable]) -> int:
    return sum(len(table.cells) for table in tables)
