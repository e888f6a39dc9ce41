"""What a plan costs once prices and demand are known, with the bids held as placed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from chargeplan.models.bidding.arrays import Arrays, Bids
from chargeplan.models.bidding.audit import Operation, operate
from chargeplan.models.bidding.methods.reaction import reactive_service_kw, step_rules
from chargeplan.models.bidding.problem import BiddingProblem
from chargeplan.solver.highs import Highs
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import LinearProgram
from chargeplan.vectors import Floats


def settle_causally(problem: BiddingProblem, plan: Bids, demand_kw: Floats) -> Operation:
    """The battery follows the plan's mean schedule, which needs no knowledge of the day."""
    return operate(problem, _serving(plan, _mean_service(problem, plan, len(demand_kw))), demand_kw)


def settle_reactively(problem: BiddingProblem, plan: Bids, demand_kw: Floats) -> Operation:
    """The battery answers each step's demand as it comes, and knows nothing of later steps."""
    arrays = Arrays(problem)
    room_kw = _room_kw(arrays, plan, _mean_service(problem, plan, 1)[0])
    service_kw = reactive_service_kw(arrays, plan, room_kw, demand_kw)
    return operate(problem, _serving(plan, service_kw), demand_kw)


def reaction_table(problem: BiddingProblem, plan: Bids) -> pd.DataFrame:
    """The rule of `settle_reactively`, for an operator to follow."""
    arrays = Arrays(problem)
    room_kw = _room_kw(arrays, plan, _mean_service(problem, plan, 1)[0])
    rules = step_rules(arrays, plan, room_kw)
    columns = {
        "step": np.arange(arrays.steps),
        "cover_down_to_kwh": [rule.reserve_kwh for rule in rules],
        "release_above_kwh": [rule.ceiling_kwh for rule in rules],
        "most_battery_to_stations_kw": room_kw,
    }
    return pd.DataFrame(columns)


def settle_with_foresight(problem: BiddingProblem, plan: Bids, demand_kw: Floats) -> Operation:
    """The battery serves the stations as is best for each whole day, which no operator can do.

    Shortage is not capped, since a real day must be met whatever it brings. Under depth wear
    the schedule minimises the imbalance alone, and is kept where it beats the mean schedule.
    """
    arrays = Arrays(problem)
    mean_kw = _mean_service(problem, plan, len(demand_kw))
    best_kw = _least_imbalance(arrays, plan, mean_kw[0], demand_kw)
    mean, best = (operate(problem, _serving(plan, kw), demand_kw) for kw in (mean_kw, best_kw))
    better = best.imbalance_cost + best.wear_cost < mean.imbalance_cost + mean.wear_cost
    return operate(problem, _serving(plan, np.where(better[:, None], best_kw, mean_kw)), demand_kw)


def _serving(plan: Bids, battery_to_stations_kw: Floats) -> Bids:
    return replace(plan, battery_to_stations_kw=battery_to_stations_kw)


def _mean_service(problem: BiddingProblem, plan: Bids, days: int) -> Floats:
    mean_kw = np.average(plan.battery_to_stations_kw, axis=0, weights=problem.demand.probabilities)
    return np.tile(mean_kw, (days, 1))


def _room_kw(arrays: Arrays, plan: Bids, mean_kw: Floats) -> Floats:
    """The most that the bids leave for the stations in each step, and at least the plan's mean."""
    charging = plan.grid_to_battery_kw > 1e-6 * arrays.most_charge_kw
    room_kw = np.where(charging, 0.0, arrays.most_discharge_kw - plan.battery_to_grid_kw)
    return np.maximum(room_kw, mean_kw)


def _least_imbalance(arrays: Arrays, plan: Bids, mean_kw: Floats, demand_kw: Floats) -> Floats:
    """One small LP a day, in which discharge first covers the shortage and then is surplus."""
    gain_kw = arrays.storage.charge_efficiency * plan.grid_to_battery_kw - plan.battery_to_grid_kw
    unserved_kwh = arrays.initial_kwh + arrays.hours * gain_kw.cumsum()
    least, most = (
        (unserved_kwh - np.r_[np.full(arrays.steps - 1, limit_kwh), arrays.initial_kwh])
        / arrays.hours
        for limit_kwh in (arrays.most_kwh, arrays.least_kwh)
    )
    # Limits are widened by the plan's own rounding, so that its mean schedule always fits.
    room_kw, by_mean = _room_kw(arrays, plan, mean_kw), mean_kw.cumsum()
    prices = np.array([arrays.shortage_price, arrays.surplus_price])
    program = LinearProgram()
    serve = program.add_columns("serve", prices.shape, cost=-prices / (np.abs(prices).max() or 1))
    total = program.add_columns(
        "total", arrays.steps, lower=np.minimum(least, by_mean), upper=np.maximum(most, by_mean)
    )
    before = (-1, total[:-1], np.arange(1, arrays.steps))
    program.add_rows("total", arrays.steps, (1, total), before, (-1, serve), lower=0, upper=0)
    highs, schedules = Highs(program), []
    for day_kw in demand_kw:
        needed_kw = (day_kw - plan.grid_to_stations_kw) / arrays.storage.discharge_efficiency
        useful_kw = np.clip(needed_kw, 0, room_kw)
        highs.set_bounds(serve, 0, [useful_kw, room_kw - useful_kw])
        run = highs.run(Limits())
        schedules.append(run.values[serve].sum(axis=0) if run.has_solution else mean_kw)
    return np.array(schedules)
