"""The paper's eight typical days, taken from a real record."""

import numpy as np
import pandas as pd

from chargeplan.prices.market import season_of
from chargeplan.scenarios import representative_days
from chargeplan.site.site import ModelDay, Site


def typical_days(site: Site) -> tuple[list[ModelDay], dict[pd.Period, float]]:
    """The medoid weekday and weekend day of each season, and the months that stand for them.

    A season is billed on the terms of its best-recorded month.
    """
    seasons, weekend = season_of(site.dates), site.dates.day_of_week >= 5
    hourly_kw = site.demand_kw.reshape(len(site.dates), 24, -1).mean(axis=2)
    days, weights = [], {}
    for season in dict.fromkeys(seasons):
        recorded = site.months[seasons == season].value_counts().sort_index()
        month = recorded.idxmax()
        weights[month] = float(site.month_weights[recorded.index].sum())
        for day_type in (False, True):
            if (group := np.flatnonzero((seasons == season) & (weekend == day_type))).size:
                medoid = group[representative_days(hourly_kw[group], 1).rows[0]]
                days.append(ModelDay(int(medoid), month, float(site.day_weights[group].sum())))
    return days, weights
