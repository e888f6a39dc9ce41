"""The bidding study's tables, and the views of its results that figures and claims share."""

import math
from dataclasses import dataclass

import pandas as pd

from chargeplan.report.sections import Table
from chargeplan.studies.bidding.settings import DEGRADATION, BiddingSettings
from chargeplan.studies.core.results import NotSolved, Results

BiddingResults = Results[BiddingSettings]
SETTLED = {"foresight": "with foresight", "causal": "causally", "reactive": "reactively"}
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


def has_fitted_prices(results: BiddingResults) -> bool:
    return bool(results.data["price_day"].attrs.get("is_fitted"))


def has_fitted_curve(settings: BiddingSettings) -> bool:
    """Whether depth wear would follow the built-in curve."""
    wear, built_in = settings.degradation, DEGRADATION
    same_depths = wear.depth_of_discharge == built_in.depth_of_discharge
    return same_depths and wear.loss_percent == built_in.loss_percent


def percent_of(part: float, whole: float) -> float:
    """Of the whole's size, so that the sign keeps its meaning when a cost is negative."""
    return 100 * part / abs(whole) if whole else 0.0 * part


def gap_percent(rows: pd.DataFrame) -> pd.Series:
    """Infinite for a plan with no bound."""
    return 100 * rows["gap"].astype(float).fillna(math.inf)


def difference(
    results: BiddingResults, plan: pd.Series, other: pd.Series, settlement: str
) -> Difference:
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


def uncertainty_grid(results: BiddingResults) -> pd.DataFrame:
    rows = results.sweep("uncertainty").sort_values(["scenario_count", "budget_hours"])
    return rows.astype({"scenario_count": int}).reset_index(drop=True)


def grid_point(results: BiddingResults, scenarios: int, budget_hours: float) -> pd.Series:
    rows = uncertainty_grid(results)
    rows = rows[(rows["scenario_count"] == scenarios) & (rows["budget_hours"] == budget_hours)]
    if rows.empty:
        raise NotSolved(f"the sweep uncertainty at {scenarios} scenarios and {budget_hours:g} h")
    return rows.iloc[0]


def deterministic_plan(results: BiddingResults) -> pd.Series:
    """What the grid's costs are divided by."""
    try:
        return grid_point(results, 1, 0)
    except NotSolved:
        return results.case("deterministic")


def at_nearest_budget(rows: pd.DataFrame, budget_hours: float) -> pd.DataFrame:
    nearest = (rows["budget_hours"] - budget_hours).abs().idxmin()
    return rows[rows["budget_hours"] == rows["budget_hours"][nearest]]


DAYS_PER_YEAR = 365


@dataclass(frozen=True)
class Year:
    """Dollars a year, but for the investment."""

    without_storage: float
    stations: float
    """Buying for the stations, with imbalance and less the battery's sales."""
    charging: float
    wear: float
    investment: float

    @property
    def benefit(self) -> float:
        """By how much the battery lowers `stations`. It is already in that figure."""
        return self.without_storage - self.stations

    def total(self, as_paper: bool = False) -> float:
        """The paper subtracts the benefit a second time."""
        return self.stations + self.charging + self.wear - as_paper * self.benefit

    def saving(self, as_paper: bool = False) -> float:
        return self.without_storage - self.total(as_paper)

    def saving_percent(self, as_paper: bool = False) -> float:
        return percent_of(self.saving(as_paper), self.without_storage)

    def return_percent(self, as_paper: bool = False) -> float:
        return 100 * self.saving(as_paper) / self.investment if self.investment else math.nan

    def payback_years(self, as_paper: bool = False) -> float:
        saving = self.saving(as_paper)
        return self.investment / saving if saving > 0 else math.nan


PAPER_YEAR = Year(311_092, stations=263_771, charging=27_185, wear=3_627, investment=300_000)


def storage_effect(results: BiddingResults, settlement: str) -> Difference:
    plans = results.case("complete"), results.case("complete_no_storage")
    return difference(results, *plans, settlement)


def settled_year(results: BiddingResults, settlement: str) -> Year:
    """The mean settled day, taken for every day of the year."""
    plan, storage = results.case("complete"), results.settings_of("complete").storage
    return Year(
        without_storage=DAYS_PER_YEAR * results.case("complete_no_storage")[f"{settlement}_usd"],
        stations=_yearly(plan, "settled_stations_usd", f"{settlement}_imbalance_usd"),
        charging=_yearly(plan, "settled_charging_usd"),
        wear=_yearly(plan, f"{settlement}_wear_usd"),
        investment=storage.capacity_kwh * storage.price_per_kwh * (storage.power_kw > 0),
    )


def kept_percent(results: BiddingResults, settlement: str) -> float | None:
    """The battery's saving as a share of its saving with foresight, if that is a clear one."""
    if not storage_effect(results, "foresight").cheaper:
        return None
    kept, most = (settled_year(results, name).saving() for name in (settlement, "foresight"))
    return 100 * kept / most


def _yearly(plan: pd.Series, *columns: str) -> float:
    return DAYS_PER_YEAR * float(plan[list(columns)].sum())


FLOWS = {
    "grid_to_battery_kwh": "g2b_kwh",
    "expected_battery_to_stations_kwh": "b2s_kwh",
    "battery_to_grid_kwh": "b2g_kwh",
}
_PAPER_SECONDS = {1: 2.1, 5: 9.9, 10: 34.3, 25: 806, 50: 4486}
_FLOW_NOTE = "G2B is grid to battery, B2S battery to stations (expected) and B2G battery to grid."


def _shown(rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """These columns under their public names, then the planned cost and its certified gap."""
    shown = rows[list(columns)].rename(columns={**FLOWS, "scenario_count": "scenarios"})
    return shown.assign(planned_usd=rows["objective"], gap_percent=gap_percent(rows).round(4))


def cases(results: BiddingResults) -> Table:
    rows = results.named_cases()
    shown = _shown(rows, "case", "scenario_count", "budget_steps", *FLOWS)
    return Table(
        "cases",
        "A day under each model",
        shown.join(rows[[f"{name}_usd" for name in SETTLED]]),
        "Planned costs include each model's own allowance for price risk, so compare the last "
        f"three columns, which are means over the same unseen days. {_FLOW_NOTE}",
    )


def yearly(results: BiddingResults) -> Table:
    titles = {f"Settled {words}": name for name, words in SETTLED.items()}
    years = {title: settled_year(results, name) for title, name in titles.items()}
    margins = {title: storage_effect(results, n).margin_percent for title, n in titles.items()}
    kept = {title: kept_percent(results, name) for title, name in titles.items()}
    alone = years["Settled causally"].without_storage
    years = {"No storage": Year(alone, alone, 0, 0, 0), **years, "The paper's": PAPER_YEAR}
    rows = [
        {
            "case": name,
            "stations_usd": year.stations,
            "charging_usd": year.charging,
            "wear_usd": year.wear,
            "total_usd": year.total(),
            "saving_percent": year.saving_percent(),
            "margin_percent": margins.get(name),
            "payback_years": year.payback_years(),
            "benefit_usd": year.benefit,
            "paper_style_total_usd": year.total(as_paper=True),
            "paper_style_saving_percent": year.saving_percent(as_paper=True),
            "value_kept_percent": kept.get(name),
        }
        for name, year in years.items()
    ]
    note = (
        "365 times the mean settled day. The benefit is the fall in the stations' cost, so the "
        "total already has it; the paper subtracts it again. A saving within its margin (the "
        "certified gap, or two standard errors) means nothing. The value kept is the saving as a "
        "share of that with foresight."
    )
    return Table("yearly", "A year with and without storage (Table 2)", pd.DataFrame(rows), note)


def solve_times(results: BiddingResults) -> Table:
    rows = at_nearest_budget(uncertainty_grid(results), results.settings.robust_budget_hours)
    shown = _shown(rows, "scenario_count", "budget_steps", "method").assign(
        solve_seconds=rows["seconds"], paper_seconds=rows["scenario_count"].map(_PAPER_SECONDS)
    )
    note = "Wall time in this run, to the gap shown. The paper's is CPLEX's to 0.05 %."
    return Table("solve_times", "Solve time by count of scenarios (Table 1)", shown, note)


def uncertainty(results: BiddingResults) -> Table:
    rows, base = uncertainty_grid(results), deterministic_plan(results)
    shown = _shown(rows, "scenario_count", "budget_hours", "budget_steps")
    for name in SETTLED:
        changes = [difference(results, row, base, name) for _, row in rows.iterrows()]
        shown[f"{name}_usd"] = rows[f"{name}_usd"]
        shown[f"{name}_change_percent"] = [round(change.percent, 3) for change in changes]
        shown[f"{name}_margin_percent"] = [round(change.margin_percent, 3) for change in changes]
    note = (
        "Changes are against the deterministic plan. One within its margin (the larger certified "
        "gap, or two standard errors) means nothing."
    )
    return Table("uncertainty", "Settled cost of each plan (Figs. 4, 5)", shown, note, False)


def battery_price_rows(results: BiddingResults) -> dict[str, pd.DataFrame]:
    """The solved points of each of the two sweeps that has any, by rising price."""
    solved = {n: results.solved_in(f"battery_price_{n}") for n in ("deterministic", "complete")}
    if all(rows.empty for rows in solved.values()):
        raise NotSolved("a sweep of the battery price")
    order = ["cycle_loss_percent", "battery_price_usd_per_kwh"]
    return {name: rows.sort_values(order) for name, rows in solved.items() if not rows.empty}


def battery_price(results: BiddingResults) -> Table:
    rows = pd.concat([r.assign(model=name) for name, r in battery_price_rows(results).items()])
    shown = _shown(
        rows.reset_index(), "model", "cycle_loss_percent", "battery_price_usd_per_kwh", *FLOWS
    )
    return Table("battery_price", "Energy by battery price (Fig. 6)", shown, _FLOW_NOTE, False)


def start_charge(results: BiddingResults) -> Table:
    shown = _shown(results.sweep("start_charge"), "start_charge_percent", "wear_model", *FLOWS)
    return Table("start_charge", "Cost by starting charge (Fig. 7)", shown, _FLOW_NOTE, False)


def bids(results: BiddingResults) -> Table:
    schedule = results.table("complete", "schedule")
    return Table("bids", "The complete model's bids and schedule", schedule, in_report=False)


TABLES = (cases, yearly, solve_times, uncertainty, battery_price, start_charge, bids)
