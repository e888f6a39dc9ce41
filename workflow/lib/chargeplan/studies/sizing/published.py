"""The paper's figures and claims, beside what this run finds."""

import numpy as np
import pandas as pd

from chargeplan.equipment import BATTERY, PV
from chargeplan.models.sizing.arrays import Sizes
from chargeplan.models.sizing.audit import investment_per_year
from chargeplan.report.sections import Kind, Published
from chargeplan.studies.core.claims import within
from chargeplan.studies.core.formulations import agreement_with_the_formulation
from chargeplan.studies.core.results import NotSolved
from chargeplan.studies.sizing.settings import DEMAND_TERMS, FINANCE
from chargeplan.studies.sizing.tables import SizingResults

# Tables 3 and 4 of the paper.
PAPER = pd.DataFrame(
    {
        "years": [20, 20, 20, 15, 10, 5],
        "battery_kwh": [0, 2207.47, 1854.19, 1394.03, 797, 358.22],
        "battery_kw": [0, 1050, 715.86, 671.54, 582.62, 358.22],
        "pv_kw": [0, 300, 300, 300, 300, 0],
        "peak_kw": [1081.31, 445.76, 288.11, 337.22, 435.74, 684.39],
        "energy": [356627.53, 75751.12, 181444.81, 192001.10, 213986.85, 325064.25],
        "battery": [0, 136648.38, 111112.76, 105656.74, 90202.68, 80149.52],
        "pv": [0, 56562, 56562, 67710, 90519, 0],
        "demand": [149220.57, 61515.28, 39759.07, 46535.98, 60132.45, 94445.21],
        "savings": [0, 175371.32, 116969.36, 93944.10, 51007.1, 6189.10],
        "aroi": [np.nan, np.nan, 69.75, 54.18, 28.22, 7.72],
    },
    index=["Base", "Case I", "Case II", "15 years", "10 years", "5 years"],
)
_ROUNDED_ANNUITY = 6e-4
"""The paper's annuity factors have three digits, which moves a cost by up to this share."""
SAME_SCALE = 0.25
_LOST_SERIES = "The paper's prices, demand and sunshine are lost, and this run's differ from them."
_PV_VALUE = (
    "The threshold is set by the yield of PV and the prices in its hours. The paper's are lost."
)
_PART_OF_THE_PV = (
    "Near break-even, PV that feeds the station can pay while PV for export, which loses energy "
    "in the converters, does not."
)


def _kind(results: SizingResults, *cases: str) -> Kind:
    """The built-in prices and cycle-life curve were both fitted to the paper's results."""
    has_fitted_curve = any(
        results.settings_of(case).battery.cycle_life == BATTERY.cycle_life for case in cases
    )
    return "calibrated" if has_fitted_curve or "prices" not in results.data else "direction"


def recomputed_costs(_: SizingResults | None) -> list[Published]:
    """The published sizes through our cost code, always with the paper's parameters."""
    rows = []
    per_peak_kw = 12 * DEMAND_TERMS.monthly_charge_per_kw + DEMAND_TERMS.annual_charge_per_kw
    totals = PAPER[["energy", "battery", "pv", "demand"]].sum(axis=1)
    for name, paper in PAPER.iterrows():
        finance = FINANCE.model_copy(update={"lifetime_years": paper["years"]})
        sizes = Sizes(paper["battery_kwh"], 0, paper["battery_kw"], paper["pv_kw"])
        battery, pv = investment_per_year(finance, BATTERY, PV, sizes)
        checks = {
            "demand": ("demand charges, $/year", per_peak_kw * paper["peak_kw"], 1.0),
            "battery": ("battery cost, $/year", battery, _ROUNDED_ANNUITY * paper["battery"]),
            "pv": ("PV cost, $/year", pv, _ROUNDED_ANNUITY * paper["pv"]),
            "savings": ("savings, $/year", totals["Base"] - totals[name], 0.2),
            "aroi": (
                "AROI, %",
                100 * paper["savings"] / max(paper["battery"] + paper["pv"], 1),
                0.011,
            ),
        }
        for key, (label, ours, tolerance) in checks.items():
            if paper[key] > 0:
                kind: Kind = "erratum" if (name, key) == ("5 years", "battery") else "arithmetic"
                holds = bool(abs(ours - paper[key]) <= tolerance)
                rows.append(Published(f"{name}: {label}", paper[key], round(ours, 2), kind, holds))
    higher = 100 * (1 - PAPER["demand"]["Case II"] / PAPER["demand"]["Case I"])
    quantity = "Case I's demand charges above Case II's, % of Case I's"
    holds = within(higher, 35, 0.02)
    return [*rows, Published(quantity, 35, round(higher, 1), "arithmetic", holds)]


def _scale(quantity: str, published: float, ours: float, kind: Kind) -> Published:
    holds = within(ours, published, SAME_SCALE)
    quantity = f"{quantity} (within 25 %)"
    return Published(quantity, published, round(ours, 2), kind, holds, _LOST_SERIES)


def _trend(
    quantity: str,
    published: str,
    values: pd.Series,
    kind: Kind,
    *,
    rising: bool,
    reason: str = _LOST_SERIES,
) -> Published:
    """Holds if the values move one way throughout, and do move."""
    changes = np.diff(values) * (1 if rising else -1)
    holds = bool(changes.size and changes.min() > -1e-6 * values.abs().max() and changes.sum() > 0)
    ours = f"{values.iloc[0]:,.0f} to {values.iloc[-1]:,.0f}"
    if not holds and changes.sum() > 0:
        ours += ", but not throughout"
    return Published(quantity, published, ours, kind, holds, reason)


def main_cases(results: SizingResults) -> list[Published]:
    base, ideal, ageing = map(results.case, ("base", "no_degradation", "degradation"))
    # With nothing to buy, the peak depends on neither prices nor cycle life.
    rows = [_scale("Base: peak, kW", PAPER["peak_kw"]["Base"], base["peak_kw"], "direction")]
    for name, ours in (("Case I", ideal), ("Case II", ageing)):
        kind = _kind(results, ours["case"])
        labels = {"battery_kwh": "battery, kWh", "battery_kw": "battery, kW", "pv_kw": "PV, kW"}
        for key, label in labels.items():
            rows.append(_scale(f"{name}: {label}", PAPER[key][name], ours[key], kind))
        energy = ours["energy_usd_per_year"]
        rows.append(_scale(f"{name}: energy, $/year", PAPER["energy"][name], energy, kind))
    both = pd.DataFrame([ideal, ageing])
    kind = _kind(results, *both["case"])
    for what, published, column in (
        ("savings, $/year", "175,371 to 116,969", "savings_usd_per_year"),
        ("capacity bought, kWh", "2,207 to 1,854", "battery_kwh"),
    ):
        rows.append(
            _trend(f"Ageing lowers the {what}", published, both[column], kind, rising=False)
        )
    return rows


def lifetimes(results: SizingResults) -> list[Published]:
    rows = results.sweep("lifetime")
    kind = _kind(results, *rows["case"])
    capacity, depth, peak = rows["battery_kwh"], 100 * rows["depth_of_discharge"], rows["peak_kw"]
    return [
        _trend(
            "A longer life buys more capacity, kWh", "358 to 1,854", capacity, kind, rising=True
        ),
        _trend("A longer life cycles less deeply, %", "89 to 60", depth, kind, rising=False),
        _trend("A longer life lowers the peak, kW", "684 to 288", peak, kind, rising=False),
    ]


def robustness(results: SizingResults) -> list[Published]:
    claims = []
    for sweep, quantity, published, column in (
        ("price_budget", "Case III: capacity grows, kWh", "1,854 to 2,107", "battery_kwh"),
        ("all_budgets", "Case IV: capacity grows, kWh", "1,854 to 2,312", "battery_kwh"),
        ("all_budgets", "Case IV: power grows, kW", "716 to 774", "battery_kw"),
    ):
        ends = results.sweep(sweep).iloc[[0, -1]]
        kind = _kind(results, *ends["case"])
        reason = (
            "The paper's prices are lost, and here adverse prices also lower what exports earn."
        )
        claims.append(_trend(quantity, published, ends[column], kind, rising=True, reason=reason))
    return claims


def thresholds(results: SizingResults) -> list[Published]:
    price, investment = results.sweep("price"), results.sweep("investment")
    both = pd.concat([price, investment])
    appears = price["value"][price["pv_kw"] > 0.01].min()
    goes = investment["value"][investment["pv_kw"] <= 0.01].min()
    partial = int(both["pv_kw"].between(0.01, results.settings.pv.max_kw - 0.01).sum())
    without = int((both["battery_kwh"] <= 0.01).sum())
    appears, goes = ("never" if pd.isna(value) else value for value in (appears, goes))
    kind = _kind(results, *both["case"])
    return [
        Published(quantity, published, ours, kind, bool(ours == published), reason)
        for quantity, published, ours, reason in (
            ("Price multiplier from which PV is built", 0.6, appears, _PV_VALUE),
            ("Investment multiplier from which no PV is built", 1.7, goes, _PV_VALUE),
            ("Sweep points with only part of the PV", 0, partial, _PART_OF_THE_PV),
            ("Sweep points with no battery", 0, without, _LOST_SERIES),
        )
    ]


def departures(results: SizingResults) -> list[Published]:
    rows = results.sweep("departure")
    largest = str(rows["value"][rows["battery_kwh"].idxmax()])
    quantity = "Commuters' departure that needs the most capacity"
    reason = "It depends on how one draw of the demand meets the price peaks. The paper's are lost."
    kind = _kind(results, *rows["case"])
    return [Published(quantity, "08:52", largest, kind, largest == "08:52", reason)]


def ports(results: SizingResults) -> list[Published]:
    rows = results.sweep("ports")
    kind = _kind(results, *rows["case"])
    reason = "Once nearly every vehicle is served, a further port only moves demand by minutes."
    return [
        _trend(f"More ports need more {what}", "grows", rows[key], kind, rising=True, reason=reason)
        for what, key in (("capacity, kWh", "battery_kwh"), ("power, kW", "battery_kw"))
    ]


def relaxation(results: SizingResults) -> list[Published]:
    row = results.point("method", "mccormick")
    if pd.isna(row.get("relaxed_objective")):
        raise NotSolved("a cycle-life curve")
    gap = 100 * abs(row["objective"] / row["relaxed_objective"] - 1)
    quantity = "Table 5: re-solve against McCormick relaxation, % (at most 0.1)"
    kind, holds = _kind(results, row["case"]), bool(gap <= 0.1)
    reason = "The gap depends on the relaxation's bounds and pieces, which we had to choose."
    return [Published(quantity, 0.002, round(gap, 4), kind, holds, reason)]


CLAIMS = (
    main_cases,
    lifetimes,
    robustness,
    thresholds,
    departures,
    ports,
    relaxation,
    recomputed_costs,
    agreement_with_the_formulation,
)
