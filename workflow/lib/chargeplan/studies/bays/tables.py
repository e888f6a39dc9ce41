"""The bays study's tables, and the views of its results that figures and claims share."""

import pandas as pd

from chargeplan.report.sections import Table
from chargeplan.studies.bays.settings import BaysSettings
from chargeplan.studies.core.results import NotSolved, Results

TABLE_II = pd.DataFrame(
    {
        "miqp_usd": [38.32, 33.86, 29.43, 26.35, 25.58],
        "milp_usd": [40.12, 35.29, 30.91, 27.93, 27.18],
        "miqp_seconds": [1391.4, 3124.5, 4227.6, 6644.4, 7544.1],
        "milp_seconds": [60.6, 94.4, 173.9, 240.8, 400.3],
    },
    index=pd.Index([50, 60, 70, 80, 90], name="bays"),
)
COST_BY_LIMIT_USD = pd.Series({1100: 37.9, 1180: 36.1})
"""By grid limit in kW, from the text on Fig. 8a."""
BENDERS_ITERATIONS = {10: 11, 50: 100}
"""By number of bays, from Fig. 9."""


BaysResults = Results[BaysSettings]
_DEFAULT_SWEEPS = BaysSettings().sweeps


def lines(results: BaysResults, name: str) -> list[pd.DataFrame]:
    """A table for each combination of the keys that the sweep runs across."""
    rows, sweep, default = results.sweep(name), results.settings.sweeps[name], _DEFAULT_SWEEPS[name]
    if not sweep or not default or sweep.keys != default.keys:
        raise NotSolved(f"the sweep {name} to keep its parameter")
    if not sweep.across:
        return [rows]
    return [line for _, line in rows.groupby(list(sweep.across), sort=False, dropna=False)]


def by_set(results: BaysResults, name: str, method: str | None = None) -> dict[str, pd.DataFrame]:
    """The first line of each parameter set, of which there is at least one."""
    found: dict[str, pd.DataFrame] = {}
    for line in lines(results, name):
        if method in (None, line["method"].iloc[0]):
            found.setdefault(line["parameters"].iloc[0], line)
    if not found:
        raise NotSolved(f"the sweep {name} by the method {method}")
    return dict(sorted(found.items(), reverse=True))


def line_of(
    results: BaysResults, name: str, parameters: str, method: str | None = None
) -> pd.DataFrame:
    line = by_set(results, name, method).get(parameters)
    if line is None:
        raise NotSolved(f"the sweep {name} on the {parameters} parameters")
    return line


def at(line: pd.DataFrame, column: str, value: float) -> pd.Series:
    rows = line[line[column] == value]
    if rows.empty:
        raise NotSolved(f"the sweep {line['sweep'].iloc[0]} at {column} = {value}")
    return rows.iloc[0]


def tight_and_roomy(results: BaysResults) -> tuple[pd.Series, pd.Series]:
    """The points of the capacity sweep nearest to the study's own limit, and at the highest."""
    line = next(iter(by_set(results, "capacity").values()))
    distance = (line["value"] - results.settings.grid.capacity_kw).abs()
    if len(line) < 2:
        raise NotSolved("two points of the sweep capacity")
    return line.loc[distance.iloc[:-1].idxmin()], line.iloc[-1]


def fall_percent(first: float, last: float) -> float:
    return 100 * (first - last) / abs(first) if first else 0.0


_COSTS = ["cost_usd", "energy_cost_usd", "wear_cost_usd", "gap_percent"]
_CALIBRATED = (
    "Calibrated rows use a wear cost and prices fitted to Table II, and reproduce nothing."
)


def _shown(rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
    gap_percent = 100 * rows["gap"].astype(float)
    return rows.assign(cost_usd=rows["objective"], gap_percent=gap_percent)[list(columns)]


def _swept(results: BaysResults, name: str, *columns: str) -> pd.DataFrame:
    rows, sweep = pd.concat(lines(results, name)), results.settings.sweeps[name]
    shown_anyway = ("parameter_set", "solver.method")
    others = [key for key in (sweep.across if sweep else ()) if key not in shown_anyway]
    return _shown(rows, "parameters", *others, *columns, "status")


def cases(results: BaysResults) -> Table:
    columns = ("case", "prices", "bays", *_COSTS, "energy_kwh", "at_grid_limit_hours", "status")
    return Table("cases", "The day's cost", _shown(results.named_cases(), *columns), _CALIBRATED)


def exact_and_aggregate(results: BaysResults) -> Table:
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


def wear(results: BaysResults) -> Table:
    rows = _swept(results, "wear", "wear_usd_per_hour_at_1c", *_COSTS, "mean_power_change_kw")
    return Table("wear", "Cost and smoothness by wear cost", rows, f"Fig. 6. {_CALIBRATED}")


def capacity(results: BaysResults) -> Table:
    rows = _swept(results, "capacity", "grid_limit_kw", *_COSTS, "at_grid_limit_hours")
    return Table("capacity", "Cost by grid limit", rows, in_report=False)


def bay_count(results: BaysResults) -> Table:
    rows = _swept(results, "bay_count", "bays", *_COSTS)
    return Table("bay_count", "Cost by number of bays", rows, in_report=False)


def methods(results: BaysResults) -> Table:
    rows = _swept(results, "size", "method", "bays", "cost_usd", "gap_percent", "seconds")
    return Table("methods", "Cost and time by method and size", rows, in_report=False)


def convergence(results: BaysResults) -> Table:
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


def real_day(results: BaysResults) -> Table:
    rows = results.table("real_prices", "station")
    return Table("real_day", "The station on the market day", rows, in_report=False)


def real_day_schedule(results: BaysResults) -> Table:
    rows = results.table("real_prices", "schedule")
    return Table("real_day_schedule", "Every bay on the market day", rows, in_report=False)


TABLES = (
    cases,
    exact_and_aggregate,
    wear,
    capacity,
    bay_count,
    methods,
    convergence,
    real_day,
    real_day_schedule,
)
