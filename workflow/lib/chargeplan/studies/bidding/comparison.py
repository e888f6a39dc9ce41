"""Compare settled plans, claiming nothing that their gaps or the sampling could explain."""

import math
from dataclasses import dataclass

import pandas as pd

from chargeplan.studies.bidding.settings import BiddingSettings
from chargeplan.studies.results import NotSolved, Results

Bids = Results[BiddingSettings]
SETTLED = {"foresight": "with foresight", "causal": "causally"}
_STANDARD_ERRORS = 2
_ROUNDING_PERCENT = 1e-4


@dataclass(frozen=True)
class Difference:
    percent: float
    """One plan's mean settled cost above another's."""
    margin_percent: float
    """The larger of their certified gaps, or two standard errors if that is more."""

    @property
    def cheaper(self) -> bool:
        return self.percent < -self.margin_percent

    @property
    def dearer(self) -> bool:
        return self.percent > self.margin_percent

    def against(self, rival: str) -> str:
        return f"{self} {'than' if self.cheaper or self.dearer else 'as'} {rival}"

    def __str__(self) -> str:
        if not (self.cheaper or self.dearer):
            return f"the same (±{self.margin_percent:.2f} %)"
        return f"{abs(self.percent):.2f} % {'less' if self.cheaper else 'more'}"


def percent_of(part: float, whole: float) -> float:
    """Of the whole's size, so that the sign keeps its meaning when a cost is negative."""
    return 100 * part / abs(whole) if whole else 0.0 * part


def gap_percent(rows: pd.DataFrame) -> pd.Series:
    """Infinite for a plan with no bound."""
    return 100 * rows["gap"].astype(float).fillna(math.inf)


def difference(results: Bids, plan: pd.Series, other: pd.Series, settlement: str) -> Difference:
    ours, theirs = (
        results.table(row["case"], "trials").set_index(["price_day", "demand_day"])[
            f"{settlement}_usd"
        ]
        for row in (plan, other)
    )
    excess = (ours - theirs).dropna()
    # The trials are a cross of two small samples, not so many independent draws.
    error = math.hypot(*(excess.groupby(level=level).mean().sem() for level in (0, 1)))
    margin = max(
        gap_percent(pd.DataFrame([plan, other])).max(),
        percent_of(_STANDARD_ERRORS * error, theirs.mean()),
        _ROUNDING_PERCENT,
    )
    return Difference(float(percent_of(excess.mean(), theirs.mean())), float(margin))


def uncertainty_grid(results: Bids) -> pd.DataFrame:
    rows = results.sweep("uncertainty").sort_values(["scenario_count", "budget_hours"])
    return rows.astype({"scenario_count": int}).reset_index(drop=True)


def grid_point(results: Bids, scenarios: int, budget_hours: float) -> pd.Series:
    rows = uncertainty_grid(results)
    rows = rows[(rows["scenario_count"] == scenarios) & (rows["budget_hours"] == budget_hours)]
    if rows.empty:
        raise NotSolved(f"the sweep uncertainty at {scenarios} scenarios and {budget_hours:g} h")
    return rows.iloc[0]


def deterministic_plan(results: Bids) -> pd.Series:
    """What the grid's costs are divided by."""
    try:
        return grid_point(results, 1, 0)
    except NotSolved:
        return results.case("deterministic")


def at_nearest_budget(rows: pd.DataFrame, budget_hours: float) -> pd.DataFrame:
    nearest = (rows["budget_hours"] - budget_hours).abs().idxmin()
    return rows[rows["budget_hours"] == rows["budget_hours"][nearest]]
