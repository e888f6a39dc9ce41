"""The model in Pyomo, as the paper states it. Equation numbers are those of Sarker et al."""

import numpy as np
import pyomo.environ as pyo

from chargeplan.models.bidding.arrays import Arrays, Bids
from chargeplan.models.bidding.problem import BiddingProblem
from chargeplan.solver.algebraic import Relation, values_of


def whole_model(problem: BiddingProblem) -> pyo.ConcreteModel:
    arrays = Arrays(problem)
    model = pyo.ConcreteModel("bidding")
    model.steps = pyo.RangeSet(0, arrays.steps - 1)
    model.scenarios = pyo.RangeSet(0, arrays.scenarios - 1)
    _add_bids(model, arrays)
    _add_storage(model, arrays)
    _add_imbalance(model, arrays)
    _add_price_risk(model, arrays)
    if problem.degradation.kind == "linear":
        _add_linear_wear(model, problem)
    else:
        _add_depth_wear(model, problem)

    @model.Objective()
    def cost(m: pyo.Model) -> pyo.Expression:
        """Eq. 6, with wear weighted by each scenario's probability."""
        wear = sum(arrays.probability[s] * m.wear_cost[s, t] for s in m.scenarios for t in m.steps)
        return m.day_ahead_cost + m.imbalance_cost + m.price_risk_cost + wear

    return model


def plan_of(model: pyo.ConcreteModel) -> Bids:
    return Bids(
        values_of(model.grid_to_battery_kw),
        values_of(model.battery_to_grid_kw),
        values_of(model.grid_to_stations_kw),
        values_of(model.battery_to_stations_kw).reshape(len(model.scenarios), -1),
    )


def _add_bids(model: pyo.ConcreteModel, arrays: Arrays) -> None:
    model.grid_to_battery_kw = pyo.Var(model.steps, within=pyo.NonNegativeReals)
    model.battery_to_grid_kw = pyo.Var(model.steps, within=pyo.NonNegativeReals)
    model.grid_to_stations_kw = pyo.Var(model.steps, within=pyo.NonNegativeReals)

    @model.Expression(model.steps)
    def offer_kw(m: pyo.Model, t: int) -> pyo.Expression:
        """Eq. 1b."""
        return arrays.storage.discharge_efficiency * m.battery_to_grid_kw[t]

    @model.Expression(model.steps)
    def bid_kw(m: pyo.Model, t: int) -> pyo.Expression:
        """Eq. 1c."""
        return m.grid_to_battery_kw[t] + m.grid_to_stations_kw[t]

    @model.Expression()
    def day_ahead_cost(m: pyo.Model) -> pyo.Expression:
        """Eq. 1a, at the low edge of the price band."""
        return arrays.hours * sum(arrays.price[t] * (m.bid_kw[t] - m.offer_kw[t]) for t in m.steps)


def _add_storage(model: pyo.ConcreteModel, arrays: Arrays) -> None:
    grid = model.scenarios * model.steps
    model.may_discharge = pyo.Var(model.steps, within=pyo.Binary)
    model.battery_to_stations_kw = pyo.Var(grid, within=pyo.NonNegativeReals)
    model.stored_kwh = pyo.Var(grid, bounds=(arrays.least_kwh, arrays.most_kwh))  # Eq. 2c

    @model.Expression(grid)
    def opening_kwh(m: pyo.Model, s: int, t: int) -> pyo.Expression:
        return m.stored_kwh[s, t - 1] if t else arrays.initial_kwh

    @model.Constraint(grid)
    def stored_energy(m: pyo.Model, s: int, t: int) -> Relation:
        """Eq. 2b."""
        gain_kw = arrays.storage.charge_efficiency * m.grid_to_battery_kw[t]
        loss_kw = m.battery_to_grid_kw[t] + m.battery_to_stations_kw[s, t]
        return m.stored_kwh[s, t] == m.opening_kwh[s, t] + arrays.hours * (gain_kw - loss_kw)

    @model.Constraint(model.scenarios)
    def closing_charge(m: pyo.Model, s: int) -> Relation:
        """Eq. 2h. The day ends as it began."""
        return m.stored_kwh[s, m.steps.last()] == arrays.initial_kwh

    @model.Constraint(grid)
    def discharge_limit(m: pyo.Model, s: int, t: int) -> Relation:
        """Eq. 2g."""
        discharge_kw = m.battery_to_stations_kw[s, t] + m.battery_to_grid_kw[t]
        return discharge_kw <= arrays.most_discharge_kw * m.may_discharge[t]

    @model.Constraint(model.steps)
    def charge_limit(m: pyo.Model, t: int) -> Relation:
        """Eq. 1h. A step either charges or discharges."""
        return m.grid_to_battery_kw[t] <= arrays.most_charge_kw * (1 - m.may_discharge[t])


def _add_imbalance(model: pyo.ConcreteModel, arrays: Arrays) -> None:
    grid = model.scenarios * model.steps
    model.shortage_kw = pyo.Var(grid, within=pyo.NonNegativeReals)
    model.surplus_kw = pyo.Var(grid, within=pyo.NonNegativeReals)

    @model.Constraint(grid)
    def demand_balance(m: pyo.Model, s: int, t: int) -> Relation:
        """Eq. 2d."""
        served_kw = arrays.storage.discharge_efficiency * m.battery_to_stations_kw[s, t]
        traded_kw = m.shortage_kw[s, t] - m.surplus_kw[s, t]
        return served_kw + m.grid_to_stations_kw[t] + traded_kw == arrays.demand_kw[s, t]

    @model.Expression()
    def imbalance_cost(m: pyo.Model) -> pyo.Expression:
        """The real-time terms of Eq. 2a."""
        return arrays.hours * sum(
            arrays.probability[s] * arrays.shortage_price[t] * m.shortage_kw[s, t]
            - arrays.probability[s] * arrays.surplus_price[t] * m.surplus_kw[s, t]
            for s, t in grid
        )

    if not arrays.cap_imbalance:
        return

    @model.Constraint(grid)
    def shortage_cap(m: pyo.Model, s: int, t: int) -> Relation:
        """Eq. 2e."""
        return m.shortage_kw[s, t] <= m.battery_to_stations_kw[s, t] + m.grid_to_stations_kw[t]

    @model.Constraint(grid)
    def surplus_cap(m: pyo.Model, s: int, t: int) -> Relation:
        """Eq. 2f."""
        return m.surplus_kw[s, t] <= m.battery_to_stations_kw[s, t] + m.grid_to_stations_kw[t]


def _add_price_risk(model: pyo.ConcreteModel, arrays: Arrays) -> None:
    model.risk_level = pyo.Var(within=pyo.NonNegativeReals)  # Eq. 3e
    model.risk_excess = pyo.Var(model.steps, within=pyo.NonNegativeReals)  # Eq. 3d

    @model.Constraint(model.steps)
    def price_risk(m: pyo.Model, t: int) -> Relation:
        """Eq. 3c. The dual of choosing the steps at which a high price hurts most."""
        return m.risk_level + m.risk_excess[t] >= arrays.hours * arrays.deviation[t] * m.bid_kw[t]

    @model.Expression()
    def price_risk_cost(m: pyo.Model) -> pyo.Expression:
        """The robust terms of Eq. 3a."""
        return arrays.budget_steps * m.risk_level + sum(m.risk_excess.values())


def _add_linear_wear(model: pyo.ConcreteModel, problem: BiddingProblem) -> None:
    grid = model.scenarios * model.steps
    per_kwh = problem.degradation.curve[1][-1] / 100 * problem.storage.price_per_kwh
    model.discharged_kwh = pyo.Var(grid, within=pyo.NonNegativeReals)  # Eq. 4d

    @model.Constraint(grid)
    def discharged_energy(m: pyo.Model, s: int, t: int) -> Relation:
        """Eq. 4c."""
        return m.discharged_kwh[s, t] >= m.opening_kwh[s, t] - m.stored_kwh[s, t]

    @model.Expression(grid)
    def wear_cost(m: pyo.Model, s: int, t: int) -> pyo.Expression:
        """The wear term of Eq. 4a, with the slope taken as positive."""
        return per_kwh * m.discharged_kwh[s, t]


def _add_depth_wear(model: pyo.ConcreteModel, problem: BiddingProblem) -> None:
    storage, grid = problem.storage, model.scenarios * model.steps
    depths, losses = problem.degradation.curve
    # In money, since losses of 1e-5 would be lost in the solver's tolerances.
    costs = np.array(losses) / 100 * storage.price_per_kwh * storage.capacity_kwh
    model.points = pyo.RangeSet(0, len(depths) - 1)
    model.pieces = pyo.RangeSet(0, len(depths) - 2)
    model.point_weight = pyo.Var(grid, model.points, within=pyo.NonNegativeReals)
    model.on_piece = pyo.Var(grid, model.pieces, within=pyo.Binary)
    model.wear_cost = pyo.Var(grid, within=pyo.NonNegativeReals)

    @model.Constraint(grid)
    def depth_of_discharge(m: pyo.Model, s: int, t: int) -> Relation:
        """Eq. 5c."""
        depth = sum(depths[p] * m.point_weight[s, t, p] for p in m.points)
        return m.stored_kwh[s, t] == storage.capacity_kwh * (1 - depth)

    @model.Expression(grid)
    def wear_from_full(m: pyo.Model, s: int, t: int) -> pyo.Expression:
        """Eq. 5d."""
        return sum(costs[p] * m.point_weight[s, t, p] for p in m.points)

    @model.Constraint(grid)
    def weights_sum_to_one(m: pyo.Model, s: int, t: int) -> Relation:
        """Eq. 5e."""
        return sum(m.point_weight[s, t, p] for p in m.points) == 1

    @model.Constraint(grid)
    def depth_wear(m: pyo.Model, s: int, t: int) -> Relation:
        """Eq. 5f. Wear has a floor of zero, or the day's sum would telescope to nothing."""
        at_start = float(np.interp(1 - storage.initial_soc, depths, costs))
        before = m.wear_from_full[s, t - 1] if t else at_start
        return m.wear_cost[s, t] >= m.wear_from_full[s, t] - before

    @model.Constraint(grid, model.points)
    def adjacent_points(m: pyo.Model, s: int, t: int, p: int) -> Relation:
        """Eq. 5g. Only the two ends of the chosen piece have weight."""
        touching = [m.on_piece[s, t, piece] for piece in (p - 1, p) if piece in m.pieces]
        return m.point_weight[s, t, p] <= sum(touching)

    @model.Constraint(grid)
    def one_piece(m: pyo.Model, s: int, t: int) -> Relation:
        """Eq. 5h."""
        return sum(m.on_piece[s, t, piece] for piece in m.pieces) == 1
