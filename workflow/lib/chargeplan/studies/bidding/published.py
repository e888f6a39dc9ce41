"""The paper's figures and claims, beside what this run finds."""

import itertools
import json
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pandas as pd

from chargeplan.calendars import clock
from chargeplan.report.sections import Kind, Published
from chargeplan.studies.bidding.tables import (
    PAPER_YEAR,
    SETTLED,
    BiddingResults,
    Year,
    battery_price_rows,
    deterministic_plan,
    difference,
    grid_point,
    has_fitted_curve,
    has_fitted_prices,
    settled_year,
    storage_effect,
    uncertainty_grid,
)
from chargeplan.studies.core.claims import within
from chargeplan.studies.core.formulations import agreement_with_the_formulation
from chargeplan.studies.core.results import NotSolved

_BUDGET_HOURS = 18  # the paper's Γ = 72
_SAME_SCALE = 0.25
_NEGLIGIBLE_KWH = 1.0
_PRICE_WINDOWS = {
    "cheapest": (np.argmin, "03:00-04:30 or 14:15-15:45", [(3, 4.5), (14.25, 15.75)]),
    "dearest": (np.argmax, "07:15-08:45 or 19:30-21:00", [(7.25, 8.75), (19.5, 21)]),
}
_TABLE_2 = {
    "total with storage, $/year": (Year.total, 247_262, 0),
    "saving, %": (Year.saving_percent, 20.5, 1),
    "return on the battery, %": (Year.return_percent, 21.3, 1),
    "payback, years": (Year.payback_years, 4.7, 1),
}
_GRID_SETTLEMENTS = {name: SETTLED[name] for name in ("foresight", "causal")}
"""The paper's rule is not known to us, so Figs. 4 and 5 are tried on the best and the simplest."""

_COUNTED_TWICE = (
    "The printed costs of $263,771, $27,185 and $3,627 sum to $294,583. The printed total takes "
    "off the $47,321 by which the first is already below $311,092."
)
_OTHER_INPUTS = "It depends on the demand and prices, and we do not have the paper's."
_OTHER_CURVE = "It depends on the prices and the curve of depth wear, and we have neither."
_OTHER_TRIALS = (
    "The effect of Γ depends on how the trials' prices are drawn, which the text does not say. "
    "Ours are even and independent within the band, and the mean cost gives no credit for less "
    "risk."
)
_SMALL_EFFECT = (
    "What more scenarios are worth depends on how the demand varies, and we do not have the "
    "paper's. We count no difference within the plans' gaps or the sampling error."
)


def _kind(results: BiddingResults, depth_cases: Iterable[str] = ()) -> Kind:
    """Of a row that rests on the prices, and on the wear curve of these cases."""
    fitted_curve = any(has_fitted_curve(results.settings_of(case)) for case in depth_cases)
    return "calibrated" if has_fitted_prices(results) or fitted_curve else "direction"


def _trend(
    results: BiddingResults,
    quantity: str,
    published: float | str,
    ours: float | str,
    holds: bool,
    reason: str = _OTHER_INPUTS,
) -> Published:
    return Published(quantity, published, ours, _kind(results), bool(holds), reason)


def _scale(results: BiddingResults, quantity: str, published: float, ours: float) -> Published:
    holds = within(ours, published, _SAME_SCALE)
    return _trend(results, f"{quantity} (to {_SAME_SCALE:.0%})", published, round(ours, 1), holds)


def table_2_arithmetic(_: BiddingResults | None) -> list[Published]:
    """The published parts through our accounts, first as the paper adds them and then rightly."""
    benefit = PAPER_YEAR.benefit
    rows = [Published("Table 2: benefit, $/year", 47_321, benefit, "arithmetic", benefit == 47_321)]
    for label, (figure, printed, decimals) in _TABLE_2.items():
        twice, once = (round(figure(PAPER_YEAR, as_paper), decimals) for as_paper in (True, False))
        name = f"Table 2: {label}, benefit"
        rows += [
            Published(f"{name} twice", printed, twice, "arithmetic", twice == printed),
            Published(f"{name} once", printed, once, "erratum", once == printed, _COUNTED_TWICE),
        ]
    return rows


def yearly_costs(results: BiddingResults) -> list[Published]:
    alone = settled_year(results, "causal").without_storage
    printed = PAPER_YEAR.without_storage
    rows = [_scale(results, "Table 2: cost with no storage, $/year", printed, alone)]
    for name, words in SETTLED.items():
        change = storage_effect(results, name)
        quantity = f"Table 2: cost with storage, settled {words}"
        rows.append(_trend(results, quantity, "less", str(change), change.cheaper))
    return rows


def price_shape(results: BiddingResults) -> list[Published]:
    prices, rows = results.data["price_day"]["price_per_kwh"].to_numpy(), []
    reason = "This run's prices or steps are not the paper's."
    for name, (find, printed, windows) in _PRICE_WINDOWS.items():
        minute = int(find(prices)) * 1440 // len(prices)
        holds = any(start <= minute / 60 < end for start, end in windows)
        ours = clock(minute)
        rows.append(_trend(results, f"Fig. 3: the {name} step", printed, ours, holds, reason))
    return rows


def _grid_claim(
    quantity: str, plan: tuple[int, float], other: tuple[int, float], printed: str, reason: str
) -> Callable[[BiddingResults], list[Published]]:
    """A claim that one (scenarios, budget hours) costs less, more or the same as another."""

    def claim(results: BiddingResults) -> list[Published]:
        rows = []
        for name, words in _GRID_SETTLEMENTS.items():
            change = difference(
                results, grid_point(results, *plan), grid_point(results, *other), name
            )
            found = "less" if change.cheaper else "more" if change.dearer else "about the same"
            holds = found == printed
            rows.append(
                _trend(results, f"{quantity}, {words}", printed, str(change), holds, reason)
            )
        return rows

    claim.__name__ = f"the claim on {quantity}"
    return claim


def hedging_pays(results: BiddingResults) -> list[Published]:
    base, rows = deterministic_plan(results), []
    hedged = uncertainty_grid(results).query("scenario_count > 1 and budget_hours > 0")
    if hedged.empty:
        raise NotSolved("the sweep uncertainty with several scenarios and a budget")
    for name, words in _GRID_SETTLEMENTS.items():
        wins = sum(difference(results, plan, base, name).cheaper for _, plan in hedged.iterrows())
        quantity = f"Fig. 4: plans with scenarios and Γ > 0 that beat the deterministic, {words}"
        ours = f"{wins} of {len(hedged)}"
        rows.append(_trend(results, quantity, "all", ours, wins == len(hedged), _SMALL_EFFECT))
    return rows


def best_budget(results: BiddingResults) -> list[Published]:
    chosen, rows = grid_point(results, 25, _BUDGET_HOURS), []
    others = uncertainty_grid(results).query(f"scenario_count == 25 and case != '{chosen['case']}'")
    if others.empty:
        raise NotSolved("the sweep uncertainty at further budgets")
    for name, words in _GRID_SETTLEMENTS.items():
        rival = others.loc[others[f"{name}_usd"].idxmin()]
        change = difference(results, chosen, rival, name)
        quantity = f"Fig. 4: Γ = 72 against the best other budget, {words}"
        ours = change.against(f"at Γ = {rival['budget_steps']:g}")
        rows.append(_trend(results, quantity, "less", ours, change.cheaper, _OTHER_TRIALS))
    return rows


def _pairs_alike_but(
    results: BiddingResults, rows: pd.DataFrame, *keys: str
) -> Iterator[tuple[pd.Series, ...]]:
    """Ordered pairs of points whose settings differ in these dotted keys alone."""
    groups: dict[str, list[pd.Series]] = {}
    rows = rows.assign(gap_usd=rows["objective"] - rows["bound"].astype(float).fillna(-np.inf))
    for _, row in rows.iterrows():
        plain = results.settings_of(row.case).parameters()
        for section, key in (dotted.split(".") for dotted in keys):
            del plain[section][key]
        groups.setdefault(json.dumps(plain), []).append(row)
    for group in groups.values():
        yield from itertools.permutations(group, 2)


def _rounding_usd(row: pd.Series) -> float:
    return 1e-6 * (1 + abs(row.objective))


def dearer_batteries_cycle_less(results: BiddingResults) -> list[Published]:
    """If more were charged at the higher price, swapping the two plans would improve on them.

    So any rise, valued at the difference in wear, must fit within the two gaps.
    """
    claims = []
    for model, rows in battery_price_rows(results).items():
        rises, linear = [], rows[rows["wear_model"] == "linear"]
        for cheap, dear in _pairs_alike_but(results, linear, "storage.price_per_kwh"):
            step = dear.battery_price_usd_per_kwh - cheap.battery_price_usd_per_kwh
            if step > 0:
                efficiency = results.settings_of(dear.case).storage.charge_efficiency
                rise_kwh = efficiency * (dear.grid_to_battery_kwh - cheap.grid_to_battery_kwh)
                worth = rise_kwh * step * dear.cycle_loss_percent / 100
                rises.append(worth > cheap.gap_usd + dear.gap_usd + _rounding_usd(dear))
        if rises:
            quantity = f"Fig. 6, {model}: pairs where a dearer battery charges more, beyond the gap"
            claims.append(Published(quantity, 0, int(sum(rises)), "check", not any(rises)))
    return claims


def depth_wear_costs_more(results: BiddingResults) -> list[Published]:
    """It must, for any curve that is nowhere gentler than the linear rate."""
    below = []
    for depth, linear in _pairs_alike_but(
        results, results.sweep("start_charge"), "degradation.kind"
    ):
        depths, losses = results.settings_of(depth.case).degradation.curve
        if depth.wear_model == "depth" and linear.wear_model == "linear":
            gentlest = (np.diff(losses) / np.diff(depths)).min()
            if gentlest >= linear.cycle_loss_percent * (1 - 1e-9):
                least = linear.objective - linear.gap_usd - _rounding_usd(linear)
                below.append(depth.objective < least)
    quantity = "Fig. 7: starting charges at which depth wear costs less than linear"
    return [Published(quantity, 0, int(sum(below)), "check", not any(below))] if below else []


def depth_wear_favours_a_high_start(results: BiddingResults) -> list[Published]:
    rows = results.sweep("start_charge").query("wear_model == 'depth'")
    starts = rows["start_charge_percent"]
    high = starts > (starts.min() + starts.max()) / 2
    if not high.any():
        raise NotSolved("the sweep start_charge at two starts under depth wear")
    holds = rows["objective"][high].min() < rows["bound"][~high].astype(float).min()
    best = f"{starts[rows['objective'].idxmin()]:g} %"
    quantity, kind = "Fig. 7: the cheapest start under depth wear", _kind(results, rows["case"])
    return [Published(quantity, "high", best, kind, bool(holds), _OTHER_CURVE)]


def depth_wear_cycles_less(results: BiddingResults) -> list[Published]:
    rows = results.sweep("start_charge").query("start_charge_percent in (20, 90)")
    claims = []
    for start, pair in rows.groupby("start_charge_percent"):
        kwh = pair.groupby("wear_model")["grid_to_battery_kwh"].first()
        if len(kwh) == 2:
            quantity = f"Fig. 8: energy cycled from {start:g} %, depth wear against linear"
            ours = f"{kwh['depth']:,.0f} against {kwh['linear']:,.0f} kWh"
            holds = kwh["depth"] < kwh["linear"] - _NEGLIGIBLE_KWH
            kind = _kind(results, pair["case"])
            claims.append(Published(quantity, "less", ours, kind, bool(holds), _OTHER_CURVE))
    return claims


def _peak_charging_at_cheapest_kw(results: BiddingResults, case: str) -> float:
    schedule = results.table(case, "schedule")
    cheapest = schedule["price_per_kwh"] == schedule["price_per_kwh"].min()
    return float(schedule.loc[cheapest, "grid_to_battery_kw"].max())


def deterministic_bids(results: BiddingResults) -> list[Published]:
    plan = results.case("deterministic")
    discharged = plan["battery_to_grid_kwh"] + plan["expected_battery_to_stations_kwh"]
    charging_kw = _peak_charging_at_cheapest_kw(results, "deterministic")
    return [
        _scale(results, "Fig. 9: energy discharged, kWh", 1600.3, discharged),
        _scale(results, "Fig. 9: charging at the lowest price, kW", 500, charging_kw),
    ]


def complete_bids(results: BiddingResults) -> list[Published]:
    names = ("complete", "deterministic")
    served, before = (results.case(name)["expected_battery_to_stations_kwh"] for name in names)
    charging, before_kw = (_peak_charging_at_cheapest_kw(results, name) for name in names)
    sold = results.case("complete")["battery_to_grid_kwh"]
    return [
        _trend(results, "Fig. 10: battery to grid, kWh", 0, round(sold, 1), sold < _NEGLIGIBLE_KWH),
        _trend(
            results,
            "Fig. 10: battery to stations against Fig. 9, kWh",
            "2,161 against 1,074",
            f"{served:,.0f} against {before:,.0f}",
            served > before + _NEGLIGIBLE_KWH,
        ),
        _trend(
            results,
            "Fig. 10: charging at the lowest price against Fig. 9, kW",
            "212 against 500",
            f"{charging:,.0f} against {before_kw:,.0f}",
            charging < 0.99 * before_kw,
        ),
    ]


CLAIMS = (
    table_2_arithmetic,
    yearly_costs,
    price_shape,
    hedging_pays,
    _grid_claim(
        "Fig. 4: one scenario at Γ = 36 against Γ = 0", (1, 9), (1, 0), "more", _OTHER_TRIALS
    ),
    best_budget,
    *(
        _grid_claim(
            f"Fig. 5: {more} scenarios against {fewer}",
            (more, _BUDGET_HOURS),
            (fewer, _BUDGET_HOURS),
            printed,
            _SMALL_EFFECT,
        )
        for more, fewer, printed in ((5, 1, "less"), (25, 10, "less"), (50, 25, "about the same"))
    ),
    dearer_batteries_cycle_less,
    depth_wear_costs_more,
    depth_wear_favours_a_high_start,
    depth_wear_cycles_less,
    deterministic_bids,
    complete_bids,
    agreement_with_the_formulation,
)
