"""The load that a charging log implies."""

import numpy as np
import pandas as pd

from chargeplan.vectors import Floats


def logged_energy_kwh(
    sessions: pd.DataFrame, starts: pd.DatetimeIndex, at_logged_power: bool = False
) -> Floats:
    """The energy in the minute from each of these UTC moments, which lie on whole minutes.

    A session draws its mean power over its charging time. With `at_logged_power` it draws the
    log's power from its start until it has its energy, where that is faster.
    """
    energy_kwh, hours = sessions["energy_kwh"].to_numpy(), sessions["charging_hours"].to_numpy()
    if at_logged_power:
        hours = np.fmin(hours, energy_kwh / sessions["power_kw"].where(sessions["power_kw"] > 0))
    origin = min(starts.min(), sessions["start_utc"].min().floor("min"))
    minute = pd.Timedelta(minutes=1)
    opens = np.asarray((sessions["start_utc"] - origin) / minute)
    closes = opens + 60 * np.asarray(hours)
    wanted = np.asarray((starts - origin) // minute)
    changes = np.zeros(int(max(closes.max(), wanted.max())) + 3)
    for edges, sign in ((opens, 1), (closes, -1)):
        whole, part = np.divmod(edges, 1)
        rate = sign * energy_kwh / (closes - opens)
        np.add.at(changes, whole.astype(int), rate * (1 - part))
        np.add.at(changes, whole.astype(int) + 1, rate * part)
    # Rounding leaves idle minutes at exactly zero, which lets the model merge them.
    return np.cumsum(changes).round(9).clip(0)[wanted]
