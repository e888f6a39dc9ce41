"""Clock changes, in the several ways that meters write them."""

from dataclasses import dataclass

import pandas as pd

from chargeplan.calendars import HOUR
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.zones import is_repeated, is_skipped, offset_hours_at, series_to_utc

_SECOND = pd.Timedelta(seconds=1)


@dataclass(frozen=True)
class Clock:
    reading: Reading
    table: RawTable
    zone: str | None
    values: pd.DataFrame
    series: pd.Series | None
    """Tells apart the rows of several series that share the table."""

    def to_utc(self, stamps: pd.DataFrame, side: str) -> pd.Series:
        """NaT for the rows that only pad the hour that is skipped in spring."""
        rows, instant = stamps.index, pd.Timedelta(0)
        stamps = stamps.dropna(subset="clock")
        if self.zone and stamps["offset_hours"].isna().any():
            if side == "end" and self._ends_on_old_clock(stamps["clock"], self.zone):
                instant = _SECOND  # the interval's last moment is still before the change
            stamps = self._through_spring(stamps.assign(clock=stamps["clock"] - instant), self.zone)
        groups = [stamps] if self.series is None else [g for _, g in stamps.groupby(self.series)]
        parts = [series_to_utc(self.table, g, self.zone, self.reading.setting) for g in groups]
        return (pd.concat(parts) + instant).reindex(rows)

    def _ends_on_old_clock(self, clock: pd.Series, zone: str) -> bool:
        """Whether the interval before a change ends at 02:00, and not at 03:00 or 01:00."""
        clock = clock[clock.dt.minute == 0]
        has_value = self.values.notna().any(axis=1)[clock.index]
        skipped, just_skipped = (is_skipped(clock - back, zone) for back in (0 * HOUR, _SECOND))
        if (skipped & ~just_skipped & has_value).any():
            return True
        repeated, just_repeated = (is_repeated(clock - back, zone) for back in (0 * HOUR, _SECOND))
        return (just_repeated & ~repeated).sum() > (repeated & ~just_repeated).sum()

    def _through_spring(self, stamps: pd.DataFrame, zone: str) -> pd.DataFrame:
        """Stamps in the skipped hour are padding, a slip, or a sign of no summer time."""
        clock = stamps["clock"][stamps["offset_hours"].isna()]
        skipped = clock[is_skipped(clock, zone)]
        if skipped.empty:
            return stamps
        if self._is_padding(clock, skipped, zone):
            self.reading.dropped["hour skipped by the clock change"] += len(skipped)
            return stamps.drop(index=skipped.index)
        around = clock[clock.dt.normalize().isin(skipped.dt.normalize())]
        per_night = skipped.nunique() / skipped.dt.normalize().nunique()
        is_part_of_hour = (
            per_night * around.drop_duplicates().sort_values().diff().median() < HOUR / 2
        )
        for shift in (HOUR, -HOUR):
            if is_part_of_hour or not (skipped + shift).isin(around).any():
                self.reading.notes.append(
                    f"{self.table.place(skipped.index[0])} lies in the hour that clocks skip in "
                    "spring, and was moved to the free time beside it."
                )
                return stamps.assign(
                    clock=stamps["clock"].mask(stamps.index.isin(skipped.index), skipped + shift)
                )
        offset = offset_hours_at(skipped.iloc[0].normalize() - HOUR, zone)
        self.reading.notes.append(
            "The stamps run through the hour that clocks skip in spring, so they were read as "
            f"standard time all year (UTC{offset:+g})."
        )
        return stamps.fillna({"offset_hours": offset})

    def _is_padding(self, clock: pd.Series, skipped: pd.Series, zone: str) -> bool:
        """Blanks are. So are zeros between busy hours, or if autumn's hour comes twice."""
        inside = self.values.loc[skipped.index]
        if inside.isna().all(axis=None):
            return True
        if inside.fillna(0).any(axis=None):
            return False
        sizes = self.values.abs().sum(axis=1)[clock.index]
        beside = clock.isin(skipped - HOUR) | clock.isin(skipped + HOUR)
        autumn = clock[is_repeated(clock, zone)].value_counts()
        is_busy = beside.any() and (sizes[beside].groupby(clock).sum() > 0).all()
        return bool(is_busy or autumn.max() > skipped.value_counts().max())


def clock_lengths(start: pd.Series, end: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Starts and lengths, put right at midnight, at clock changes and for 00:14 or 00:00:01."""
    minute, day = pd.Timedelta(minutes=1), pd.Timedelta(days=1)
    if (start.dt.second == 1).all():
        start = start - _SECOND
    lengths = end - start
    lengths = lengths.where(lengths > -2 * HOUR, lengths + day)
    usual = lengths.median()
    is_small_hour = start.dt.hour <= 4
    spans_change = ((lengths - usual).abs() == HOUR) & is_small_hour
    # 02:00 to 01:15 starts on the old clock, where 01:45 to 01:00 ends on the new one.
    starts_late = spans_change & (start.dt.minute == 0) & (usual < HOUR)
    start, lengths = start.mask(starts_late, end - usual), lengths.mask(spans_change, usual)
    distinct = start.drop_duplicates().sort_values()
    following = distinct.shift(-1) - distinct
    for shortfall in (minute, _SECOND):
        if (following - lengths[distinct.index] == shortfall).mean() > 0.5:
            return start, lengths + shortfall
    return start, lengths
