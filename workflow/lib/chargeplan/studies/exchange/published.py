"""The paper's figures and claims, beside what this run finds."""

from collections.abc import Callable
from functools import cache
from typing import Literal

import numpy as np
import pandas as pd

from chargeplan.report.sections import Published
from chargeplan.schema import Plain
from chargeplan.studies.core.claims import within
from chargeplan.studies.core.results import NotSolved
from chargeplan.studies.core.sweeps import expand_cases
from chargeplan.studies.exchange.settings import ExchangeSettings
from chargeplan.studies.exchange.tables import (
    CASE_NAMES,
    ExchangeResults,
    has_assumed_inputs,
    least_stock,
    stock_sweep,
    with_settings,
)

_LABELS = {
    "objective": "profit, $",
    "purchases": "purchases, $",
    "exports": "exports, $",
    "swap_income": "swap income, $",
    "served": "customers served",
    "peak_kw": "peak draw, kW",
    "mean_stay_minutes": "mean stay, min",
    "longest_delay_minutes": "longest delay, min",
}
CASES = {
    "base": (125.91, 70.5775, 12.7371, 183.75, 30),
    "base_robust": (121.41, 63.88, 5.54, 183.75, 30),
    "limited": (124.97, 64.5598, 5.784, 183.75, 30),
    "limited_robust": (119.70, 60.22, 0.08, 183.75, 30),
}
"""Sections 5.1 and 5.2, in the order of `_LABELS`."""
TABLE_4 = {
    (40, 30): (89.52, 45.08, 0, 137.5, 23, 30),
    (40, 50): (108.66, 56.09, 0, 168.5, 28, 40),
    (40, 70): (108.66, 56.09, 0, 168.5, 28, 40),
    (80, 30): (89.52, 45.08, 0, 137.5, 23, 30),
    (80, 50): (119.70, 60.22, 0.08, 183.75, 30, 50),
    (80, 70): (120.99, 61.63, 2.65, 183.75, 30, 70),
}
"""By import limit and historical peak."""
_PLUG_IN: dict[str, dict[str, float]] = {
    "plug_in": {"objective": 35.37, "mean_stay_minutes": 147, "longest_delay_minutes": 15},
    "plug_in_at_peak": {"objective": 125, "longest_delay_minutes": 155},
}
_NEAR, _CENT = 0.05, 0.005
Claim = Callable[[ExchangeResults], list[Published]]


@cache
def _default_cases() -> dict[str, Plain]:
    return {case.name: case.parameters for case in expand_cases("exchange", ExchangeSettings())}


def _kind(
    results: ExchangeResults, kind: Literal["exact", "calibrated"], *rows: pd.Series
) -> Literal["exact", "calibrated", "direction"]:
    """On other inputs than the defaults, the paper's figures show a direction at most."""
    unchanged = all(
        results.settings_of(row["case"]).parameters() | {"seed": 0}
        == _default_cases().get(row["case"])
        for row in rows
    )
    return kind if unchanged and has_assumed_inputs(results) else "direction"


def _compared(
    results: ExchangeResults, name: str, row: pd.Series, paper: dict[str, float]
) -> list[Published]:
    """Our prices and arrivals were fitted to these totals, so agreement reproduces nothing."""
    return [
        Published(
            f"{name}: {_LABELS[key]} (within {_NEAR:.0%})",
            round(value, 2),
            round(float(row[key]), 2),
            "direction" if key == "longest_delay_minutes" else _kind(results, "calibrated", row),
            within(round(row[key], 2), value, _NEAR),
        )
        for key, value in paper.items()
        if pd.notna(row.get(key))
    ]


def case_totals(results: ExchangeResults) -> list[Published]:
    paper = {case: dict(zip(_LABELS, values, strict=False)) for case, values in CASES.items()}
    return [
        claim
        for case, figures in (paper | _PLUG_IN).items()
        if results.has(case)
        for claim in _compared(results, CASE_NAMES[case], results.case(case), figures)
    ]


def _cells(results: ExchangeResults) -> dict[tuple[float, float], pd.Series]:
    rows = with_settings(results, results.sweep("limits")).iterrows()
    return {(row["import_limit_kw"], row["historical_peak_kw"]): row for _, row in rows}


def table_4(results: ExchangeResults) -> list[Published]:
    cells = _cells(results)
    return [
        claim
        for (limit, peak), values in TABLE_4.items()
        if (limit, peak) in cells
        for claim in _compared(
            results,
            f"Table 4, {limit} / {peak} kW",
            cells[limit, peak],
            dict(zip(_LABELS, values, strict=False)),
        )
    ]


def _slack(*rows: pd.Series) -> float:
    """How far apart equal optima can be found."""
    return _CENT + float(np.nansum([row["bound"] - row["objective"] for row in rows]))


def equal_profits(results: ExchangeResults) -> list[Published]:
    named = {f"{limit:g} / {peak:g} kW": row for (limit, peak), row in _cells(results).items()}
    if results.has("limited_robust"):
        named["case 2, robust"] = results.case("limited_robust")
    claims = []
    for first, second in (
        ("40 / 30 kW", "80 / 30 kW"),
        ("40 / 50 kW", "40 / 70 kW"),
        ("80 / 50 kW", "case 2, robust"),
    ):
        if first in named and second in named:
            pair = named[first], named[second]
            apart = abs(pair[0]["objective"] - pair[1]["objective"])
            quantity = f"Table 4: profit at {first} less that at {second}, $"
            kind = _kind(results, "exact", *pair)
            claims.append(
                Published(quantity, 0, round(apart, 2), kind, bool(apart <= _slack(*pair)))
            )
    return claims


def accounts_add_up(results: ExchangeResults) -> list[Published]:
    """From the stored plan, by the sum that gives the paper's 125.91."""
    row, settings = results.case("base"), results.settings_of("base")
    grid, customers = results.table("base", "grid"), results.table("base", "customers")
    net_kwh = (grid["import_kw"] - grid["export_kw"]) * settings.step_minutes / 60
    income = settings.station.swap_price_per_kwh * customers["sold_kwh"].sum()
    others = row.reindex(["demand_charge", "wear_cost", "price_protection"]).dropna().sum()
    apart = abs(row["objective"] - (income - grid["price_per_kwh"] @ net_kwh - others))
    holds = bool(apart <= _CENT + 1e-6 * (income + grid["price_per_kwh"].abs().sum()))
    quantity = "Case 1: profit less the sum of its income and costs, $"
    return [Published(quantity, 0, round(apart, 2), "exact", holds)]


def demand_charges(results: ExchangeResults) -> list[Published]:
    rows = pd.concat([results.solved_in(""), results.solved_in("limits")])
    rows = rows[rows["case"].isin(CASES) | (rows["sweep"] == "limits")]
    claims = []
    if not rows.empty:
        most = rows["demand_charge"].max()
        kind = _kind(results, "exact", *(r for _, r in rows.iterrows()))
        quantity = "Cases 1 to 3: the largest demand charge, $"
        claims.append(Published(quantity, 0, round(most, 2), kind, bool(most < _CENT)))
    if results.has("plug_in"):
        # The paper prints the rates and the 10 kW, though not their product.
        row = results.case("plug_in")
        quantity = "Case 4: demand charge on 10 kW at the rates of Table 2, $"
        charge, kind = round(row["demand_charge"], 2), _kind(results, "exact", row)
        claims.append(Published(quantity, 91, charge, kind, bool(charge == 91)))
    return claims


def _falls(before: str, after: str, quantity: str, key: str = "objective") -> Claim:
    """A claim that a figure is lower in one case than in another."""

    def comparison_of_cases(results: ExchangeResults) -> list[Published]:
        first, second = (results.case(case).get(key) for case in (before, after))
        if pd.isna(first) or pd.isna(second):
            raise NotSolved(f"the {key} of {before} and of {after}")
        paper = [_PLUG_IN[c][key] if c in _PLUG_IN else CASES[c][0] for c in (before, after)]
        published, fall = round(paper[0] - paper[1], 2), round(first - second, 2)
        return [Published(quantity, published, fall, "direction", bool(fall > 0))]

    return comparison_of_cases


def refusals_start_below_50_kw(results: ExchangeResults) -> list[Published]:
    rows = with_settings(results, results.sweep("limits"))
    allowed_kw = rows[["import_limit_kw", "historical_peak_kw"]].min(axis=1).fillna(np.inf)
    if (allowed_kw < 50).nunique() < 2:
        raise NotSolved("points of the sweep limits on both sides of 50 kW")
    agree = (rows["served"] < rows["customers"]) == (allowed_kw < 50)
    quantity = "Table 4: cells that refuse customers if and only if held below 50 kW"
    ours = f"{agree.sum()} of {len(rows)}"
    return [Published(quantity, "6 of 6", ours, "direction", bool(agree.all()))]


def needed_stock(results: ExchangeResults) -> list[Published]:
    rows = stock_sweep(results)
    enough = least_stock(rows)
    needed = int(enough["batteries"]) if enough["served"] == enough["customers"] else "none tried"
    quantity = "Batteries needed to serve everyone"
    claims = [Published(quantity, 13, needed, "direction", needed == 13)]
    at_13, largest = rows[rows["batteries"] == 13], rows.loc[rows["batteries"].idxmax()]
    if len(at_13) and largest["batteries"] > 13:
        gain = largest["objective"] - at_13["objective"].iloc[0]
        quantity = f"Profit added by growing the stock from 13 to {largest['batteries']}, $"
        useless = bool(gain <= _slack(largest, at_13.iloc[0]))
        claims.append(Published(quantity, 0, round(gain, 2), "direction", useless))
    return claims


def misprints(_: ExchangeResults) -> list[Published]:
    """The paper against its own figures."""
    claims = []
    for case, printed in (("base", 3.7), ("limited", 4.6)):
        drop = round(100 * (1 - CASES[f"{case}_robust"][0] / CASES[case][0]), 1)
        quantity = f"{CASE_NAMES[case]}: drop from the published profit to the robust one, %"
        claims.append(Published(quantity, printed, drop, "erratum", drop == printed))
    profit, purchases, exports, income, _served = CASES["base"]
    left = round(income - purchases + exports - profit, 2) + 0.0
    quantity = "Case 1: wear cost that the published totals leave room for, $"
    claims.append(Published(quantity, "included", left, "erratum", left > 0))
    battery = ExchangeSettings().battery
    chargers = round(50 * battery.efficiency / battery.max_power_kw, 2)
    quantity = "Batteries that 50 kW charges at full power, by Eq. 24"
    return [*claims, Published(quantity, 5, chargers, "erratum", chargers == 5)]


CLAIMS = (
    accounts_add_up,
    equal_profits,
    demand_charges,
    case_totals,
    table_4,
    _falls("base", "limited", "Profit lost to the grid limits, $"),
    _falls("base", "base_robust", "Case 1: profit lost to the price bands, $"),
    _falls("limited", "limited_robust", "Case 2: profit lost to the price bands, $"),
    _falls("limited", "plug_in", "Case 4: the exchange station's lead in profit, $"),
    _falls(
        "plug_in_at_peak",
        "plug_in",
        "Case 4: longest delay added by the tighter limit, min",
        "longest_delay_minutes",
    ),
    refusals_start_below_50_kw,
    needed_stock,
    misprints,
)
