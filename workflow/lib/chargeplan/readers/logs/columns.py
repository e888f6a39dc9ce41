"""Find a charging log's columns by their meaning."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from chargeplan.errors import InputError
from chargeplan.readers.parsing.cells import Kind, has_clock, kind_of, may_be_numeric_dates, sample
from chargeplan.readers.parsing.headers import Rule, has_named_column, named_columns, only
from chargeplan.readers.parsing.numbers import parse_numbers
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.stamps import join_date_and_time
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.units import MONEY, UNITS
from chargeplan.readers.parsing.vocabulary import means
from chargeplan.readers.sources import SessionSource

_NO_STAMP = f"zone soc kind wanted meter id {UNITS}"
_LENGTH = "duration seconds minutes hours"
_NO_LENGTH = f"waiting wanted start end cost price soc {MONEY} {UNITS}"
_NO_ENERGY = f"wanted limit price cost battery highest generation other_quantity reactive {MONEY}"
_READING = "meter value cumulative energy kwh wh"
RULES = {
    "start": Rule("start arrive created", "utc start arrive arrive", f"{_NO_STAMP} revision"),
    "end": Rule("end leave", "utc leave", f"{_NO_STAMP} revision start"),
    "charge_end": Rule("charge_end", never=_NO_STAMP),
    "duration": Rule(
        f"{_LENGTH} time", "total duration", f"{_NO_LENGTH} charging charging_time idle date zone"
    ),
    "charging_duration": Rule(
        "charging charging_time", never=_NO_LENGTH, along_with=f"charging_time {_LENGTH}"
    ),
    "idle_duration": Rule("idle", never=_NO_LENGTH),
    "energy": Rule(
        "kwh wh mwh energy consumption",
        "kwh wh mwh dispensed total",
        f"{_NO_ENERGY} start end meter cumulative export duration time",
    ),
    "meter_start": Rule("start initial", never=f"{_NO_ENERGY} soc", along_with=_READING),
    "meter_end": Rule("end", never=f"{_NO_ENERGY} soc", along_with=_READING),
    "power": Rule("kw w mw power", "kw w mw mean", "wanted limit kind reactive"),
}
_STATION = Rule("station site charger port", "name station", f"time date kind arrive leave {UNITS}")
_WHEN = Rule("date time", never=f"{_NO_STAMP} end leave {_LENGTH} charging charging_time revision")
_MEANINGS = (*RULES, "start_time", "end_time", "station")


def is_log_header(cells: list[str], source: SessionSource) -> bool:
    if sum(map(bool, cells)) < 3:
        return False
    timed = RULES["start"].fitting(cells) or _WHEN.fitting(cells)
    measured = [h for m in ("energy", "power", "meter_end") for h in RULES[m].fitting(cells)]
    return has_named_column(cells, source.columns) or bool(timed and set(measured) - set(timed))


@dataclass(frozen=True)
class LogColumns:
    table: RawTable
    reading: Reading
    source: SessionSource
    used: dict[str, str] = field(default_factory=dict)
    """Filled with the headers as they are chosen, to show the user."""
    undated: set[str] = field(default_factory=set)
    """The stamps that have only a time of day of their own."""

    @cached_property
    def named(self) -> dict[str, str]:
        table, setting = self.table, self.reading.setting
        found = named_columns(table.name, table.header, self.source.columns, _MEANINGS, setting)
        return {meaning: headers[0] for meaning, headers in found.items()}

    @cached_property
    def _kinds(self) -> dict[str, Kind]:
        return {header: kind_of(column) for header, column in self.table.cells.items()}

    def stamps(self, meaning: str) -> pd.Series | None:
        """As text, with a date and a time from separate columns put together."""
        cells, rule = self.table.cells, RULES[meaning]
        times = [header for header, kind in self._kinds.items() if kind is Kind.TIME]
        dates = [
            header
            for header, kind in self._kinds.items()
            if kind is Kind.DATE
            or (may_be_numeric_dates(cells[header]) and not means(header, "value"))
        ]
        named = [self.named[key] for key in (meaning, f"{meaning}_time") if key in self.named]
        free = rule.fitting(h for h in (*times, *dates) if h not in self.named.values())
        own_times = [h for h in named if h in times] or rule.best(h for h in free if h in times)
        own_dates = [h for h in named if h not in times] or rule.best(h for h in free if h in dates)
        if named and named[0] in times:
            own_dates = []
        if meaning == "start" and not own_times:
            own_times = _WHEN.best(times)
        if not own_dates and (meaning == "start" or own_times):
            start = [h for h in dates if h == self.named.get("start")]
            own_dates = start or _WHEN.best(dates) or RULES["start"].best(dates)
            self.undated.add(meaning)
        if not own_dates:
            return None
        timed = [header for header in own_dates if has_clock(cells[header])]
        if own_times and not timed:
            self.used[meaning] = f"{own_dates[0]} + {own_times[0]}"
            return join_date_and_time(cells[own_dates[0]], cells[own_times[0]])
        found = timed or own_dates
        header = self.used[meaning] = self._one(
            found[:1] if meaning == "charge_end" else found, meaning
        )
        if not timed and len(cells) > 3:
            raise InputError(
                f'{self.table.name}: "{header}" has dates but no times of day. Name the '
                f"column of times in {self.reading.setting}.columns.{meaning}_time."
            )
        return cells[header]

    def figures(self, meaning: str) -> list[str]:
        """The headers that could be this quantity, the likeliest first."""
        if meaning in self.named:
            return [self.named[meaning]]
        taken = [part for used in self.used.values() for part in (used, *used.split(" + "))]
        return [
            header
            for header in RULES[meaning].fitting(self.table.cells)
            if header not in taken and self._holds_amounts(header)
        ]

    def quantity(self, meaning: str, *, required: bool) -> str | None:
        """A tie between columns is refused only if the quantity is needed."""
        found = self.figures(meaning)
        found = found if meaning in self.named else RULES[meaning].best(found)
        if not found:
            return None
        self.used[meaning] = self._one(found, meaning) if required else found[0]
        return self.used[meaning]

    def numbers(self, header: str) -> pd.Series:
        column, decimal = self.table.cells[header], self.source.decimal
        return parse_numbers(self.table, column, decimal, self.reading.setting, strict=False)

    def stations(self) -> list[pd.Series]:
        """Every column that could name a station, the likeliest first."""
        named = [self.named["station"]] if "station" in self.named else []
        return [self.table.cells[h] for h in named or _STATION.fitting(self.table.cells)]

    def _holds_amounts(self, header: str) -> bool:
        """Numbers, or lengths of time in any spelling. A spreadsheet dates those in 1900."""
        cells = sample(self.table.cells[header])
        if self._kinds[header] is Kind.DATE:
            return any(cell.startswith(("1899-", "1900-")) for cell in cells)
        is_length = [cell[:1].isdigit() or cell.upper().startswith("PT") for cell in cells]
        return self._kinds[header] is Kind.NUMBER or 2 * sum(is_length) > len(cells)

    def _one(self, headers: list[str], meaning: str) -> str:
        """Columns that say the same are one."""
        cells = self.table.cells
        others = [header for header in headers[1:] if not cells[header].equals(cells[headers[0]])]
        return only(self.table.name, [headers[0], *others], meaning, self.reading.setting)
