"""A sweep's points as lines, whatever a config has done to the sweep."""

import pandas as pd

from chargeplan.studies.bays.settings import BaysSettings
from chargeplan.studies.results import NotSolved, Results

Solved = Results[BaysSettings]
_DEFAULT_SWEEPS = BaysSettings().sweeps


def lines(results: Solved, name: str) -> list[pd.DataFrame]:
    """A table for each combination of the keys that the sweep runs across."""
    rows, sweep, default = results.sweep(name), results.settings.sweeps[name], _DEFAULT_SWEEPS[name]
    if not sweep or not default or sweep.keys != default.keys:
        raise NotSolved(f"the sweep {name} to keep its parameter")
    if not sweep.across:
        return [rows]
    return [line for _, line in rows.groupby(list(sweep.across), sort=False, dropna=False)]


def by_set(results: Solved, name: str, method: str | None = None) -> dict[str, pd.DataFrame]:
    """The first line of each parameter set, of which there is at least one."""
    found: dict[str, pd.DataFrame] = {}
    for line in lines(results, name):
        if method in (None, line["method"].iloc[0]):
            found.setdefault(line["parameters"].iloc[0], line)
    if not found:
        raise NotSolved(f"the sweep {name} by the method {method}")
    return dict(sorted(found.items(), reverse=True))


def line_of(results: Solved, name: str, parameters: str, method: str | None = None) -> pd.DataFrame:
    line = by_set(results, name, method).get(parameters)
    if line is None:
        raise NotSolved(f"the sweep {name} on the {parameters} parameters")
    return line


def at(line: pd.DataFrame, column: str, value: float) -> pd.Series:
    rows = line[line[column] == value]
    if rows.empty:
        raise NotSolved(f"the sweep {line['sweep'].iloc[0]} at {column} = {value}")
    return rows.iloc[0]


def tight_and_roomy(results: Solved) -> tuple[pd.Series, pd.Series]:
    """The points of the capacity sweep nearest to the study's own limit, and at the highest."""
    line = next(iter(by_set(results, "capacity").values()))
    distance = (line["value"] - results.settings.grid.capacity_kw).abs()
    if len(line) < 2:
        raise NotSolved("two points of the sweep capacity")
    return line.loc[distance.iloc[:-1].idxmin()], line.iloc[-1]


def fall_percent(first: float, last: float) -> float:
    return 100 * (first - last) / abs(first) if first else 0.0
