"""Tell the days on which nobody charged from those on which nothing was logged."""

import pandas as pd

_EXPECTED_SESSIONS = 7
"""At the site's usual rate, a spell in which this many were due is empty once in 1000 times."""
_SURELY_MISSING_DAYS = 14


def classify_days(
    sessions: pd.DataFrame, zone: str | None, longest_quiet_days: int | None
) -> pd.Series:
    """For each local date of the log's span: `with sessions`, `no demand` or `no data`."""
    starts = sessions["start_utc"].dt.tz_convert(zone or "UTC").dt.tz_localize(None).dt.normalize()
    counts = starts.value_counts().reindex(pd.date_range(starts.min(), starts.max()), fill_value=0)
    empty = counts == 0
    spell = (~empty).cumsum()
    spell_days = empty.groupby(spell).transform("sum")
    if longest_quiet_days is None:
        # By weekday, so that an office's weekends are quiet and not missing. By nearby weeks,
        # so that the early years of a growing site are judged by their own rate.
        logged = counts.where(~empty | (spell_days < _SURELY_MISSING_DAYS))
        usual = logged.groupby(logged.index.day_of_week).transform(
            lambda weeks: weeks.rolling(27, center=True, min_periods=1).mean().fillna(weeks.mean())
        )
        missing = usual.where(empty, 0).groupby(spell).transform("sum") >= _EXPECTED_SESSIONS
        missing |= spell_days >= 4 * _SURELY_MISSING_DAYS
    else:
        missing = spell_days > longest_quiet_days
    kinds = pd.Series("no demand", counts.index).mask(missing, "no data")
    return kinds.where(empty, "with sessions")


def longest_spell(marks: pd.Series) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and last date of the longest run of marked days."""
    spell = (~marks).cumsum()[marks]
    dates = spell.index[spell == spell.mode()[0]]
    return dates[0], dates[-1]
