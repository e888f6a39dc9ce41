"""The site's record and tariff, from the user's files."""

import pandas as pd

from chargeplan.data import Data
from chargeplan.errors import InputError
from chargeplan.readers.urdb import tariff_of
from chargeplan.readers.urdb_record import UtilityTariff
from chargeplan.site.record import Record
from chargeplan.studies.site.settings import SiteSettings


def record_of(settings: SiteSettings, data: Data) -> Record:
    source = data["sessions"] if "sessions" in data else data["load"]
    prices, at_logged_power = prices_of(settings, data), settings.record.session_power == "logged"
    record = Record(source, pv_of(settings, data), prices, settings.step_minutes, at_logged_power)
    if "prices" in data and prices is None:
        record.notes.append(
            "inputs.prices is not used, as the tariff has its own energy rates. "
            "Set site.record.use_market_prices to add them."
        )
    return record


def pv_of(settings: SiteSettings, data: Data) -> pd.DataFrame:
    def rebuild() -> pd.DataFrame:
        # pvlib is slow to import, and only a sweep over these settings needs it.
        from chargeplan.solar.output import pv_output

        return pv_output(data["weather"], settings.panel)

    return data.prepared("pv", settings.parameters("panel"), rebuild)


def prices_of(settings: SiteSettings, data: Data) -> pd.DataFrame | None:
    wanted = settings.record.use_market_prices
    if wanted and "prices" not in data:
        raise InputError(
            "config, site.record.use_market_prices: there are none. Set inputs.prices."
        )
    return data.get("prices") if wanted or (wanted is None and "tariff" not in data) else None


def tariff_for(settings: SiteSettings, data: Data) -> UtilityTariff:
    """The user's; else a demand charge on top of their prices; else the built-in example."""
    if "tariff" in data:
        return tariff_of(data["tariff"])
    if "example_tariff" in data:
        return tariff_of(data["example_tariff"])
    charge = [[{"rate": settings.demand_charge_per_kw}]]
    return UtilityTariff.model_validate(
        {"flatdemandstructure": charge, "dgrules": "net billing instantaneous"}
    )
