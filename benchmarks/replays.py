"""`python -m benchmarks.replays` prints how near a promised saving is to that of other months.

A battery with no PV is fitted to one part of each real log, and replayed on the rest. Drawn logs
then show how near it comes where demand does not change.
"""

import itertools
from collections.abc import Hashable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import pandas as pd

from benchmarks.real_logs import (
    DATA,
    HIGH,
    LOGS,
    LOW,
    NO_PV,
    data_of,
    require_data,
    sessions_of,
    settings_of,
)
from chargeplan.api import read_input
from chargeplan.demand.generator import generate_travel
from chargeplan.demand.new_site import draw_sessions
from chargeplan.demand.new_site_settings import NewSite
from chargeplan.site.knobs import Option
from chargeplan.site.options import score_options
from chargeplan.site.outcomes import Row, delivered
from chargeplan.site.replay import replay
from chargeplan.site.site import yearly
from chargeplan.solver.limits import Limits
from chargeplan.studies.site.cases import site_of
from chargeplan.studies.site.stored import design_for
from chargeplan.vectors import Flags

NEAR = 0.15
_STEADY = 0.1
_FEWEST_DAYS = 21
_OTHER_SIDE = {
    "first half": "second half",
    "second half": "first half",
    "odd months": "even months",
    "even months": "odd months",
}


class Split(NamedTuple):
    log: str
    name: str
    fitted: pd.DatetimeIndex
    replayed: pd.DatetimeIndex


def splits_of(log: str, sessions: pd.DataFrame) -> Iterator[Split]:
    dates = pd.DatetimeIndex(sessions.attrs["dates_with_data"])
    number, months = pd.factorize(dates.to_period("M"))
    fitted: dict[str, Flags] = {
        "first three months": number < 3,
        "first half": number < len(months) / 2,
        "second half": number >= len(months) / 2,
        "odd months": number % 2 == 0,
        "even months": number % 2 == 1,
    }
    for name, is_fitted in fitted.items():
        if min(is_fitted.sum(), (~is_fitted).sum()) >= _FEWEST_DAYS:
            yield Split(log, name, dates[is_fitted], dates[~is_fitted])


def real_splits() -> Iterator[tuple[pd.DataFrame, Split]]:
    logs = {log: sessions_of(log) for log in LOGS}
    cary = read_input("sessions", DATA / "sessions" / "cary_head.csv", timezone="America/New_York")
    logs["Cary, 2022"] = _only(
        cary,
        pd.date_range("2022-01-01", "2022-12-31").intersection(
            pd.DatetimeIndex(cary.attrs["dates_with_data"])
        ),
    )
    for log, sessions in logs.items():
        yield from ((sessions, split) for split in splits_of(log, sessions))


def drawn_splits() -> Iterator[tuple[pd.DataFrame, Split]]:
    """Fast chargers with the same use in two years, fitted on the start of the first."""
    travel, dates = generate_travel(5000, seed=0), pd.date_range("2023-01-01", "2024-12-31")
    for (visits, ports), draw in itertools.product([(8, 2), (25, 4), (70, 8)], [1, 2]):
        site = NewSite(kind="fast_charging", ports=ports, port_kw=150, visits_per_day=visits)
        sessions = draw_sessions(site, travel, dates, "UTC", use=1, seed=100 * draw + visits)
        for months in (2, 3, 6, 12):
            fitted = dates[(dates.year == 2023) & (dates.month <= months)]
            name = f"{visits} visits a day, draw {draw}"
            yield sessions, Split(f"{months} months", name, fitted, dates[dates.year == 2024])


def _only(sessions: pd.DataFrame, dates: pd.DatetimeIndex) -> pd.DataFrame:
    local = sessions["start_utc"].dt.tz_convert(sessions.attrs["timezone"]).dt.tz_localize(None)
    part = sessions[local.dt.normalize().isin(dates)].reset_index(drop=True)
    part.attrs = sessions.attrs | {"dates_with_data": list(dates.strftime("%Y-%m-%d"))}
    return part


def trial(sessions: pd.DataFrame, split: Split, tariff: str) -> Row:
    settings, data = settings_of(NO_PV), data_of(_only(sessions, split.fitted), tariff)
    site = site_of(settings, data)
    score = score_options(site, {"battery": Option(battery=True)}, Limits())["battery"]
    promise = delivered(site, score)
    design = design_for(site, settings, data, score, promise)
    replayed = replay(design, _only(sessions, split.replayed), None, None, None)
    peak_change = (
        yearly(replayed.bills, "peak_before_kw") / yearly(site.bills_before, "peak_kw") - 1
    )
    return {
        "log": split.log,
        "tariff": tariff,
        "split": split.name,
        "held_out": site.year.is_testable,
        "folds": site.year.folds,
        **{key: promise[key] for key in ("npv_low_usd", "npv_high_usd")},
        "peak_change": peak_change,
        **replayed.figures,
    }


def compared(splits: Iterable[tuple[pd.DataFrame, Split]]) -> pd.DataFrame:
    """Prints each trial that buys a battery, and returns them with the replay's differences."""
    with ProcessPoolExecutor() as pool:
        jobs = [pool.submit(trial, *each, tariff) for each in splits for tariff in (HIGH, LOW)]
        trials = pd.DataFrame([job.result() for job in jobs])
    bought = trials[trials["promised_net_present_value"] > 0]
    value = bought["net_present_value"]
    rows = bought.assign(
        saving=bought["saving_per_year"] / bought["promised_saving_per_year"] - 1,
        value=value / bought["promised_net_present_value"] - 1,
        pays=value > 0,
        in_spread=value.between(bought["npv_low_usd"], bought["npv_high_usd"]),
    )
    shown = ["log", "tariff", "split", "held_out", "peak_change", "saving", "value"]
    print(rows[shown].round(2).to_string())
    print(f"A battery is not worth buying in {len(trials) - len(rows)} further trials.")
    return rows


def print_table(groups: Iterable[tuple[Hashable, pd.DataFrame]]) -> None:
    print(
        f"| Log | Trials | Saving within {NEAR:.0%} | Range | Median | Value within {NEAR:.0%} |"
        " Still pays |"
    )
    for name, group in groups:
        error = group["saving"]
        print(
            f"| {name} | {len(group)} | {(error.abs() <= NEAR).sum()} |"
            f" {error.min():+.0%} to {error.max():+.0%} | {error.median():+.0%} |"
            f" {(group['value'].abs() <= NEAR).sum()} | {group['pays'].sum()} |"
        )


def print_real(rows: pd.DataFrame) -> None:
    tested, untested = rows[rows["held_out"]], rows[~rows["held_out"]]
    by_source = tested.groupby(
        tested["log"].str.replace(r":.*", ", single sites", regex=True), sort=False
    )
    is_steady, is_short = tested["peak_change"].abs() <= _STEADY, tested["folds"] == 2
    totals = [
        ("All of these", tested),
        (
            f"… on three months or more, where the mean monthly peak moved by up to {_STEADY:.0%}",
            tested[is_steady & ~is_short],
        ),
        ("… where it moved by more", tested[~is_steady & ~is_short]),
        ("… on two months", tested[is_short]),
        ("Untested designs", untested),
    ]
    print_table([*by_source, *totals])
    print(
        f"The value was inside the report's spread in {tested['in_spread'].sum()} of {len(tested)}."
    )
    # Both figures are then of one demand, so what is left is the cost of sizing on other months.
    pairs = (
        rows.assign(split=rows["split"].map(_OTHER_SIDE))
        .merge(tested, on=["log", "tariff", "split"], suffixes=("", "_there"))
        .query("held_out")
    )
    error = pairs["saving_per_year"] / pairs["promised_saving_per_year_there"] - 1
    print(
        f"The replay saved within {NEAR:.0%} of the headline of a study of the replayed months"
        f" in {(error.abs() <= NEAR).sum()} of {len(error)}."
    )


if __name__ == "__main__":
    require_data()
    print_real(compared(real_splits()))
    print_table(compared(drawn_splits()).groupby("log", sort=False))
