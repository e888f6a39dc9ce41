"""The site's record and tariff, from the user's files."""

import pandas as pd

from chargeplan.data import Data
from chargeplan.readers.urdb import tariff_of
from chargeplan.readers.urdb_record import UtilityTariff
from chargeplan.studies.site.settings import SiteSettings


def record_of(settings: SiteSettings, data: Data) -> pd.DataFrame:
    def rebuild() -> pd.DataFrame:
        # pvlib is slow to import, and only a sweep over these settings needs it.
        from chargeplan.site.record import build_record
        from chargeplan.solar.output import pv_output

        return build_record(data, pv_output(data["weather"], settings.panel), settings.record)

    return data.prepared("record", settings.parameters("panel", "record"), rebuild)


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
