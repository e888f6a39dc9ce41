"""What the sun's path tells about a file that leaves something unsaid."""

import numpy as np
import pandas as pd
import pvlib

from chargeplan.calendars import HOUR
from chargeplan.readers.weather.record import Place

_FULL_DAYLIGHT_W_PER_M2 = 100
_CLEAR_BEAM_W_PER_M2 = 200
_MOST_FITTED_ROWS = 300


def cos_zenith(times_utc: pd.DatetimeIndex, place: Place) -> np.ndarray:
    """Zero at night."""
    sun = pvlib.solarposition.get_solarposition(
        times_utc, place.latitude, place.longitude, place.altitude_m
    )
    return np.cos(np.radians(sun["zenith"].to_numpy())).clip(min=0)


def daylight_offset_hours(values: pd.DataFrame, place: Place) -> float:
    """The offset from UTC of the clock on which this daylight is centred on solar noon."""
    light = values.filter(["ghi", "dni", "dhi"])
    light = light.where(light.abs() < 2000).max(axis=1).fillna(0)
    # Capped, so that dawn and dusk decide, and not a climate's cloudy afternoons.
    weight = light.clip(0, _FULL_DAYLIGHT_W_PER_M2).to_numpy()
    times = values.index
    sundial_hours = pvlib.solarposition.equation_of_time_spencer71(times.dayofyear) / 60
    after_noon_hours = np.asarray((times - times.normalize()) / HOUR + sundial_hours - 12)
    direction = weight @ np.exp(2j * np.pi * after_noon_hours / 24)
    return float(np.angle(direction) * 24 / (2 * np.pi) + place.longitude / 15)


def likeliest_offset_hours(values: pd.DataFrame, place: Place, choices: list[float]) -> float:
    """The choice that puts the daylight nearest to solar noon."""
    centred_hours = daylight_offset_hours(values, place)
    # Offsets a whole day apart fit equally well; the longitude tells which is meant.
    return min(
        choices,
        key=lambda hours: (
            round(abs((hours - centred_hours + 12) % 24 - 12), 6),
            abs(hours - place.longitude / 15),
        ),
    )


def fitted_delay_minutes(values_utc: pd.DataFrame, place: Place) -> int | None:
    """The minute of the hour at which global light is best the sum of direct and diffuse."""
    if not {"ghi", "dni", "dhi"} <= set(values_utc):
        return None
    sunny = values_utc[values_utc["dni"].between(_CLEAR_BEAM_W_PER_M2, 1400)]
    sunny = sunny[sunny["ghi"].between(0, 2000) & sunny["dhi"].between(0, 2000)]
    if len(sunny) < 4:
        return None
    sunny = sunny.iloc[:: len(sunny) // _MOST_FITTED_ROWS + 1]
    implied = ((sunny["ghi"] - sunny["dhi"]) / sunny["dni"]).to_numpy()

    def misfit(minutes: int) -> float:
        return abs(cos_zenith(sunny.index + pd.Timedelta(minutes=minutes), place) - implied).mean()

    return min(range(60), key=misfit)
