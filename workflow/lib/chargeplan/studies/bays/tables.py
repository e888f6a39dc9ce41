"""The bays study's tables."""

from collections.abc import Callable

import pandas as pd

from chargeplan.studies.bays.lines import Solved, by_set, lines
from chargeplan.studies.bays.paper import TABLE_II
from chargeplan.studies.items import Table, settings_table
from chargeplan.studies.results import NotSolved

_COSTS = ["cost_usd", "energy_cost_usd", "wear_cost_usd", "gap_percent"]
_CALIBRATED = (
    "Calibrated rows use a wear cost and prices fitted to Table II, and reproduce nothing."
)


def _shown(rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
    gap_percent = 100 * rows["gap"].astype(float)
    return rows.assign(cost_usd=rows["objective"], gap_percent=gap_percent)[list(columns)]


def _swept(results: Solved, name: str, *columns: str) -> pd.DataFrame:
    rows, sweep = pd.concat(lines(results, name)), results.settings.sweeps[name]
    shown_anyway = ("parameter_set", "solver.method")
    others = [key for key in (sweep.across if sweep else ()) if key not in shown_anyway]
    return _shown(rows, "parameters", *others, *columns, "status")


def cases(results: Solved) -> Table:
    columns = ("case", "prices", "bays", *_COSTS, "energy_kwh", "at_grid_limit_hours", "status")
    return Table("cases", "The day's cost", _shown(results.named_cases(), *columns), _CALIBRATED)


def exact_and_aggregate(results: Solved) -> Table:
    exact, approximate = by_set(results, "bay_count"), by_set(results, "aggregate", "aggregate")
    pairs = [
        exact[name].merge(line, on=["parameters", "bays"], suffixes=("", "_milp"))
        for name, line in approximate.items()
        if name in exact
    ]
    if not pairs:
        raise NotSolved("the sweeps bay_count and aggregate on one parameter set")
    both = pd.concat(pairs).join(TABLE_II.add_prefix("published_"), on="bays")
    names = {
        "parameters": "parameters",
        "bays": "bays",
        "published_miqp_usd": "published_miqp_usd",
        "objective": "miqp_usd",
        "published_milp_usd": "published_milp_usd",
        "objective_milp": "milp_usd",
        "cost_with_best_rates_usd_milp": "milp_with_best_rates_usd",
        "published_miqp_seconds": "published_miqp_seconds",
        "seconds": "miqp_seconds",
        "published_milp_seconds": "published_milp_seconds",
        "seconds_milp": "milp_seconds",
    }
    rows = both.reindex(columns=list(names)).rename(columns=names)
    rows["time_limit"] = both[["status", "status_milp"]].eq("time_limit").any(axis=1).to_numpy()
    note = (
        "Table II. MILP costs are true costs: of the rates that it returns, which depend on the "
        f"solver, and of the best rates for its unloadings. {_CALIBRATED}"
    )
    return Table("exact_and_aggregate", "The exact model and the aggregate MILP", rows, note)


def wear(results: Solved) -> Table:
    rows = _swept(results, "wear", "wear_usd_per_hour_at_1c", *_COSTS, "mean_power_change_kw")
    return Table("wear", "Cost and smoothness by wear cost", rows, f"Fig. 6. {_CALIBRATED}")


def capacity(results: Solved) -> Table:
    rows = _swept(results, "capacity", "grid_limit_kw", *_COSTS, "at_grid_limit_hours")
    return Table("capacity", "Cost by grid limit", rows, in_report=False)


def bay_count(results: Solved) -> Table:
    rows = _swept(results, "bay_count", "bays", *_COSTS)
    return Table("bay_count", "Cost by number of bays", rows, in_report=False)


def methods(results: Solved) -> Table:
    rows = _swept(results, "size", "method", "bays", "cost_usd", "gap_percent", "seconds")
    return Table("methods", "Cost and time by method and size", rows, in_report=False)


def convergence(results: Solved) -> Table:
    runs = results.summary[results.summary["method"].isin(["benders", "benders_printed"])]
    traces = {
        case: results.table(case, "convergence")
        for case, iterations in zip(runs["case"], runs.get("iterations", []), strict=False)
        if iterations > 0
    }
    if not traces:
        raise NotSolved("a case solved by Benders decomposition")
    rows = pd.concat(traces, names=["case"]).reset_index(level="case")
    return Table("convergence", "Benders bounds by iteration", rows, in_report=False)


def real_day(results: Solved) -> Table:
    rows = results.table("real_prices", "station")
    return Table("real_day", "The station on the market day", rows, in_report=False)


def real_day_schedule(results: Solved) -> Table:
    rows = results.table("real_prices", "schedule")
    return Table("real_day_schedule", "Every bay on the market day", rows, in_report=False)


def parameters(results: Solved) -> Table:
    return settings_table(results.settings, "Table I, and our assumptions.")


TABLES: tuple[Callable[[Solved], Table], ...] = (
    cases,
    exact_and_aggregate,
    wear,
    capacity,
    bay_count,
    methods,
    convergence,
    real_day,
    real_day_schedule,
    parameters,
)
