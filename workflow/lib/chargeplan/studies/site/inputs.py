"""The site's record and tariffs, from the user's files."""

import pandas as pd

from chargeplan.data import Data
from chargeplan.errors import InputError
from chargeplan.readers.tariff import records_in
from chargeplan.readers.urdb_record import UtilityTariff
from chargeplan.site.metered import dates_spanned
from chargeplan.site.record import Record
from chargeplan.studies.site.settings import SiteSettings
from chargeplan.tariffs.catalogue import tariff_from, tariff_of
from chargeplan.tariffs.tariff import Tariff

_SURVEY_DAYS = 5000


def record_of(settings: SiteSettings, data: Data) -> Record:
    sessions, prices = sessions_of(settings, data), prices_of(settings, data)
    source, building = (data["load"], None) if sessions is None else (sessions, data.get("load"))
    record = Record(source, pv_of(settings, data), prices, settings, settings.seed, building)
    if "prices" in data and prices is None:
        record.notes.append(
            "inputs.prices is not used, as the tariff has its own energy rates. "
            "Set site.record.use_market_prices to add them."
        )
    return record


def sessions_of(settings: SiteSettings, data: Data) -> pd.DataFrame | None:
    """The log; or for a new site, a drawn year, or the dates of its building's meter."""
    if not (site := settings.new_site):
        if "sessions" not in data and "load" not in data:
            raise InputError(
                "config, inputs: the site has no demand. Give inputs.sessions, inputs.load or"
                " site.new_site."
            )
        return data.get("sessions")
    if "sessions" in data:
        raise InputError(
            "config, site.new_site: it takes the place of inputs.sessions. Remove one of them."
        )
    # Most sites have a log, and need neither the survey nor SciPy's functions.
    from chargeplan.demand.generator import generate_travel
    from chargeplan.demand.new_site import draw_sessions

    dates, zone = pd.date_range(f"{site.year}-01-01", f"{site.year}-12-31"), site.timezone
    if "load" in data:
        dates, _ = dates_spanned(data["load"], settings.record)
        zone = data["load"].attrs["timezone"] or zone
    travel = data["travel"] if "travel" in data else generate_travel(_SURVEY_DAYS, settings.seed)
    return draw_sessions(site, travel, dates, zone, settings.record.demand_scale, settings.seed)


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


def tariff_for(settings: SiteSettings, data: Data) -> Tariff:
    """The user's; else a demand charge on top of their prices; else the built-in example."""
    if "tariff" in data:
        return tariff_of(data["tariff"])
    if "example_tariff" in data:
        return tariff_of(data["example_tariff"])
    charge = [[{"rate": settings.demand_charge_per_kw}]]
    record = {
        "name": "Market prices",
        "flatdemandstructure": charge,
        "dgrules": "net billing instantaneous",
    }
    return tariff_from(UtilityTariff.model_validate(record))


def tariffs_for(settings: SiteSettings, data: Data) -> dict[str, Tariff]:
    """Today's and then the others, by the names that the report gives them."""
    today = tariff_for(settings, data)
    tariffs = {
        today.name or (data["tariff"].attrs["source"] if "tariff" in data else "Example"): today
    }
    if "other_tariffs" not in data:
        return tariffs
    if "tariff" not in data:
        raise InputError(
            "config, inputs.other_tariffs: there is nothing to compare them with. Give today's as"
            " inputs.tariff."
        )
    for file, record in records_in(data["other_tariffs"]).items():
        if record.model_dump(exclude_defaults=True) != today.record.model_dump(
            exclude_defaults=True
        ):
            name = str(record.name) or file
            tariffs[f"{name} ({file})" if name in tariffs else name] = tariff_from(record)
    return tariffs


def currency_of(settings: SiteSettings, tariffs: dict[str, Tariff]) -> str:
    stated = {f'the tariff "{name}"': tariff.currency for name, tariff in tariffs.items()}
    known = {
        place: code
        for place, code in {"site.currency": settings.currency, **stated}.items()
        if code
    }
    if len(set(known.values())) > 1:
        found = ", ".join(f"{place} is in {code}" for place, code in known.items())
        raise InputError(
            f"config, site.currency: {found}. Nothing is converted, so give all prices in one"
            " currency."
        )
    return next(iter(known.values()), "USD")
