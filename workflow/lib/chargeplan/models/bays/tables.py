"""An audited plan as the operator's tables and headline figures."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from chargeplan.calendars import clock
from chargeplan.models.bays.audit import Replay
from chargeplan.models.bays.problem import BaysProblem
from chargeplan.vectors import Flags, Floats


def plan_tables(
    problem: BaysProblem, power_kw: Floats, unload: Flags, replay: Replay
) -> dict[str, pd.DataFrame]:
    """`schedule` has a row per bay and step, and `station` a row per step."""
    steps, grid = np.arange(problem.steps), problem.grid
    times = [clock(instant * problem.step_minutes) for instant in range(problem.steps + 1)]
    when: dict[str, ArrayLike] = {"step": steps, "start": times[:-1], "end": times[1:]}
    schedule = {
        "bay": np.arange(1, problem.bays.count + 1).repeat(problem.steps),
        **{name: np.tile(column, problem.bays.count) for name, column in when.items()},
        "power_kw": power_kw.ravel().round(9),
        "start_soc": replay.start_soc.ravel().round(9),
        "end_soc": replay.end_soc.ravel().round(9),
        "unload_at_end": unload[:, 1:].ravel(),
    }
    other_kw, charging_kw = np.full(problem.steps, grid.other_load_kw), power_kw.sum(axis=0)
    totals = {
        **when,
        "price_per_kwh": grid.price_per_kwh,
        "other_load_kw": other_kw,
        "charging_kw": charging_kw.round(9),
        "total_load_kw": (other_kw + charging_kw).round(9),
        "at_grid_limit": grid.capacity_kw - other_kw - charging_kw <= 1e-5 * charging_kw.max(),
        "unloaded_at_end": unload[:, 1:].sum(axis=0),
        "demand_at_end": problem.stock.demand[1:],
        "stock_at_end": replay.stock[1:],
    }
    return {"schedule": pd.DataFrame(schedule), "station": pd.DataFrame(totals)}


def headline(problem: BaysProblem, totals: pd.DataFrame, replay: Replay) -> dict[str, float]:
    return {
        "energy_cost_usd": replay.energy_cost,
        "wear_cost_usd": replay.wear_cost,
        "energy_kwh": float(totals["charging_kw"].sum() * problem.step_hours),
        "batteries_unloaded": int(totals["unloaded_at_end"].sum()),
        "peak_load_kw": float(totals["total_load_kw"].max()),
        "at_grid_limit_hours": float(totals["at_grid_limit"].sum() * problem.step_hours),
    }
