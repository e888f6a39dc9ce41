"""Say why a day is infeasible, or why customers are turned away."""

import numpy as np

from chargeplan.calendars import clock
from chargeplan.errors import InfeasibleError
from chargeplan.models.exchange.arrays import REFUSED, Arrays
from chargeplan.models.exchange.audit import Replay
from chargeplan.models.exchange.methods.matching import best_matching
from chargeplan.models.exchange.problem import ExchangeProblem


def require_feasible(problem: ExchangeProblem) -> None:
    """Swaps only take energy out, so a day is feasible if its stock can be charged in time."""
    battery, limit_kw = problem.battery, problem.grid.import_limit_kw
    final_soc, hours = problem.station.final_soc, problem.steps * problem.step_hours
    needed_kwh = final_soc * battery.capacity_kwh - problem.entry_kwh[: problem.bays]
    needed_kwh = np.sort(np.maximum(needed_kwh, 0))
    draw_kw = needed_kwh.cumsum() / battery.efficiency / hours
    too_slow = needed_kwh > battery.max_power_kw * hours + 1e-9
    over_limit = draw_kw > (np.inf if limit_kw is None else limit_kw + 1e-9)
    causes, remedies = [], []
    if too_slow.any():
        causes.append(f"the bays charge at only {battery.max_power_kw:g} kW")
        remedies.append(f"battery.max_power_kw to {_rounded_up(needed_kwh[-1] / hours)}")
    if over_limit.any():
        causes.append(f"the grid limit is only {limit_kw:g} kW")
        remedies.append(f"grid.import_limit_kw to {_rounded_up(draw_kw[-1])}")
    if causes:
        raise InfeasibleError(
            f"By the end of the day ({clock(hours * 60)}, step {problem.steps}), "
            f"{(too_slow | over_limit).sum()} of the {problem.bays} batteries cannot reach "
            f"station.final_soc of {final_soc:g}, even if nobody is served, because "
            f"{' and '.join(causes)}. Raise {' and '.join(remedies)}, or lower station.final_soc."
        )


def refusal_notes(problem: ExchangeProblem, replay: Replay) -> tuple[str, ...]:
    """How many customers the plan refuses, by when, and what each cause accounts for."""
    refused = replay.schedule.bay_of_customer == REFUSED
    if not refused.any():
        return ()
    arrays, count = Arrays(problem), int(refused.sum())
    swaps = np.r_[np.ones(arrays.customers), 0.0]
    unstocked = arrays.customers - round(
        best_matching(arrays, np.where(arrays.possible_stays(), swaps, -np.inf))[1]
    )
    crowded = np.maximum(
        np.bincount(arrays.swap) - (problem.station.swap_lanes or arrays.customers), 0
    )
    unlaned = max(0, int(crowded.sum()) - unstocked)
    causes = {
        "the bays cannot charge enough batteries in time for their swaps and for the end of the "
        "day (add to station.stock, or lower station.final_soc)": unstocked,
        "the swap lanes are full (raise station.swap_lanes)": unlaned,
        _cause_of_the_rest(problem, replay): count - unstocked - unlaned,
    }
    minutes = problem.start_minutes[problem.arrival_steps[refused]]
    first, last = clock(minutes.min()), clock(minutes.max())
    when = f"at {first}" if first == last else f"from {first} to {last}"
    reasons = "; ".join(f"{number} because {cause}" for cause, number in causes.items() if number)
    return (f"The plan refuses {count} of {arrays.customers} customers, {when}: {reasons}.",)


def _cause_of_the_rest(problem: ExchangeProblem, replay: Replay) -> str:
    grid, peak_kw = problem.grid, replay.import_kw.max() + 1e-4
    if grid.import_limit_kw is not None and peak_kw >= grid.import_limit_kw:
        return "the draw is at the grid limit (raise grid.import_limit_kw)"
    peak_costs = grid.historical_peak_kw is not None and grid.demand_charge_per_kw > 0
    if peak_costs and peak_kw >= (grid.historical_peak_kw or 0):
        return "a higher draw would pay the demand charge (see grid.historical_peak_kw)"
    return "serving them adds no profit that the solve found (see station.swap_price_per_kwh)"


def _rounded_up(power_kw: float) -> str:
    return f"{np.ceil(power_kw * 100 - 1e-9) / 100:.10g}"
