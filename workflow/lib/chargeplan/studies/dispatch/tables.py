"""The dispatch study's tables, and the views of its results that figures and claims share."""

import math
from collections.abc import Callable, Iterable

import pandas as pd
from scipy.special import stdtrit

from chargeplan.report.formatting import dollars
from chargeplan.report.sections import Table
from chargeplan.studies.core.results import NotSolved, Results
from chargeplan.studies.dispatch.settings import DispatchSettings

DispatchResults = Results[DispatchSettings]

POLICIES = {
    "optimised": "Optimised",
    "benchmark": "Flat out (benchmark)",
    "mean_value": "Plan on the mean",
    "real_time_only": "Real time only",
    "perfect_foresight": "Perfect foresight",
}
_HALF_A_CENT = 0.005


def named_cases(results: DispatchResults) -> list[str]:
    return list(results.named_cases()["case"])


def compared_cases(results: DispatchResults) -> list[str]:
    """The named cases that were also played over many days."""
    cases = [name for name in named_cases(results) if results.settings_of(name).comparison_days]
    if not cases:
        raise NotSolved("a case with comparison days")
    return cases


def label(case: str) -> str:
    return case.replace("_", " ")


def actual_day(results: DispatchResults, case: str) -> pd.DataFrame:
    """The actual day's figures, indexed by policy."""
    return results.table(case, "policies").set_index("policy")


def resolution_usd(rows: pd.Series | pd.DataFrame) -> float:
    """The least difference in cost that these cases' certified gaps let us claim."""
    return max(float(pd.Series(rows["objective"] - rows["bound"]).max()), _HALF_A_CENT)


def extra_cost_usd(results: DispatchResults, case: str) -> pd.DataFrame:
    """Each policy's cost less the optimised one's: a row per day, a column per policy."""
    costs = results.table(case, "days").pivot(index="day", columns="policy", values="cost_usd")
    return costs[list(POLICIES)].sub(costs["optimised"], axis=0)


def many_days(results: DispatchResults, case: str) -> pd.DataFrame:
    """Means over the comparison days, indexed by policy. Differences are paired day by day."""
    days, extra = results.table(case, "days").groupby("policy"), extra_cost_usd(results, case)
    resolution = resolution_usd(results.case(case))
    margin = stdtrit(len(extra) - 1, 0.975) * extra.std() / math.sqrt(len(extra))
    columns = {
        "mean_cost_usd": days["cost_usd"].mean(),
        "above_optimised_usd": extra.mean(),
        "margin_usd": margin,
        "differs": (extra.mean().abs() > margin) & (extra.mean().abs() > resolution),
        "cheaper_days": (extra < -resolution).sum(),
        "late_days": days["late_kwh"].agg(lambda late_kwh: int((late_kwh > 0).sum())),
        "days": days.size(),
    }
    return pd.DataFrame(columns).loc[list(POLICIES)]


def verdict(policy: pd.Series) -> str:
    """One row of `many_days` against the optimised policy, in words."""
    if not policy["differs"]:
        return "makes no clear difference"
    direction = "more" if policy["above_optimised_usd"] > 0 else "less"
    return f"costs {dollars(abs(policy['above_optimised_usd']), 2)} a day {direction}"


def wear_percent_of_saving(day: pd.DataFrame) -> float | None:
    saved = day.loc["benchmark"] - day.loc["optimised"]
    if saved["cost_usd"] <= _HALF_A_CENT:
        return None
    return float(100 * saved["wear_cost_usd"] / saved["cost_usd"])


def saving_trend(points: pd.DataFrame) -> str:
    """How the saving moves from a sweep's first point to its last: "grows", "falls" or "holds"."""
    change_usd = points["saving_usd"].iloc[-1] - points["saving_usd"].iloc[0]
    if abs(change_usd) <= 2 * resolution_usd(points):
        return "holds"
    return "grows" if change_usd > 0 else "falls"


def inner_peak(points: pd.DataFrame) -> pd.Series | None:
    """The point of a sweep with the greatest saving, if that is clearly above both ends."""
    best, ends_usd = points.loc[points["saving_usd"].idxmax()], points["saving_usd"].iloc[[0, -1]]
    return best if best["saving_usd"] > ends_usd.max() + 2 * resolution_usd(points) else None


def policies_on_the_actual_day(results: DispatchResults) -> Table:
    rows = _by_case(named_cases(results), lambda case: results.table(case, "policies"))
    return Table(
        "policies",
        "Cost and peak-to-average ratio of each policy on the actual day",
        rows.assign(policy=rows["policy"].map(POLICIES)).round(4),
        "The paper's Table 1, with three more policies and the parts of the cost. PAR is the "
        "highest charging rate over the mean one. One day cannot rank the close policies.",
    )


def policies_over_many_days(results: DispatchResults) -> Table:
    rows = _by_case(compared_cases(results), lambda case: many_days(results, case).reset_index())
    return Table(
        "many_days",
        "The policies over many renewable days that the plan never saw",
        rows.assign(policy=rows["policy"].map(POLICIES)).round(4),
        "All policies face the same days and prices. The margin is half the 95 % confidence "
        "interval of the mean difference from the optimised policy. A policy differs when that "
        "difference exceeds the margin, the certified gap and half a cent.",
    )


def every_comparison_day(results: DispatchResults) -> Table:
    rows = _by_case(compared_cases(results), lambda case: results.table(case, "days"))
    return Table("days", "Each policy on each comparison day", rows.round(4), in_report=False)


def schedules(results: DispatchResults) -> Table:
    rows = _by_case(named_cases(results), lambda case: results.table(case, "schedule"))
    return Table("schedule", "Day-ahead purchases and expected charging", rows, in_report=False)


def actual_days(results: DispatchResults) -> Table:
    rows = _by_case(named_cases(results), lambda case: results.table(case, "actual_day"))
    return Table("actual_day", "Each policy's actual day, step by step", rows, in_report=False)


def renewable_sweep(results: DispatchResults) -> Table:
    rows = _sweep_rows(results, "renewable")
    return Table("renewable", "Cost on the actual day, by renewable output", rows, "Fig. 4c.")


def peak_demand_sweep(results: DispatchResults) -> Table:
    rows = _sweep_rows(results, "peak_demand")
    return Table("peak_demand", "Cost on the actual day, by peak demand", rows, "Fig. 5c.")


def _by_case(cases: Iterable[str], table_of: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
    return (
        pd.concat({case: table_of(case) for case in cases}).droplevel(1).reset_index(names="case")
    )


def _sweep_rows(results: DispatchResults, name: str) -> pd.DataFrame:
    points, sweep = results.sweep(name), results.settings.sweeps[name]
    assert sweep is not None
    headings = {
        "value": sweep.keys[0].replace(".", "_"),
        **{key: key for key in sweep.across},
        "actual_cost_usd": "optimised_cost_usd",
        **{key: key for key in ("benchmark_cost_usd", "saving_usd", "saving_percent", "late_kwh")},
        "objective": "expected_cost_usd",
        "gap": "gap",
    }
    return points[list(headings)].rename(columns=headings)


TABLES = (
    policies_on_the_actual_day,
    policies_over_many_days,
    renewable_sweep,
    peak_demand_sweep,
    schedules,
    actual_days,
    every_comparison_day,
)
