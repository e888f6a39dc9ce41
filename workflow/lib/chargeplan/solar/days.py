"""PV output as whole days on a local clock."""

import numpy as np
import pandas as pd

from chargeplan.errors import InputError

_LEAST_COVERAGE = 0.98


def pv_days(pv: pd.DataFrame, step_minutes: int) -> pd.DataFrame:
    """A row per day in the weather's standard time, indexed by date, and a column per step.

    Output is interpolated linearly between samples. A day that lacks over 2 % of its samples
    is left out, and counted in `attrs["notes"]`.
    """
    local = pv["time_utc"].dt.tz_localize(None) + pd.Timedelta(hours=pv.attrs["utc_offset_hours"])
    samples = local.dt.normalize().value_counts().sort_index()
    complete = samples >= _LEAST_COVERAGE * 1440 / pv.attrs["step_minutes"]
    dates = pd.DatetimeIndex(samples.index[complete])
    if dates.empty:
        raise InputError("inputs.weather: it covers no whole day. Give a longer record.")
    minute = pd.Timedelta(minutes=1)
    wanted = np.asarray((dates - dates[0]) / minute)[:, None] + np.arange(1440)
    # An instant stamped on the minute stands for that minute; coarser data is read at its middle.
    wanted += 0.5 * (pv.attrs["step_minutes"] > 1)
    output = np.interp(wanted, (local - dates[0]) / minute, pv["pv_kw_per_kw"])
    days = pd.DataFrame(output.reshape(len(dates), -1, step_minutes).mean(axis=2), index=dates)
    if not complete.all():
        days.attrs["notes"] = [f"{(~complete).sum()} incomplete weather day(s) are not used."]
    return days


def daylight_saving_minutes(dates: pd.DatetimeIndex, zone: str) -> np.ndarray:
    """How far each date's clock in this zone runs ahead of the zone's standard time."""

    def offsets(days: pd.DatetimeIndex) -> np.ndarray:
        noon = days + pd.Timedelta(hours=12)
        in_utc = noon.tz_localize(zone).tz_convert(None)
        return np.asarray((noon - in_utc) / pd.Timedelta(minutes=1))

    year_round = pd.date_range(dates[0], periods=13, freq="28D")
    return (offsets(dates) - offsets(year_round).min()).astype(int)
