"""What was understood of a file, in a few figures."""

from typing import Any

import pandas as pd

from chargeplan.readers.logs.bad_rows import peak_of
from chargeplan.readers.parsing.series import hours_of


def summarise(table: pd.DataFrame) -> dict[str, Any]:
    """The JSON object of `chargeplan inspect`, for any reader's tidy table."""
    attrs = table.attrs
    summary = {"layout": attrs["layout"], "rows": len(table), "dropped": attrs["dropped"]}
    if "vehicle_day" in table:
        days = table.drop_duplicates("vehicle_day")
        summary |= {
            "rows": len(days),
            "start": None,
            "end": None,
            "weekdays": int((~days["weekend"]).sum()),
            "trips": len(table),
            "miles": table["miles"].sum(),
        }
    elif "ghi_w_per_m2" in table:
        step = pd.Timedelta(minutes=attrs["step_minutes"])
        temperature = table["air_temperature_c"].mean()
        summary |= {
            "start": (table["time_utc"].min() - step / 2).isoformat(),
            "end": (table["time_utc"].max() + step / 2).isoformat(),
            "ghi_kwh_per_m2": table["ghi_w_per_m2"].sum() * attrs["step_minutes"] / 60_000,
            "mean_air_temperature_c": None if pd.isna(temperature) else temperature,
        }
    elif "customer" in table:
        summary |= {"start": None, "end": None}
    elif "tariff" in attrs:
        summary |= {"start": None, "end": None, **attrs["outline"]}
    else:
        summary |= _span(table) | _interval_totals(table)
    shown = (
        "timezone",
        "selected",
        "columns",
        "unit",
        "stamps",
        "latitude",
        "longitude",
        "step_minutes",
        "days",
        "stations",
    )
    return summary | {key: attrs[key] for key in shown if key in attrs} | {"notes": attrs["notes"]}


def _span(table: pd.DataFrame) -> dict[str, str]:
    """In UTC; or, where the zone is unknown, on the file's own clock with no offset."""
    moments = {"start": table["start_utc"].min(), "end": table["end_utc"].max()}
    if "energy_kwh" in table:
        moments["last_start"] = table["start_utc"].max()
    return {key: _shown(table, at) for key, at in moments.items()}


def _shown(table: pd.DataFrame, moment: pd.Timestamp) -> str:
    return (moment if table.attrs["timezone"] else moment.tz_localize(None)).isoformat()


def _interval_totals(table: pd.DataFrame) -> dict[str, float | str]:
    if "energy_kwh" in table:
        peak_kw, peak_start = peak_of(table)
        return {
            "energy_kwh": table["energy_kwh"].sum(),
            "charging_hours": table["charging_hours"].sum(),
            "peak_kw": peak_kw,
            "peak_start": _shown(table, peak_start),
        }
    hours = hours_of(table)
    if "load_kw" in table:
        energy_kwh = (table["load_kw"] * hours).sum()
        return {
            "energy_kwh": energy_kwh,
            "mean_kw": energy_kwh / hours.sum(),
            "peak_kw": table["load_kw"].max(),
            "peak_start": _shown(table, table["start_utc"][table["load_kw"].idxmax()]),
        }
    prices = table["price_per_mwh"]
    return {
        "mean_per_mwh": (prices * hours).sum() / hours.sum(),
        "min_per_mwh": prices.min(),
        "max_per_mwh": prices.max(),
        "peak_start": _shown(table, table["start_utc"][prices.idxmax()]),
        "negative_intervals": int((prices < 0).sum()),
    }
