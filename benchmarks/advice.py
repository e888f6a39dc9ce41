"""`python -m benchmarks.advice` prints what site designs deliver on the real logs.

It measures money and not time, so it needs no yardstick.
"""

import os
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import pandas as pd

from chargeplan.api import read_input
from chargeplan.config.root import load_config
from chargeplan.data import Data, prepared_with
from chargeplan.readers.weather import read_weather
from chargeplan.schema import Plain
from chargeplan.site.options import score_options
from chargeplan.site.search import Option
from chargeplan.site.site import yearly
from chargeplan.solar.output import pv_output
from chargeplan.solver.limits import Limits
from chargeplan.studies.site.cases import site_of, solve_case
from chargeplan.studies.site.settings import SiteSettings

DATA = Path(os.environ.get("CHARGEPLAN_TEST_DATA", ""))
LOGS: dict[str, tuple[str, str, Plain]] = {
    "EPFL": ("epfl_desl_level3.xlsx", "Europe/Zurich", {}),
    "Perth": ("perth_kinross_2016_2017.csv", "Europe/London", {"Model": ["Rapid"]}),
    "Dundee": ("dundee_2018_spring.csv", "Europe/London", {"Model": ["50kW", "Rapid"]}),
    "Boulder": ("boulder_2018_2021.csv", "America/Denver", {}),
    "ACN": ("acn_office001.json", "America/Los_Angeles", {}),
}
HIGH, LOW = "sce_tou_8_d", "pge_a10_tou"
NO_PV: Plain = {"pv": {"max_kw": 0}}


def _settings(section: Plain) -> SiteSettings:
    return dict(load_config({"site": section}))["site"]


def _battery(per_kwh: float, per_kw: float) -> Plain:
    return {"battery": {"energy_cost_per_kwh": per_kwh, "power_cost_per_kw": per_kw}}


@cache
def _sessions(log: str) -> pd.DataFrame:
    file, zone, where = LOGS[log]
    return read_input("sessions", DATA / "sessions" / file, timezone=zone, where=where)


def _data(sessions: pd.DataFrame, tariff: str) -> Data:
    weather, settings = read_weather(None), _settings({})
    pv = prepared_with(pv_output(weather, settings.panel), settings.parameters("panel"))
    tables = {"sessions": sessions, "weather": weather, "pv": pv}
    if tariff == "ERCOT":
        file = DATA / "prices" / "ercot" / "DAMLZHBSPP_2016.zip"
        return Data(tables | {"prices": read_input("prices", file, select="HB_HOUSTON")})
    return Data(tables | {"tariff": read_input("tariff", DATA / "tariffs" / f"{tariff}.json")})


def _cases() -> Iterator[tuple[str, str, str, Plain]]:
    for log, tariff in (("EPFL", HIGH), ("EPFL", LOW), ("Perth", HIGH), ("Perth", "tep_tgsgsdt")):
        yield log, tariff, "no PV", NO_PV | {"coupling": "dc"}
        yield log, tariff, "with PV", {"coupling": "dc"}
    yield "ACN", HIGH, "`schedule`", NO_PV | {"charging": {"management": "schedule"}}
    yield "Perth", "sce_tou_ev_9", "250 $/kWh, 150 $/kW", NO_PV | _battery(250, 150)
    market = NO_PV | {"demand_charge_per_kw": 0}
    yield "Perth", "ERCOT", "40 $/kWh, 20 $/kW", market | _battery(40, 20)


def print_values() -> None:
    print("| Log, tariff | Case | Value | Share of ceiling | With managed charging |")
    for log, tariff, name, section in _cases():
        result = solve_case(_settings(section), _data(_sessions(log), tariff))
        outcomes = result.tables["outcomes"].set_index("outcome")
        managed_usd = outcomes[outcomes["management"].isin(["share", "schedule"])]["npv_usd"].max()
        value_usd, share = (result.summary[key] or 0 for key in ("npv_usd", "ceiling_share"))
        best_usd = max(float(value_usd), managed_usd)  # which is NaN if nothing is managed
        figures = f"{float(value_usd) / 1000:.0f} | {share:.0%} | {best_usd / 1000:.0f}"
        print(f"| {log}, `{tariff}` | {name} | {figures} |", flush=True)


def _only(sessions: pd.DataFrame, dates: pd.DatetimeIndex) -> pd.DataFrame:
    local = sessions["start_utc"].dt.tz_convert(sessions.attrs["timezone"]).dt.tz_localize(None)
    part = sessions[local.dt.normalize().isin(dates)].reset_index(drop=True)
    part.attrs = sessions.attrs | {"dates_with_data": list(dates.strftime("%Y-%m-%d"))}
    return part


def print_replays() -> None:
    """A battery with no PV, fitted to one part of a log and replayed on the other."""
    print("| Log, tariff | Split | Days | Promised | Replayed | Difference | Demand charges |")
    pairs = [(log, tariff) for log in ("EPFL", "Perth", "Dundee") for tariff in (HIGH, LOW)]
    for log, tariff in [*pairs, ("Boulder", HIGH), ("ACN", HIGH)]:
        sessions = _sessions(log)
        dates = pd.DatetimeIndex(sessions.attrs["dates_with_data"])
        number, months = pd.factorize(dates.to_period("M"))
        splits = {"halves": number < len(months) / 2, "alternate months": number % 2 == 0}
        for split, is_seen in splits.items():
            seen, unseen = (
                site_of(_settings(NO_PV), _data(_only(sessions, dates[part]), tariff))
                for part in (is_seen, ~is_seen)
            )
            score = score_options(seen, {"battery": Option(battery=True)}, Limits())["battery"]
            run = unseen.run(score.run.equipment, score.run.controller, "none")
            promised = yearly(seen.bills_before) - score.per_year("bill")
            replayed = yearly(unseen.bills_before) - yearly(run.bills)
            charges = yearly(unseen.bills_before, "demand") / yearly(seen.bills_before, "demand")
            print(
                f"| {log}, `{tariff}` | {split} | {is_seen.sum()} | {promised:,.0f} | "
                f"{replayed:,.0f} | {replayed / promised - 1:+.0%} | {charges - 1:+.0%} |",
                flush=True,
            )


if __name__ == "__main__":
    if not (DATA / "sessions").is_dir():
        sys.exit("Set CHARGEPLAN_TEST_DATA to the folder of real data files.")
    print_replays()
    print_values()
