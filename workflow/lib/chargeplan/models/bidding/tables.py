"""An audited plan as headline figures and tables, and back."""

import numpy as np
import pandas as pd

from chargeplan.models.bidding.arrays import Arrays, Bids
from chargeplan.models.bidding.audit import Replay
from chargeplan.models.bidding.problem import BiddingProblem
from chargeplan.models.solution import Solution
from chargeplan.vectors import Floats

_NEGLIGIBLE_KW = 1e-9


def stations_first(problem: BiddingProblem, plan: Bids) -> Bids:
    """Where a step both sells and buys, send the battery's energy to the stations instead.

    That never costs more, and it settles a tie that would otherwise be the solver's to break.
    """
    efficiency = problem.storage.discharge_efficiency
    moved_kw = np.minimum(plan.battery_to_grid_kw, plan.grid_to_stations_kw / efficiency)
    flows_kw = (
        plan.grid_to_battery_kw,
        plan.battery_to_grid_kw - moved_kw,
        plan.grid_to_stations_kw - efficiency * moved_kw,
        plan.battery_to_stations_kw + moved_kw,
    )
    return Bids(*map(_without_dust, flows_kw))


def as_solution(problem: BiddingProblem, replay: Replay, bound: float) -> Solution:
    arrays, plan, operation = Arrays(problem), replay.plan, replay.operation
    by_scenario = {
        "demand_kw": arrays.demand_kw,
        "battery_to_stations_kw": plan.battery_to_stations_kw,
        "shortage_kw": _without_dust(operation.shortage_kw),
        "surplus_kw": _without_dust(operation.surplus_kw),
        "stored_kwh": _without_dust(operation.stored_kwh),
    }
    schedule = pd.DataFrame(
        {
            "step": np.arange(arrays.steps),
            "start_hour": np.arange(arrays.steps) * arrays.hours,
            "price_per_kwh": arrays.price,
            "bid_kw": plan.grid_to_battery_kw + plan.grid_to_stations_kw,
            "offer_kw": arrays.storage.discharge_efficiency * plan.battery_to_grid_kw,
            "grid_to_stations_kw": plan.grid_to_stations_kw,
            "grid_to_battery_kw": plan.grid_to_battery_kw,
            "battery_to_grid_kw": plan.battery_to_grid_kw,
            **{f"expected_{name}": arrays.probability @ rows for name, rows in by_scenario.items()},
        }
    )
    scenario, step = np.indices(arrays.demand_kw.shape).reshape(2, -1)
    scenarios = pd.DataFrame(
        {
            "scenario": scenario,
            "probability": arrays.probability[scenario],
            "step": step,
            **{name: rows.ravel() for name, rows in by_scenario.items()},
        }
    )
    flows = ("bid", "offer", "grid_to_battery", "battery_to_grid", "expected_battery_to_stations")
    energies = {f"{flow}_kwh": float(schedule[f"{flow}_kw"].sum() * arrays.hours) for flow in flows}
    tables = {"schedule": schedule, "scenarios": scenarios}
    return Solution(replay.objective, bound, {**replay.costs, **energies}, tables, _notes(arrays))


def plan_of(solution: Solution) -> Bids:
    """The decisions in a solution's tables."""
    schedule, scenarios = solution.tables["schedule"], solution.tables["scenarios"]
    return Bids(
        schedule["grid_to_battery_kw"].to_numpy(),
        schedule["battery_to_grid_kw"].to_numpy(),
        schedule["grid_to_stations_kw"].to_numpy(),
        scenarios["battery_to_stations_kw"].to_numpy().reshape(-1, len(schedule)),
    )


def _notes(arrays: Arrays) -> tuple[str, ...]:
    notes = []
    if (cheaper := np.flatnonzero(arrays.shortage_price < arrays.price)).size:
        notes.append(
            f"The shortage price is below the day-ahead price at {cheaper.size} step(s), first at "
            f"step {cheaper[0]}. The plan leaves that demand to the real-time market on purpose."
        )
    if arrays.budget_steps and not arrays.deviation.any():
        notes.append("The robust budget has no effect, since no price has a deviation.")
    if np.median(np.abs(arrays.price)) > 10:
        notes.append("Most prices are above 10 per kWh. If they are per MWh, divide them by 1000.")
    return tuple(notes)


def _without_dust(values: Floats) -> Floats:
    return np.where(values < _NEGLIGIBLE_KW, 0.0, values)
