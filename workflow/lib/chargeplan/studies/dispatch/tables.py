"""The dispatch study's tables."""

from collections.abc import Callable, Iterable

import pandas as pd

from chargeplan.studies.dispatch.comparison import (
    POLICIES,
    DispatchResults,
    compared_cases,
    many_days,
    named_cases,
)
from chargeplan.studies.items import Table, settings_table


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


def parameters(results: DispatchResults) -> Table:
    return settings_table(results.settings)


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
    parameters,
    schedules,
    actual_days,
    every_comparison_day,
)
