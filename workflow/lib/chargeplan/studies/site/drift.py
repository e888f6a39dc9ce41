"""How a long record's last year differs from its average year."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from chargeplan.site.year import THIN_DAYS
from chargeplan.studies.site.findings import SiteResults, bills_of, schedule_of


class LastYear(NamedTuple):
    """Multiples of the record's mean for the same calendar months, so that seasons cancel."""

    first_month: pd.Period
    energy: float
    peak: float
    saving: float | None
    """None where those calendar months save nothing on the whole."""


def last_year_of(results: SiteResults) -> LastYear:
    before, after = bills_of(results, "before"), bills_of(results, "causal")
    months = pd.PeriodIndex(before.index, freq="M")
    days = before["days_with_data"].to_numpy()
    if (is_full := days >= THIN_DAYS).any():
        days = days * is_full  # a few days would pass for a fall in the peak
    first_month = months[days > 0][-1] - 11
    recent_days = days * (months >= first_month)

    days_in_all_years = np.bincount(months.month, days).clip(1)

    def multiple_of(by_month: pd.Series) -> float | None:
        values = by_month.to_numpy()
        in_all_years = np.bincount(months.month, days * values) / days_in_all_years
        usual = recent_days @ in_all_years[months.month]
        return float(recent_days @ values / usual) if usual > 0 else None

    steps = schedule_of(results)
    energy = multiple_of(steps["demand_kw"].groupby(steps["time"].dt.to_period("M")).mean())
    peak = multiple_of(before["peak_kw"])
    return LastYear(
        first_month,
        energy=1.0 if energy is None else energy,
        peak=1.0 if peak is None else peak,
        saving=multiple_of(before["total"] - after.get("held_out_total", after["total"])),
    )
