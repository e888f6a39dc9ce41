"""Output per kW of a fixed array: pvlib's transposition, then Eq. 15-16 of Rehman et al."""

import numpy as np
import pandas as pd
import pvlib

from chargeplan.errors import InputError
from chargeplan.solar.settings import PanelSettings

_ALBEDO = 0.2
_DAYLIGHT_W_PER_M2 = 10
_LOWEST_COS_ZENITH = 0.065
_STRONGEST_BEAM_W_PER_M2 = 1100
_MOST_NOON_ERROR_MINUTES = 45


def pv_output(weather: pd.DataFrame, panel: PanelSettings) -> pd.DataFrame:
    """`time_utc` and `pv_kw_per_kw` for a table from `read_weather`."""
    _require_complete(weather)
    attrs, times = weather.attrs, pd.DatetimeIndex(weather["time_utc"])
    sun = pvlib.solarposition.get_solarposition(
        times, attrs["latitude"], attrs["longitude"], attrs["altitude_m"]
    )
    ghi, dni, dhi = (weather[f"{name}_w_per_m2"].set_axis(times) for name in ("ghi", "dni", "dhi"))
    dni, dhi, notes = _direct_and_diffuse(ghi, dni, dhi, sun["zenith"])
    towards_equator = 180 if attrs["latitude"] >= 0 else 0
    suited_tilt = 3.7 + 0.69 * abs(attrs["latitude"])
    on_panel = pvlib.irradiance.get_total_irradiance(
        suited_tilt if panel.tilt_degrees is None else panel.tilt_degrees,
        towards_equator if panel.azimuth_degrees is None else panel.azimuth_degrees,
        sun["apparent_zenith"],
        sun["azimuth"],
        dni,
        ghi,
        dhi,
        dni_extra=pvlib.irradiance.get_extra_radiation(times),
        albedo=_ALBEDO,
        model=panel.sky_model,
    )["poa_global"]
    irradiance = np.nan_to_num(on_panel.to_numpy())
    warming_c = (panel.nominal_cell_temperature_c - 20) * irradiance / 800
    cell_c = weather["air_temperature_c"].to_numpy() + warming_c
    output = panel.derating * irradiance / 1000 * (1 - panel.loss_per_degree * (cell_c - 25))
    pv = pd.DataFrame({"time_utc": times, "pv_kw_per_kw": output.clip(0, 2)})
    after_noon = _minutes_after_solar_noon(times, attrs["longitude"], sun["equation_of_time"])
    _require_daylight_at_noon(weather, after_noon)
    pv.attrs = {
        **{
            key: attrs[key]
            for key in ("step_minutes", "utc_offset_hours", "latitude", "longitude", "built_in")
        },
        "minutes_after_solar_noon": float(output @ after_noon / max(output.sum(), 1e-9)),
        "notes": notes,
    }
    return pv


def _direct_and_diffuse(
    ghi: pd.Series, dni: pd.Series, dhi: pd.Series, zenith_degrees: pd.Series
) -> tuple[pd.Series, pd.Series, list[str]]:
    """If one is missing it is the rest of the global light; if both are, they are modelled."""
    cos_zenith = np.cos(np.radians(zenith_degrees)).clip(lower=0)
    unsplit = dni.isna() & dhi.isna()
    dhi = dhi.fillna((ghi - dni * cos_zenith).clip(lower=0))
    # Dividing by the height of a sun at the horizon would magnify any error without limit.
    beam_w_per_m2 = (ghi - dhi).clip(lower=0) / cos_zenith.clip(lower=_LOWEST_COS_ZENITH)
    dni = dni.fillna(beam_w_per_m2.clip(upper=_STRONGEST_BEAM_W_PER_M2).where(cos_zenith > 0, 0))
    if not unsplit.any():
        return dni, dhi, []
    split = pvlib.irradiance.erbs(ghi, zenith_degrees, ghi.index)
    note = f"Direct and diffuse light were estimated (Erbs) in {unsplit.sum():,} steps."
    return dni.mask(unsplit, split["dni"]), dhi.mask(unsplit, split["dhi"]), [note]


def _require_complete(weather: pd.DataFrame) -> None:
    name, setting = weather.attrs["source"], weather.attrs["setting"]
    if not {"latitude", "longitude"} <= weather.attrs.keys():
        raise InputError(
            f"{name}: it does not say where it was measured. "
            f"Set {setting}.latitude and {setting}.longitude."
        )
    if weather["air_temperature_c"].isna().any():
        raise InputError(
            f"{name}: it has no air temperature. Set {setting}.air_temperature_c to a typical one."
        )


def _minutes_after_solar_noon(
    times: pd.DatetimeIndex, longitude: float, equation_of_time: pd.Series
) -> np.ndarray:
    solar_minute = times.hour * 60 + times.minute + 4 * longitude + equation_of_time.to_numpy()
    return np.asarray(solar_minute % 1440 - 720)


def _require_daylight_at_noon(weather: pd.DataFrame, after_noon: np.ndarray) -> None:
    """A wrong zone or longitude hardly changes the yearly total, but shifts PV against prices."""
    lit = after_noon[weather["ghi_w_per_m2"] > _DAYLIGHT_W_PER_M2]
    direction = np.exp(2j * np.pi * lit / 1440).sum()
    error_minutes = np.angle(direction) * 1440 / (2 * np.pi)
    if abs(error_minutes) > _MOST_NOON_ERROR_MINUTES:
        raise InputError(
            f"{weather.attrs['source']}: its daylight is centred {abs(error_minutes):.0f} minutes "
            f"{'after' if error_minutes > 0 else 'before'} solar noon at longitude "
            f"{weather.attrs['longitude']:g}. Check the file's time zone, and "
            f"{weather.attrs['setting']}.longitude (negative in the Americas)."
        )
