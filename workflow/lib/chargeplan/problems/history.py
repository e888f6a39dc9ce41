"""Scenarios from past days: meter data or a charging log, reduced by K-medoids."""

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from chargeplan.calendars import DAY, DAYS_OF_WEEK, HOUR, first_and_last_date
from chargeplan.demand.logged import Cars
from chargeplan.errors import InputError, listing
from chargeplan.problems.alignment import local_zone, means_from, note_resampling
from chargeplan.problems.entries import ScenarioEntry
from chargeplan.problems.files import NamedFile
from chargeplan.problems.keys import Quantity
from chargeplan.problems.series import Series, has_dates, read_by_kind
from chargeplan.problems.steps import Steps, midnight
from chargeplan.readers.parsing.units import unit_in
from chargeplan.readers.parsing.vocabulary import means
from chargeplan.readers.sessions import read_sessions
from chargeplan.scenarios import Representatives, representative_days
from chargeplan.vectors import Floats

_LONGEST_FORECAST = pd.Timedelta(hours=36)
_NOT_A_SCENARIO = "import export consumption net reactive other_quantity price cost cumulative"


@dataclass(frozen=True)
class History:
    file: NamedFile
    entry: ScenarioEntry
    sessions: pd.DataFrame | None = None
    """Of a charging log. Meter data has none."""

    def scenarios(self, steps: Steps) -> tuple[Floats, Floats]:
        """Representative days that keep the record's mean energy, and their probabilities."""
        if self.sessions is None:
            series = self._metered()
            note_resampling(series, series.times, steps)
        else:
            series = _logged_load(self.file, self.file.noted(self.sessions), steps)
        days = self._whole_days(series, steps)
        chosen = representative_days(days, min(self.entry.scenarios, len(days)))
        days_kw = days.to_numpy()
        scenarios_kw = with_energy_of_groups(days_kw, chosen)
        self.file.note(
            f"{len(chosen.rows)} scenario(s) stand for its {len(days):,} day(s): "
            f"{listing(days.index[chosen.rows], 12)}."
        )
        if not np.allclose(scenarios_kw, days_kw[chosen.rows]):
            medoids_kwh = chosen.weights @ days_kw[chosen.rows].mean(axis=1) * steps.hours
            self.file.note(
                "Each was moved towards the mean of the days that it stands for, until it had "
                f"their energy. They now average the record's {days_kw.mean() * steps.hours:,.1f} "
                f"kWh, in place of {medoids_kwh:,.1f}."
            )
        return scenarios_kw, chosen.weights

    def _metered(self) -> Series:
        try:
            return read_by_kind(self.file)
        except InputError as error:
            if self.entry.kind or self.file.key.quantity is not Quantity.LOAD:
                raise
            raise InputError(
                f"{error}\nIt was read as meter data. If it is a charging log, set "
                f"{self.file.setting}.kind to sessions."
            ) from None

    def _whole_days(self, series: Series, steps: Steps) -> pd.DataFrame:
        recorded = pd.date_range(series.start_utc, series.end_utc, inclusive="left")
        zone = local_zone(series, steps, recorded)
        first, last = first_and_last_date(series.times, zone)
        dates = pd.date_range(first, last)
        wanted = dates[dates.day_of_week.isin(DAYS_OF_WEEK[self.entry.day_type])].date
        ordinary = [date for date in wanted if date == steps.date or _is_ordinary(date, zone)]
        days = pd.DataFrame()
        if ordinary:
            starts = [steps.starts_on(date, zone) for date in ordinary]
            means_kw = means_from(series, starts[0].append(starts[1:]), steps.length)
            days = pd.DataFrame(means_kw.reshape(len(ordinary), -1), ordinary).dropna()
        if days.empty:
            kind = "day" if self.entry.day_type == "all" else f"{self.entry.day_type} day"
            raise InputError(
                f"{self.file.name}: it covers the hours of the plan on no {kind} from {first} to "
                f"{last}. Give a longer record."
            )
        left_out = {
            "of another day_type": len(dates) - len(wanted),
            "with a clock change": len(wanted) - len(ordinary),
            "with missing data": len(ordinary) - len(days),
        }
        if counts := [f"{count:,} {reason}" for reason, count in left_out.items() if count]:
            self.file.note(f"Days not used: {listing(counts)}.")
        return days


def with_energy_of_groups(days_kw: Floats, chosen: Representatives) -> Floats:
    """Each medoid, moved towards its group's mean day until it has that day's energy.

    The medoid of spiky days is a quiet one. It is raised only in the steps where it is below the
    mean day, or else lowered only where it is above, so no value passes both of them.
    """
    scenarios_kw = days_kw[chosen.rows].astype(float)
    for group, scenario_kw in enumerate(scenarios_kw):
        gap_kw = days_kw[chosen.labels == group].mean(axis=0) - scenario_kw
        room_kw = gap_kw.clip(min=0) if gap_kw.sum() > 0 else gap_kw.clip(max=0)
        if room_kw.any():
            scenario_kw += room_kw * gap_kw.sum() / room_kw.sum()
    return scenarios_kw


def history_in(file: NamedFile) -> History | None:
    """None if the file holds the scenarios themselves, or is for another kind of key."""
    entry = file.entry
    if not isinstance(entry, ScenarioEntry):
        return None
    if entry.kind == "sessions":
        history: History | None = History(file, entry, read_sessions(entry, file.setting))
    elif entry.kind == "history":
        history = History(file, entry)
    elif entry.kind == "scenarios" or entry.date or not has_dates(file):
        history = None
    elif (sessions := _sessions_in(file, entry)) is not None:
        history = History(file, entry, sessions)
    else:
        history = History(file, entry) if _is_meter_data(file) else None
    misplaced = {"date"} if history else {"scenarios", "day_type"}
    for key in sorted(misplaced & entry.model_fields_set):
        raise InputError(
            f"{file.name} is read as {'past days' if history else 'the scenarios themselves'}, to "
            f"which {file.setting}.{key} does not apply. Remove it, or set {file.setting}.kind."
        )
    return history


def _sessions_in(file: NamedFile, entry: ScenarioEntry) -> pd.DataFrame | None:
    """Meter data may have a log's columns, but its rows are of one length."""
    if file.key.quantity is not Quantity.LOAD:
        return None
    try:
        sessions = read_sessions(entry, file.setting)
    except InputError:
        return None
    lengths = sessions["end_utc"] - sessions["start_utc"]
    return sessions if (lengths == lengths.median()).mean() < 0.5 else None


def _is_meter_data(file: NamedFile) -> bool:
    """A forecast covers little more than the plan."""
    if not file.is_plain or file.figures.has_a_row_per_day:
        return True
    if all(any(means(h, side) for h in file.figures.headers) for side in ("import", "export")):
        return True
    span = file.figures.span()
    if span is not None and span <= _LONGEST_FORECAST:
        return False
    powers = [h for h in file.figures.headers if unit_in(h) and not means(h, _NOT_A_SCENARIO)]
    if len(powers) > 1 and not file.entry.columns and not file.entry.select:
        raise InputError(
            f"{file.name}: {listing(powers, 4)} could be scenarios, or parts of one history. Set "
            f"{file.setting}.kind to scenarios, history or sessions, or choose one with "
            f"{file.setting}.column."
        )
    return True


def _is_ordinary(date: dt.date, zone: str | None) -> bool:
    return midnight(date + dt.timedelta(days=1), zone) - midnight(date, zone) == DAY


def _logged_load(file: NamedFile, sessions: pd.DataFrame, steps: Steps) -> Series:
    """Each car draws its mean power while it charges. Days with no data are gaps."""
    zone, dates = sessions.attrs["timezone"], pd.DatetimeIndex(sessions.attrs["dates_with_data"])
    # These intervals meet every edge of the plan's steps, in any zone.
    seconds = math.gcd(900, round(steps.minutes * 60), round(steps.start_utc.timestamp()))
    length = pd.Timedelta(seconds=seconds)
    start, end = midnight(dates[0].date(), zone), midnight((dates[-1] + DAY).date(), zone)
    starts = pd.date_range(start, end, freq=length, inclusive="left")
    arrival = ((sessions["start_utc"] - start) / HOUR).to_numpy()
    load_kw = Cars.of(sessions, arrival, at_logged_power=False).load_kw(len(starts), length / HOUR)
    has_data = np.asarray(starts.tz_convert(zone).tz_localize(None).normalize().isin(dates))
    times = pd.DataFrame({"start_utc": starts[has_data], "end_utc": starts[has_data] + length})
    file.note(f"It was read as a charging log of {len(sessions):,} sessions.")
    return Series(file, times, pd.DataFrame({"load_kw": load_kw[has_data]}), zone)
