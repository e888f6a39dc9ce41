"""The real logs and tariffs on which a site's advice is measured."""

import os
import sys
from functools import cache
from pathlib import Path

import pandas as pd

from chargeplan.api import read_input
from chargeplan.config.root import load_config
from chargeplan.data import Data, prepared_with
from chargeplan.readers.weather import read_weather
from chargeplan.schema import Plain
from chargeplan.solar.output import pv_output
from chargeplan.studies.site.settings import SiteSettings

DATA = Path(os.environ.get("CHARGEPLAN_TEST_DATA", ""))
HIGH, LOW = "sce_tou_8_d", "pge_a10_tou"
NO_PV: Plain = {"pv": {"max_kw": 0}}

_PERTH = "perth_kinross_2016_2017.csv", "Europe/London"
_DUNDEE = "dundee_2018_spring.csv", "Europe/London"
_RAPID = {"Model": ["50kW", "Rapid"]}
# The single sites are among the two councils' busiest.
LOGS: dict[str, tuple[str, str, Plain]] = {
    "EPFL": ("epfl_desl_level3.xlsx", "Europe/Zurich", {}),
    "Perth": (*_PERTH, {"Model": ["Rapid"]}),
    **{
        f"Perth: {site}": (*_PERTH, _RAPID | {"Site": [site]})
        for site in ("Kinross Park", "Broxden", "Pitlochry")
    },
    "Dundee": (*_DUNDEE, _RAPID),
    **{
        f"Dundee: {site}": (*_DUNDEE, _RAPID | {"Site": [site]})
        for site in ("Lochee", "Ice Arena", "Queen Street", "Greenmarket")
    },
    "Boulder": ("boulder_2018_2021.csv", "America/Denver", {}),
    "ACN": ("acn_office001.json", "America/Los_Angeles", {}),
}


def require_data() -> None:
    if not (DATA / "sessions").is_dir():
        sys.exit("Set CHARGEPLAN_TEST_DATA to the folder of real data files.")


def settings_of(section: Plain) -> SiteSettings:
    return dict(load_config({"site": section}))["site"]


@cache
def sessions_of(log: str) -> pd.DataFrame:
    file, zone, where = LOGS[log]
    return read_input("sessions", DATA / "sessions" / file, timezone=zone, where=where)


def data_of(sessions: pd.DataFrame, tariff: str) -> Data:
    weather, settings = read_weather(None), settings_of({})
    pv = prepared_with(pv_output(weather, settings.panel), settings.parameters("panel"))
    tables = {"sessions": sessions, "weather": weather, "pv": pv}
    if tariff == "ERCOT":
        file = DATA / "prices" / "ercot" / "DAMLZHBSPP_2016.zip"
        return Data(tables | {"prices": read_input("prices", file, select="HB_HOUSTON")})
    return Data(tables | {"tariff": read_input("tariff", DATA / "tariffs" / f"{tariff}.json")})
