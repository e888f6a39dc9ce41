"""A meter's whole days, and the load that is left when chargers and PV are taken out of them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from chargeplan.calendars import first_and_last_date, zone_of
from chargeplan.errors import InputError
from chargeplan.readers.parsing.series import hours_of
from chargeplan.site.clock import by_minute, days_to_use, in_steps
from chargeplan.site.settings import RecordSettings
from chargeplan.vectors import Floats


def dates_spanned(
    load: pd.DataFrame, settings: RecordSettings
) -> tuple[pd.DatetimeIndex, list[str]]:
    return days_to_use(load, pd.date_range(*first_and_last_date(load, zone_of(load))), settings)


@dataclass
class MeteredDays:
    dates: pd.DatetimeIndex
    load_kw: Floats
    """By day and minute."""
    interval_minutes: int
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, load: pd.DataFrame, zone: str, settings: RecordSettings) -> "MeteredDays":
        dates, notes = dates_spanned(load, settings)
        load_kw = by_minute(load, "load_kw", dates, zone)
        complete = ~np.isnan(load_kw).any(axis=1)
        if not complete.any():
            raise InputError(
                f"{load.attrs['source']}: no day is covered from midnight to midnight. Give a"
                " fuller record."
            )
        if not complete.all():
            notes.append(f"{(~complete).sum():,} day(s) with gaps are left out, as having no data.")
        if (minutes := 60 * hours_of(load).median()) > 1.5:
            notes.append(
                f"The meter averages over {minutes:g} minutes, which hides shorter peaks, so the "
                "battery may need more power than is shown."
            )
        return cls(
            dates[complete], load_kw[complete], int(np.gcd(max(round(minutes), 1), 1440)), notes
        )

    def on(self, dates: pd.DatetimeIndex) -> Floats:
        return self.load_kw[self.dates.get_indexer(dates)]

    def as_metered(self, load_kw: Floats) -> Floats:
        """A load by day and step as this meter would show it, by minute."""
        minutes = load_kw.repeat(1440 // load_kw.shape[1], axis=1)
        return in_steps(minutes, self.interval_minutes).repeat(self.interval_minutes, axis=1)


def share_seen(load_kw: Floats, chargers_kw: Floats) -> float | None:
    """How much of the chargers' ups and downs a meter shows, if that can be told.

    Only changes from one day to the next count, since both follow the time of day anyway.
    """
    own, theirs = (np.diff(in_steps(each, 60), axis=0).ravel() for each in (load_kw, chargers_kw))
    if (spread := theirs @ theirs) < 1:
        return None
    share = own @ theirs / spread
    error = np.std(own - share * theirs) / np.sqrt(spread)
    return float(share) if error < 0.05 else None
