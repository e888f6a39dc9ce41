"""Find a charging log's columns by their meaning, and read each in its unit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from chargeplan.errors import InputError
from chargeplan.readers.parsing.headers import candidates, named_columns, only, scorer, words
from chargeplan.readers.parsing.numbers import parse_numbers
from chargeplan.readers.parsing.plain_series import has_clock, is_time_only
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.stamps import join_date_and_time
from chargeplan.readers.parsing.table import RawTable, squash
from chargeplan.readers.sources import SessionSource

_STARTS = (
    r"start\w*|begin\w*|arriv\w*|plugin|plug(?:ged)? in|connect(?:ion|ed)?|from|created|check in"
    r"|d[eé]but|inicio|ankunft|von"
)
_ENDS = (
    r"end(?:e|ed|time|date|zeit)?|stop\w*|finish\w*|depart\w*|unplug\w*|plugout|plug(?:ged)? out"
    r"|disconnect\w*|to|until|left|check out|fin|abfahrt|bis"
)
_NO_STAMP = "zone|soc|state|k?wh?|reason|status|request\\w*|duration|meter|by|type|id"
_LENGTH = (
    r"duration|dauer|dur[eé]e|stay|dwell|length|elapsed"
    r"|minutes?|mins?|hours?|hrs?|seconds?|secs?|hh mm"
)
_CHARGING = r"charg(?:e|ing)|active|ladedauer"
_SCORERS = {
    "start": scorer(_STARTS, r"utc|plug\w*|connect\w*|arriv\w*", _NO_STAMP),
    "end": scorer(_ENDS, r"utc|unplug\w*|plug\w*|disconnect\w*|depart\w*", _NO_STAMP),
    "charge_end": scorer(
        "done charging|charg(?:e|ing) (?:end|complete|done|stop)\\w*", "", _NO_STAMP
    ),
    "duration": scorer(
        f"{_LENGTH}|(?:session|total|connect\\w*|plug\\w*|park\\w*) time",
        "total|connect\\w*|plug\\w*|stay|session|duration",
        f"{_CHARGING}|idle|available|request\\w*|[km]?wh|watt|kilowatt|start|end|cost|fee|price",
    ),
    "charging_duration": scorer(
        f"ladedauer|(?:{_CHARGING}) (?:time|{_LENGTH})|(?:time|duration) charging",
        "",
        "done|start|end",
    ),
    "energy": scorer(
        r"[km]?wh|energy|energie|[ée]nergie|consum\w*|verbrauch|usage|lademenge|kilowatt hours?",
        "[km]?wh|delivered|dispensed|charged|total",
        r"capacity|request\w*|needed|price|cost|fee|rate|per|start|end|stop|meter|battery|savings|max",
    ),
    "power": scorer(
        "[km]?w|power|pmax|leistung", "[km]?w|pmax|avg|average|mean", r"p?req\w*|type|factor"
    ),
}
_STATION = scorer(
    "station|site|charger|evse|cp|charge ?point|location|hub|ladepunkt|ccs|plug|port|connector",
    "name|station",
    "time|date|type|in|out|kwh?",
)
_MEANINGS = (*_SCORERS, "start_time", "end_time", "station")
_WHEN = scorer(
    "date|datum|day|time|timestamp|datetime|zeit|uhrzeit",
    "",
    f"{_NO_STAMP}|{_ENDS}|{_LENGTH}|{_CHARGING}",
)
_LOOKS_LIKE_A_DATE = (
    r"(?i).*(?:\d[-/. ]+(?:\d{1,2}|[a-z]{3,9})[-/., ]+\d|[a-z]{3} \d+\w*,? \d{4}).*"
    r"|\d{5}(?:[.,]\d+)?|\d{8,14}(?:\.\d+|[t ].*)?"
)
_SPELT_DURATION = (
    "^(?:pt?)?" + "".join(rf"(?:(\d+(?:\.\d+)?) ?{unit}[a-z]* ?)?" for unit in "dhms") + "$"
)
_UNIT_SECONDS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1),
    **dict.fromkeys(["min", "mins", "minute", "minutes", "minuten"], 60),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours", "stunden"], 3600),
    **{"ms": 1e-3, "days": 86400},
}
_KILO = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "w": 1e-3, "kw": 1.0, "mw": 1e3}
_BELIEVABLE_KW = (0.5, 500)


def is_log_header(cells: list[str], source: SessionSource) -> bool:
    if {squash(header) for header in source.columns.values()} & set(map(squash, cells)):
        return sum(map(bool, cells)) > 2
    timed = candidates(cells, _SCORERS["start"]) or candidates(cells, _WHEN)
    measured = candidates(cells, _SCORERS["energy"]) or candidates(cells, _SCORERS["power"])
    return bool(timed and set(measured) - set(timed) and sum(map(bool, cells)) > 2)


@dataclass(frozen=True)
class LogColumns:
    table: RawTable
    reading: Reading
    source: SessionSource
    used: dict[str, str]
    """Filled with the headers as they are chosen, to show the user."""

    def _named(self, meaning: str) -> str | None:
        table, setting = self.table, self.reading.setting
        return named_columns(table.name, table.header, self.source.columns, _MEANINGS, setting).get(
            meaning
        )

    def _holding(self, pattern: str, holds: bool = True) -> list[str]:
        """Headers of the columns whose cells mostly do, or do not, match."""
        samples = {h: column[column != ""].head(200) for h, column in self.table.cells.items()}
        return [
            h
            for h, s in samples.items()
            if len(s) and (s.str.fullmatch(pattern).mean() > 0.5) == holds
        ]

    def stamps(self, meaning: str) -> pd.Series | None:
        """As text, with a date and a time from separate columns put together."""
        cells, score = self.table.cells, _SCORERS[meaning]
        times = [header for header in cells if is_time_only(cells[header])]
        dates = [header for header in self._holding(_LOOKS_LIKE_A_DATE) if header not in times]
        named = [header for header in map(self._named, (meaning, f"{meaning}_time")) if header]
        own_times = [h for h in named if h in times] or candidates(times, score)
        own_dates = [h for h in named if h not in times] or candidates(dates, score)
        if named and named[0] in times:
            own_dates = []
        if meaning == "start" and not own_times:
            own_times = candidates(times, _WHEN)
        if not own_dates and (meaning == "start" or own_times):
            own_dates = candidates(dates, _WHEN) or candidates(dates, _SCORERS["start"])
            self.used[f"{meaning}_date"] = "shared"
        if not own_dates:
            return None
        timed = [header for header in own_dates if has_clock(cells[header])]
        if timed or not own_times:
            found = timed or own_dates
            header = (
                found[0]
                if meaning == "charge_end"
                else only(self.table.name, found, meaning, self.reading.setting)
            )
            self.used[meaning] = header
            if not timed and len(cells) > 3:
                raise InputError(
                    f'{self.table.name}: "{header}" has dates but no times of day. Name the '
                    f"column of times in {self.reading.setting}.columns.{meaning}_time."
                )
            return cells[header]
        self.used[meaning] = f"{own_dates[0]} + {own_times[0]}"
        return join_date_and_time(cells[own_dates[0]], cells[own_times[0]])

    def _quantity(self, meaning: str, required: bool) -> str | None:
        usable = self._holding(r"(?i)[-+(]?[\d.,'\s\xa0]*\d[-+\d.,:\sa-z)]*|pt.*|(?:1899|1900)-.*")
        found = (
            [named] if (named := self._named(meaning)) else candidates(usable, _SCORERS[meaning])
        )
        if not found:
            return None
        self.used[meaning] = (
            only(self.table.name, found, meaning, self.reading.setting) if required else found[0]
        )
        return self.used[meaning]

    def _numbers(self, text: pd.Series) -> pd.Series:
        return parse_numbers(
            self.table, text, self.source.decimal, self.reading.setting, strict=False
        )

    def seconds(self, meaning: str, required: bool) -> pd.Series | None:
        """A duration written as 1:05:00, as 1h 5m, or as a number in the header's unit."""
        if not (header := self._quantity(meaning, required)):
            return None
        text = self.table.cells[header].str.lower().str.replace(r"^1899-12-3\d[ t]", "", regex=True)
        if text.str.contains(r":|\d ?[dhms]").any():
            parts = text.str.extract(
                r"^(?:(\d+)(?: days?,? |[.:]))??(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?$"
            )
            spelt = text.str.extract(_SPELT_DURATION)
            parts = parts.where(parts.notna().any(axis=1), spelt, axis=0).astype(float)
            in_minutes = words(header)[-2:] == ["mm", "ss"] and "hh" not in words(header)
            return (parts * [86400, 3600, 60, 1]).sum(axis=1, min_count=1) / (
                60 if in_minutes else 1
            )
        units = [self.source.duration_unit] if self.source.duration_unit else words(header)
        if unit := next((unit for unit in units if unit in _UNIT_SECONDS), None):
            return self._numbers(text) * _UNIT_SECONDS[unit]
        if required:
            raise InputError(
                f'{self.table.name}: "{header}" has no unit. Set {self.reading.setting}.'
                "duration_unit to seconds, minutes or hours."
            )
        del self.used[meaning]
        return None

    def power_kw(self) -> pd.Series | None:
        header = self._quantity("power", required=False)
        units = [word for word in words(header or "") if word in ("w", "kw", "mw")]
        if not (header and units):
            self.used.pop("power", None)
            return None
        return self._numbers(self.table.cells[header]) * _KILO[units[0]]

    def energy_kwh(self, hours: pd.Series, power_kw: pd.Series | None) -> pd.Series:
        setting = self.reading.setting
        if not (header := self._quantity("energy", required=True)):
            if power_kw is None or {"max", "pmax", "peak", "rated", "rating"} & set(
                words(self.used["power"])
            ):
                only(self.table.name, [], "energy", setting)
            self.reading.notes.append("There is no energy column, so it is power times duration.")
            return power_kw * hours
        text = self.table.cells[header]
        suffixes = text.str.extract(r"(?i)\d ?([km]?wh)$")[0].str.lower()
        values = self._numbers(text.str.replace(r"(?i) ?[km]?wh$", "", regex=True))
        stated = [self.source.unit.lower()] if self.source.unit else words(header)
        units = [word for word in stated if word in ("wh", "kwh", "mwh")] or list(
            suffixes.dropna()[:1]
        )
        if not units and not self.source.unit:
            usual_kw = (values / hours.where(hours > 0))[values > 0].median()
            units = [
                u
                for u in ("wh", "kwh")
                if _BELIEVABLE_KW[0] <= usual_kw * _KILO[u] < _BELIEVABLE_KW[1]
            ]
            self.reading.notes += [
                f'"{header}" has no unit. Only {unit.replace("wh", "Wh")} gives a believable power.'
                for unit in units
            ]
        if not units:
            raise InputError(
                f'{self.table.name}: the unit of "{header}" is not clear. '
                f"Set {setting}.unit to kWh, Wh or MWh."
            )
        return values * np.array(suffixes.fillna(units[0]).map(_KILO), dtype=float)

    def stations(self) -> list[pd.Series]:
        """Every column that could name a station, the likeliest first."""
        if named := self._named("station"):
            return [self.table.cells[named]]
        scores = {header: _STATION(words(header)) for header in self.table.cells}
        ranked = sorted((h for h in scores if scores[h]), key=lambda header: -scores[header])
        return [self.table.cells[header] for header in ranked]
