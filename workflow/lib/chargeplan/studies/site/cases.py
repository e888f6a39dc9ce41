"""Size a site on its whole record, and replay the answer."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from chargeplan.data import Data
from chargeplan.errors import InfeasibleError
from chargeplan.finance import appraise
from chargeplan.models.sizing.arrays import Sizes
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.models.sizing.solve import solve
from chargeplan.models.solution import Solution
from chargeplan.site.controller import replay
from chargeplan.site.convex_terms import MonthTerms, approximations, convex_terms
from chargeplan.site.shortcut import typical_days
from chargeplan.site.site import Site
from chargeplan.studies.core.cases import CaseResult
from chargeplan.studies.site.inputs import record_of, tariff_for
from chargeplan.studies.site.settings import SiteSettings
from chargeplan.vectors import Floats

log = logging.getLogger(__name__)
_MOST_TIER_PASSES = 3
_NOTHING = {"battery_kwh": 0.0, "battery_kw": 0.0, "pv_kw": 0.0}


@dataclass(frozen=True)
class _Sized:
    terms: dict[pd.Period, MonthTerms]
    problem: SizingProblem
    solution: Solution
    bills: pd.DataFrame

    @property
    def true_cost(self) -> float:
        headline = self.solution.headline
        return _yearly(self.bills) + headline["battery_usd_per_year"] + headline["pv_usd_per_year"]


def solve_case(settings: SiteSettings, data: Data) -> CaseResult:
    site = Site(record_of(settings, data), tariff_for(settings, data), settings, "sessions" in data)
    before = site.bills(site.grid_before_kw)
    sized = _size(site, settings)
    solution, sizes = sized.solution, sized.solution.headline
    fixed = [month.constant for month in sized.terms.values()]
    optimiser_total = solution.tables["bills"]["bill_usd_per_month"].to_numpy() + fixed
    bills = {"before": before, "foresight": sized.bills.assign(optimiser_total=optimiser_total)}
    outcomes = {"before": _NOTHING, "foresight": sizes}
    schedule = solution.tables["schedule"].assign(
        time=site.times, grid_before_kw=site.grid_before_kw.ravel()
    )
    notes = [
        *solution.notes,
        *approximations(site.tariff, sized.terms),
        *sized.bills.attrs["notes"],
    ]
    promises = []
    if settings.replay:
        log.info("Replaying the design with a causal controller")
        causal = replay(sized.problem, _sizes(sizes))
        bills["causal"] = site.bills(causal.grid_kw)
        outcomes["causal"] = {**sizes, "over_limit_kwh": causal.over_limit_kwh}
        schedule["causal_grid_kw"] = causal.grid_kw.ravel()
        schedule["causal_stored_kwh"] = causal.stored_kwh.ravel()
        promises = _try_shortcut(site, settings, sized, bills, outcomes, notes)
    rows = [
        _outcome(
            site, name, outcomes[name], _yearly(before), _yearly(table), table["peak_kw"].max()
        )
        for name, table in bills.items()
    ] + [_outcome(site, "shortcut_promise", *promise) for promise in promises]
    difference = float((optimiser_total - sized.bills["total"]).abs().max())
    recommended = {key: value for key, value in rows[1].items() if key != "outcome"}
    summary = solution.summary() | recommended
    summary |= {"days": len(site.dates), "largest_bill_difference_usd": round(difference, 6)}
    tables = {
        "schedule": schedule,
        "outcomes": pd.DataFrame(rows),
        "bills": pd.concat([table.assign(outcome=name) for name, table in bills.items()]),
    }
    return CaseResult(summary, tables, notes)


def _yearly(bills: pd.DataFrame) -> float:
    return round(float(bills["total"] @ bills["months_per_year"]), 4)


def _grid_kw(site: Site, solution: Solution) -> Floats:
    schedule = solution.tables["schedule"]
    return (schedule["buy_kw"] - schedule["sell_kw"]).to_numpy().reshape(site.demand_kw.shape)


def _size(site: Site, settings: SiteSettings) -> _Sized:
    """Solve again while the answer moves a month into another tier; keep the truly cheapest."""
    passes: list[_Sized] = []
    grid_kw = site.grid_before_kw
    while len(passes) < _MOST_TIER_PASSES:
        terms = convex_terms(site.tariff, site.usages(grid_kw))
        if any(terms == earlier.terms for earlier in passes):
            break
        log.info("Sizing on %d days%s", len(site.dates), ", at new tiers" * bool(passes))
        problem = site.problem(terms, site.every_day(), site.month_weights.to_dict())
        solution = solve(problem, **settings.solver.model_dump())
        grid_kw = _grid_kw(site, solution)
        passes.append(_Sized(terms, problem, solution, site.bills(grid_kw)))
    return min(passes, key=lambda sized: sized.true_cost)


def _try_shortcut(
    site: Site,
    settings: SiteSettings,
    sized: _Sized,
    bills: dict[str, pd.DataFrame],
    outcomes: dict[str, Any],
    notes: list[str],
) -> list[tuple[Mapping[str, Any], float, float, float]]:
    """Add what the eight-day design delivers on the record, and return what it promised."""
    log.info("Trying the eight-day shortcut")
    days, weights = typical_days(site)
    promise = solve(
        site.problem(sized.terms, days, weights), **settings.solver.model_dump()
    ).headline
    fixed = sum(weight * sized.terms[month].constant for month, weight in weights.items())
    bill = promise["energy_usd_per_year"] + promise["demand_charges_usd_per_year"] + fixed
    problem = site.problem(sized.terms, site.every_day(), site.month_weights.to_dict(), promise)
    try:
        bills["shortcut_foresight"] = site.bills(
            _grid_kw(site, solve(problem, **settings.solver.model_dump()))
        )
        outcomes["shortcut_foresight"] = promise
    except InfeasibleError:
        notes.append("The eight-day design cannot keep the whole record within the import limit.")
    causal = replay(problem, _sizes(promise))
    bills["shortcut_causal"] = site.bills(causal.grid_kw)
    outcomes["shortcut_causal"] = {**promise, "over_limit_kwh": causal.over_limit_kwh}
    return [(promise, promise["grid_only_usd_per_year"] + fixed, bill, promise["peak_kw"])]


def _sizes(headline: Mapping[str, Any]) -> Sizes:
    usable_kwh = headline["battery_kwh"] * headline["depth_of_discharge"]
    return Sizes(headline["battery_kwh"], usable_kwh, headline["battery_kw"], headline["pv_kw"])


def _outcome(
    site: Site, name: str, sizes: Mapping[str, Any], bill_before: float, bill: float, peak_kw: float
) -> dict[str, Any]:
    battery, pv = site.settings.battery, site.settings.pv
    amounts = [sizes[key] for key in _NOTHING]
    capital = np.dot(
        amounts, [battery.capacity_cost_per_kwh, battery.power_cost_per_kw, pv.cost_per_kw]
    )
    upkeep = np.dot(amounts, [0, battery.om_cost_per_kw_year, pv.om_cost_per_kw_year])
    return {
        "outcome": name,
        **dict(zip(_NOTHING, amounts, strict=True)),
        "peak_kw": float(peak_kw),
        "over_limit_kwh": sizes.get("over_limit_kwh", 0.0),
        "bill_usd_per_year": bill,
        "bill_saving_usd_per_year": bill_before - bill,
        "upkeep_usd_per_year": float(upkeep),
        **appraise(
            site.finance,
            float(capital),
            float(upkeep),
            bill_before,
            bill,
            site.delivered_kwh_per_year,
        ),
    }
