"""The paper's figures and claims, beside what this run finds."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from chargeplan.report.sections import Kind, Published
from chargeplan.studies.core.claims import within
from chargeplan.studies.core.formulations import agreement_with_the_formulation
from chargeplan.studies.core.results import NotSolved
from chargeplan.studies.exchange.settings import ExchangeSettings
from chargeplan.studies.exchange.tables import (
    CASE_NAMES,
    ExchangeResults,
    has_fitted_arrivals,
    has_fitted_prices,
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
    "base": (125.9, 70.5775, 12.7371, 183.75, 30),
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
_FITTED_BANDS = ExchangeSettings().price_bands
Claim = Callable[[ExchangeResults], list[Published]]

_LOST_SERIES = "The paper's prices and arrivals are lost, and this run's differ from them."
_THIN_MARGIN = (
    "Buying to export turns on small differences between hourly prices. The paper's prices and "
    "band budgets are lost."
)
_WAITING = (
    "The paper's arrivals are lost, and waits grow with the sharpest rush. Our plug-in station "
    "also counts charging losses against its limit, which Eq. 40 does not."
)
_TIES = "The paper's arrivals are lost, and equally good plans can serve different numbers."
_PEAK_PAYS = "On these inputs it can pay to raise the historical peak."
_REASONS = {
    "purchases": _THIN_MARGIN,
    "exports": _THIN_MARGIN,
    "served": _TIES,
    "mean_stay_minutes": _WAITING,
    "longest_delay_minutes": _WAITING,
}


def _kind(results: ExchangeResults, *rows: pd.Series, key: str = "objective") -> Kind:
    """The built-in prices, band budgets and arrivals were all fitted to the paper's results."""
    if has_fitted_arrivals(results):
        return "calibrated"
    if key.endswith("_minutes"):
        return "direction"  # the plug-in station ignores prices
    for row in rows:
        settings = results.settings_of(row["case"])
        has_fitted_bands = settings.robust and settings.price_bands == _FITTED_BANDS
        if has_fitted_bands or has_fitted_prices(results, row["case"]):
            return "calibrated"
    return "direction"


def _compared(
    results: ExchangeResults, name: str, row: pd.Series, paper: dict[str, float]
) -> list[Published]:
    return [
        Published(
            f"{name}: {_LABELS[key]} (within {_NEAR:.0%})",
            round(value, 2),
            round(float(row[key]), 2),
            _kind(results, row, key=key),
            within(round(row[key], 2), value, _NEAR),
            _REASONS.get(key, _LOST_SERIES),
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
    # Under a limit of 40 kW neither peak is reached, so those two cells tie whatever the inputs.
    for first, second, must_tie in (
        ("40 / 30 kW", "80 / 30 kW", False),
        ("40 / 50 kW", "40 / 70 kW", True),
        ("80 / 50 kW", "case 2, robust", False),
    ):
        if first in named and second in named:
            pair = named[first], named[second]
            apart = abs(pair[0]["objective"] - pair[1]["objective"])
            quantity = f"Table 4: profit at {first} less that at {second}, $"
            kind = "check" if must_tie else _kind(results, *pair)
            holds, reason = bool(apart <= _slack(*pair)), "" if must_tie else _PEAK_PAYS
            claims.append(Published(quantity, 0, round(apart, 2), kind, holds, reason))
    return claims


def accounts_add_up(results: ExchangeResults) -> list[Published]:
    """From the stored plan, by the sum that gives the paper's 125.9."""
    row, settings = results.case("base"), results.settings_of("base")
    grid, customers = results.table("base", "grid"), results.table("base", "customers")
    net_kwh = (grid["import_kw"] - grid["export_kw"]) * settings.step_minutes / 60
    income = settings.station.swap_price_per_kwh * customers["sold_kwh"].sum()
    others = row.reindex(["demand_charge", "wear_cost", "price_protection"]).dropna().sum()
    apart = abs(row["objective"] - (income - grid["price_per_kwh"] @ net_kwh - others))
    holds = bool(apart <= _CENT + 1e-6 * (income + grid["price_per_kwh"].abs().sum()))
    quantity = "Case 1: profit less the sum of its income and costs, $"
    return [Published(quantity, 0, round(apart, 2), "check", holds)]


def demand_charges(results: ExchangeResults) -> list[Published]:
    rows = pd.concat([results.solved_in(""), results.solved_in("limits")])
    rows = rows[rows["case"].isin(CASES) | (rows["sweep"] == "limits")]
    claims = []
    if not rows.empty:
        most = rows["demand_charge"].max()
        kind = _kind(results, *(row for _, row in rows.iterrows()))
        quantity = "Cases 1 to 3: the largest demand charge, $"
        claims.append(Published(quantity, 0, round(most, 2), kind, bool(most < _CENT), _PEAK_PAYS))
    if results.has("plug_in"):
        # The paper prints the rates and the 10 kW, though not their product.
        row = results.case("plug_in")
        quantity = "Case 4: demand charge on 10 kW at the rates of Table 2, $"
        charge, kind = round(row["demand_charge"], 2), _kind(results, row)
        reason = "This run's plug-in station has another excess over its peak, or another rate."
        claims.append(Published(quantity, 91, charge, kind, bool(charge == 91), reason))
    return claims


def _falls(before: str, after: str, quantity: str, key: str = "objective") -> Claim:
    """A claim that a figure is lower in one case than in another."""

    def comparison_of_cases(results: ExchangeResults) -> list[Published]:
        rows = results.case(before), results.case(after)
        first, second = (row.get(key) for row in rows)
        if pd.isna(first) or pd.isna(second):
            raise NotSolved(f"the {key} of {before} and of {after}")
        paper = [_PLUG_IN[c][key] if c in _PLUG_IN else CASES[c][0] for c in (before, after)]
        published, fall = round(paper[0] - paper[1], 2), round(first - second, 2)
        kind, reason = _kind(results, *rows, key=key), _REASONS.get(key, _LOST_SERIES)
        return [Published(quantity, published, fall, kind, bool(fall > 0), reason)]

    return comparison_of_cases


def refusals_start_below_50_kw(results: ExchangeResults) -> list[Published]:
    rows = with_settings(results, results.sweep("limits"))
    allowed_kw = rows[["import_limit_kw", "historical_peak_kw"]].min(axis=1).fillna(np.inf)
    if (allowed_kw < 50).nunique() < 2:
        raise NotSolved("points of the sweep limits on both sides of 50 kW")
    agree = (rows["served"] < rows["customers"]) == (allowed_kw < 50)
    quantity = "Table 4: cells that refuse customers if and only if held below 50 kW"
    ours = f"{agree.sum()} of {len(rows)}"
    kind = _kind(results, *(row for _, row in rows.iterrows()))
    return [Published(quantity, "6 of 6", ours, kind, bool(agree.all()), _TIES)]


def _stock_for_everyone(rows: pd.DataFrame) -> int | str:
    """A number only if the sweep also tried one battery fewer."""
    enough = least_stock(rows)
    if enough["served"] < enough["customers"]:
        return "none tried"
    count = int(enough["batteries"])
    return count if count - 1 in (0, *rows["batteries"]) else f"at most {count}"


def needed_stock(results: ExchangeResults) -> list[Published]:
    rows = stock_sweep(results)
    needed, kind = _stock_for_everyone(rows), _kind(results, rows.iloc[0])
    quantity = "Batteries needed to serve everyone"
    reason = "The sharpest rush of arrivals sets this number, and the paper's arrivals are lost."
    claims = [Published(quantity, 13, needed, kind, needed == 13, reason)]
    at_13, largest = rows[rows["batteries"] == 13], rows.loc[rows["batteries"].idxmax()]
    if len(at_13) and largest["batteries"] > 13:
        gain = largest["objective"] - at_13["objective"].iloc[0]
        quantity = f"Profit added by growing the stock from 13 to {largest['batteries']}, $"
        useless = bool(gain <= _slack(largest, at_13.iloc[0]))
        reason = (
            "A spare battery can still earn by buying in cheaper hours. The paper calls it useless "
            "for serving customers, and prints no profit for a larger stock."
        )
        claims.append(Published(quantity, 0, round(gain, 2), kind, useless, reason))
    return claims


def robust_drops(_: ExchangeResults | None) -> list[Published]:
    """Case 1's 3.7 % is a share of the robust profit. Case 2's 4.6 % is a share of neither."""
    quantity = "{}: drop from the published profit to the robust one, {}"
    nominal, robust = CASES["base"][0], CASES["base_robust"][0]
    first = round(100 * (nominal - robust) / robust, 1)
    nominal, robust = CASES["limited"][0], CASES["limited_robust"][0]
    second = round(100 * (nominal - robust) / nominal, 1)
    return [
        Published(
            quantity.format("Case 1", "% of the robust one"), 3.7, first, "arithmetic", first == 3.7
        ),
        Published(quantity.format("Case 2", "%"), 4.6, second, "erratum", second == 4.6),
    ]


def room_for_wear(_: ExchangeResults | None) -> list[Published]:
    """The printed totals add up without wear, which is why it is priced at zero by default."""
    profit, purchases, exports, income, _served = CASES["base"]
    left = round(income - purchases + exports - profit, 1)  # the profit has one decimal
    quantity = "Case 1: wear cost that the published totals leave room for, $"
    return [Published(quantity, "none itemised", left, "arithmetic", left == 0)]


def chargers_at_50_kw(_: ExchangeResults | None) -> list[Published]:
    battery = ExchangeSettings().battery
    chargers = round(50 * battery.efficiency / battery.max_power_kw, 2)
    quantity = "Batteries that 50 kW charges at full power, by Eq. 24"
    reason = "The text's five batteries can each draw 10 kW from the grid, before losses."
    return [Published(quantity, 5, chargers, "arithmetic", chargers == 5, reason)]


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
    robust_drops,
    room_for_wear,
    chargers_at_50_kw,
    agreement_with_the_formulation,
)
