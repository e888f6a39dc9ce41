"""Small sites whose answers can be worked out by hand."""

import functools
import json
import tempfile
from pathlib import Path

import pandas as pd

from chargeplan.api import read_input
from chargeplan.config.root import load_config
from chargeplan.data import Data, prepared_with
from chargeplan.locations import RESOURCES
from chargeplan.readers.weather import read_weather
from chargeplan.schema import merged
from chargeplan.site.controller import Controller
from chargeplan.site.settings import Equipment
from chargeplan.solar.output import pv_output
from chargeplan.studies.site import cases

FILES = Path(__file__).parent / "files"
EXAMPLE = json.loads((RESOURCES / "example_tariff.json").read_text())
HALVES = [[0] * 12 + [1] * 12] * 12
FLAT = {"energyratestructure": [[{"rate": 0.2}]], "flatdemandstructure": [[{"rate": 25}]]}
NO_PV = {"pv": {"max_kw": 0}}
LOSSLESS = {
    "converters": {"ac_dc_efficiency": 1, "dc_dc_efficiency": 1},
    "battery": {"charge_efficiency": 1, "discharge_efficiency": 1, "cycle_life": None},
}
ANNUITY = sum(1.04**-year for year in range(1, 21))
TARIFFS = {
    "time of use": EXAMPLE,
    "net metering": {**EXAMPLE, "dgrules": "Net Metering"},
    "hourly netting": {**EXAMPLE, "dgrules": "Net Billing Hourly"},
    "ratchet and window": {**FLAT, "lookbackpercent": 0.9, "lookbackrange": 3, "demandwindow": 60},
    "rising tiers": {
        "energyratestructure": [[{"rate": 0.05, "max": 9000}, {"rate": 0.3}]],
        "demandratestructure": [[{"rate": 0}], [{"rate": 5, "max": 30}, {"rate": 30}]],
        "demandweekdayschedule": HALVES,
        "demandweekendschedule": HALVES,
    },
    "minimum": {**FLAT, "mincharge": 5000, "fixedchargefirstmeter": 3, "fixedchargeunits": "$/day"},
}


def two_prices(morning, afternoon):
    return {
        "energyratestructure": [[{"rate": morning}], [{"rate": afternoon}]],
        "energyweekdayschedule": HALVES,
        "energyweekendschedule": HALVES,
    }


def read(kind, content, **settings):
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(content, dict):
            (path := Path(folder, "rate.json")).write_text(json.dumps(content))
        else:
            content.to_csv(path := Path(folder, f"{kind}.csv"), index=False)
        return read_input(kind, path, **settings)


def daily_cars(*cars, days=30, first="2025-04-01", **columns):
    """A log in which each (hour, stay in hours, kWh) comes every day."""
    midnights = pd.date_range(first, periods=days)
    rows = [
        {
            "start": day + pd.Timedelta(hours=hour),
            "end": day + pd.Timedelta(hours=hour + stay),
            "kwh": kwh,
        }
        for day in midnights
        for hour, stay, kwh in cars
    ]
    return pd.DataFrame(rows).assign(**columns)


def daily_load(kw_by_hour, days=30):
    times = pd.date_range("2025-04-01", periods=24 * days, freq="h")
    return pd.DataFrame({"time": times, "kw": [kw_by_hour.get(hour, 0) for hour in times.hour]})


def settings_with(*changes):
    section = functools.reduce(merged, changes, {"step_minutes": 15})
    return load_config({"site": section}).site


@functools.cache
def weather_and_pv():
    weather = read_weather(None)
    return weather, pv_output(weather, settings_with().panel)


def tables_of(record, tariff=FLAT, zone="UTC", **more):
    """`record` is a log or meter data, as a user's file would hold it."""
    kind = "sessions" if "start" in record else "load"
    weather, pv = weather_and_pv()
    tables = {
        kind: read(kind, record, timezone=zone),
        "weather": weather,
        "pv": prepared_with(pv, settings_with().parameters("panel")),
    }
    return tables | ({"tariff": read("tariff", tariff)} if tariff else {}) | more


def data_of(*arguments, **more):
    return Data(tables_of(*arguments, **more))


def site_of(record, tariff, *changes, **more):
    return cases.site_of(settings_with(*changes), data_of(record, tariff, **more))


def run_on(site, management="none", pv_kw=0, **rules):
    """With a battery of just the usable energy, which is all kept for peaks unless said."""
    usable_kwh = rules.get("usable_kwh", 0)
    rules = {
        "reserve_kwh": usable_kwh,
        "fill_kwh": usable_kwh,
        "dear_limit_kw": rules.get("limit_kw", 0),
        **rules,
    }
    controller = Controller.of(**rules)
    equipment = Equipment(battery_kwh=usable_kwh, battery_kw=controller.power_kw, pv_kw=pv_kw)
    return site.run(equipment, controller, management)


def by_hour(site, run, column, day=1):
    """The mean in each hour of one day."""
    return (
        site.schedule_table(run)[column]
        .to_numpy()
        .reshape(len(site.record.demand.dates), 24, -1)[day]
        .mean(axis=1)
    )
