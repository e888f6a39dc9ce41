"""Choose one day of market prices and system load."""

import numpy as np
import pandas as pd

from chargeplan.data import Data
from chargeplan.errors import InputError
from chargeplan.prices.days import typical_date
from chargeplan.prices.market import one_day
from chargeplan.prices.synthetic import SeriesName, synthetic_year
from chargeplan.studies.bays.settings import BaysSettings
from chargeplan.vectors import Floats

_SERIES: dict[str, tuple[str, SeriesName]] = {
    "prices": ("price_per_mwh", "nyiso_day_ahead"),
    "system_load": ("load_kw", "nyiso_load"),
}


def market_day(settings: BaysSettings, files: Data) -> pd.DataFrame:
    """`price_per_kwh` and `load_share` of the day's peak, for 24 hours from local midnight.

    The date is one of the price file, or failing that of the load file or the drawn prices.
    The other series takes the same date if it has it, and else its own most typical day.
    """
    steps, date = 1440 // settings.step_minutes, settings.date
    values: dict[str, Floats] = {}
    origins, notes = {}, []
    for kind in sorted(_SERIES, key=lambda kind: kind not in files):
        column, drawn = _SERIES[kind]
        series = files[kind] if kind in files else synthetic_year(drawn, settings.seed)
        source = series.attrs.get("source", kind)
        own_date = date = date or typical_date(series, column)
        try:
            day = one_day(series, column, date, settings.step_minutes, "bays.date")
        except InputError:
            if not values:
                raise
            own_date = typical_date(series, column)
            day = one_day(series, column, own_date, settings.step_minutes, "bays.date")
            if kind in files:
                notes.append(f"{source} does not cover {date}, so its {own_date} is used.")
        if len(day) != steps:
            fix = "its first hour is used again at the end" if len(day) < steps else "it is cut"
            notes.append(f"The clocks change on {own_date}. The plan spans 24 hours, so {fix}.")
        if (currency := series.attrs.get("currency")) not in (None, "USD"):
            notes.append(f"The prices are in {currency}. Read $ and usd as that, for wear too.")
        values[kind], origins[kind] = np.resize(day, steps), f"{own_date}, {source}"
    peak_kw = values["system_load"].max()
    if peak_kw <= 0:
        raise InputError(
            f"The load of {origins['system_load']} is never above zero, so it cannot shape the "
            "other load. Set bays.date to another day, or remove inputs.system_load."
        )
    table = pd.DataFrame(
        {"price_per_kwh": values["prices"] / 1000, "load_share": values["system_load"] / peak_kw}
    )
    table.attrs = {
        "source": f"prices: {origins['prices']}; load: {origins['system_load']}",
        "price_origin": origins["prices"],
        "notes": list(dict.fromkeys(notes)),
    }
    return table
