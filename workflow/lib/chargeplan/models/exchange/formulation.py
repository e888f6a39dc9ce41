"""The paper's mixed-integer programme, corrected, with an index for every bay and step."""

import numpy as np
import pyomo.environ as pyo

from chargeplan.models.exchange.arrays import REFUSED, Schedule
from chargeplan.models.exchange.problem import ExchangeProblem
from chargeplan.solver.algebraic import Relation, values_of


def whole_model(problem: ExchangeProblem) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel()
    model.steps = pyo.RangeSet(0, problem.steps - 1)
    model.bays = pyo.RangeSet(0, problem.bays - 1)
    model.customers = pyo.Set(initialize=range(len(problem.customers)))
    arrivals = problem.arrival_steps
    model.arriving = pyo.Set(
        model.steps, initialize=lambda m, step: np.flatnonzero(arrivals == step).tolist()
    )
    model.costs = pyo.Expression(expr=0.0)
    _add_batteries(model, problem)
    _add_swaps(model, problem)
    _add_grid(model, problem)
    if problem.price_bands:
        _add_price_bands(model, problem)
    if problem.battery.wear_price:
        _add_wear(model, problem)

    @model.Objective(sense=pyo.maximize)
    def profit(m: pyo.Model) -> pyo.Expression:
        """Eqs. 1 and 2."""
        return problem.station.swap_price_per_kwh * sum(m.sold_kwh.values()) - m.costs

    return model


def read_schedule(model: pyo.ConcreteModel, problem: ExchangeProblem) -> Schedule:
    power_kw = values_of(model.charge_kw) - values_of(model.discharge_kw)
    serves = values_of(model.serves).reshape(problem.bays, -1) > 0.5
    bays = np.where(serves.any(axis=0), serves.argmax(axis=0), REFUSED)
    return Schedule(power_kw.reshape(problem.steps, problem.bays), bays)


def _add_batteries(model: pyo.ConcreteModel, problem: ExchangeProblem) -> None:
    battery, opening_kwh = problem.battery, problem.entry_kwh.tolist()
    power_kw, capacity_kwh = battery.max_power_kw, battery.capacity_kwh
    model.charge_kw = pyo.Var(model.steps, model.bays, bounds=(0, power_kw))
    model.discharge_kw = pyo.Var(model.steps, model.bays, bounds=(0, power_kw))
    # Eqs. 10 and 13.
    model.stored_kwh = pyo.Var(model.steps, model.bays, bounds=(battery.least_kwh, capacity_kwh))
    model.sold_kwh = pyo.Var(model.bays, model.customers, bounds=(0, capacity_kwh))
    model.waste_steps = pyo.Set(initialize=np.flatnonzero(problem.waste_steps).tolist())
    model.is_charging = pyo.Var(model.waste_steps, model.bays, within=pyo.Binary)

    @model.Expression(model.steps, model.bays)
    def before_kwh(m: pyo.Model, step: int, bay: int) -> pyo.Expression:
        return m.stored_kwh[step - 1, bay] if step else opening_kwh[bay]

    @model.Constraint(model.steps, model.bays)
    def stored_energy(m: pyo.Model, step: int, bay: int) -> Relation:
        """Eqs. 8 and 9, with the swap counted in the first step too."""
        gain_kwh = problem.step_hours * (m.charge_kw[step, bay] - m.discharge_kw[step, bay])
        sold_kwh = sum(m.sold_kwh[bay, customer] for customer in m.arriving[step])
        return m.stored_kwh[step, bay] == m.before_kwh[step, bay] + gain_kwh - sold_kwh

    @model.Constraint(model.bays)
    def final_charge(m: pyo.Model, bay: int) -> Relation:
        """Section 5.1, which has no equation for it."""
        return m.stored_kwh[m.steps.last(), bay] >= problem.station.final_soc * capacity_kwh

    @model.Constraint(model.waste_steps, model.bays)
    def charges_one_way(m: pyo.Model, step: int, bay: int) -> Relation:
        """Added. At other prices, charging and discharging at once never pays."""
        return m.charge_kw[step, bay] <= power_kw * m.is_charging[step, bay]

    @model.Constraint(model.waste_steps, model.bays)
    def discharges_one_way(m: pyo.Model, step: int, bay: int) -> Relation:
        """Added: the other half of `charges_one_way`."""
        return m.discharge_kw[step, bay] <= power_kw * (1 - m.is_charging[step, bay])


def _add_swaps(model: pyo.ConcreteModel, problem: ExchangeProblem) -> None:
    station, capacity_kwh = problem.station, problem.battery.capacity_kwh
    arrivals, brought_kwh = problem.arrival_steps.tolist(), problem.entry_kwh[problem.bays :]
    model.swap_steps = pyo.Set(initialize=sorted(set(arrivals)))
    model.serves = pyo.Var(model.bays, model.customers, within=pyo.Binary)  # Eq. 16

    @model.Expression(model.steps, model.bays)
    def swapping(m: pyo.Model, step: int, bay: int) -> pyo.Expression:
        return sum(m.serves[bay, customer] for customer in m.arriving[step])

    @model.Constraint(model.customers)
    def one_bay_per_customer(m: pyo.Model, customer: int) -> Relation:
        """Eq. 17."""
        return sum(m.serves[:, customer]) <= 1

    @model.Constraint(model.swap_steps, model.bays)
    def one_customer_per_bay(m: pyo.Model, step: int, bay: int) -> Relation:
        """Added, so that no battery is sold twice."""
        return m.swapping[step, bay] <= 1

    @model.Constraint(model.swap_steps)
    def swap_lanes(m: pyo.Model, step: int) -> Relation:
        """Added: the exchange units of the paper's prose."""
        return sum(m.swapping[step, :]) <= (station.swap_lanes or problem.bays)

    @model.Constraint(model.swap_steps, model.bays, ["charge_kw", "discharge_kw"])
    def idle_during_swap(m: pyo.Model, step: int, bay: int, flow: str) -> Relation:
        """Eqs. 18 and 19."""
        rating_kw = problem.battery.max_power_kw
        return m.component(flow)[step, bay] <= rating_kw * (1 - m.swapping[step, bay])

    @model.Constraint(model.swap_steps, model.bays)
    def handover_level(m: pyo.Model, step: int, bay: int) -> Relation:
        """Eq. 20, on the battery that leaves."""
        least_kwh = station.min_handover_soc * capacity_kwh
        return m.before_kwh[step, bay] >= least_kwh * m.swapping[step, bay]

    @model.Constraint(model.bays, model.customers, [1, -1])
    def sold_is_the_difference(m: pyo.Model, bay: int, customer: int, sign: int) -> Relation:
        """Eqs. 21 and 22, which bind only the chosen bay."""
        difference_kwh = m.before_kwh[arrivals[customer], bay] - brought_kwh[customer]
        slack_kwh = capacity_kwh * (1 - m.serves[bay, customer])
        return sign * (m.sold_kwh[bay, customer] - difference_kwh) <= slack_kwh

    @model.Constraint(model.bays, model.customers)
    def sold_only_if_served(m: pyo.Model, bay: int, customer: int) -> Relation:
        """Eq. 23."""
        return m.sold_kwh[bay, customer] <= capacity_kwh * m.serves[bay, customer]


def _add_grid(model: pyo.ConcreteModel, problem: ExchangeProblem) -> None:
    grid, efficiency, prices = problem.grid, problem.battery.efficiency, problem.prices_per_kwh

    @model.Expression(model.steps)
    def import_kw(m: pyo.Model, step: int) -> pyo.Expression:
        return sum(m.charge_kw[step, bay] for bay in m.bays) / efficiency

    @model.Expression(model.steps)
    def billed_kwh(m: pyo.Model, step: int) -> pyo.Expression:
        """Eq. 7."""
        export_kw = efficiency * sum(m.discharge_kw[step, bay] for bay in m.bays)
        return problem.step_hours * (m.import_kw[step] - export_kw)

    model.costs += sum(prices[step] * model.billed_kwh[step] for step in model.steps)

    if grid.import_limit_kw is not None:

        @model.Constraint(model.steps)
        def import_limit(m: pyo.Model, step: int) -> Relation:
            """Eq. 24."""
            return m.import_kw[step] <= grid.import_limit_kw

    if grid.historical_peak_kw is not None:
        model.excess_kw = pyo.Var(within=pyo.NonNegativeReals)
        model.costs += grid.demand_charge_per_kw * model.excess_kw  # Eq. 4

        @model.Constraint(model.steps)
        def new_peak(m: pyo.Model, step: int) -> Relation:
            """Eqs. 5 and 6."""
            return m.import_kw[step] <= grid.historical_peak_kw + m.excess_kw


def _add_price_bands(model: pyo.ConcreteModel, problem: ExchangeProblem) -> None:
    rises, budgets = problem.price_rises_per_kwh, problem.band_budgets_steps.tolist()
    model.bands = pyo.RangeSet(0, len(budgets) - 1)
    model.band_cover = pyo.Var(model.bands, within=pyo.NonNegativeReals)
    model.step_cover = pyo.Var(model.steps, within=pyo.NonNegativeReals)
    # Eq. 29.
    model.costs += sum(budgets[band] * model.band_cover[band] for band in model.bands)
    model.costs += sum(model.step_cover.values())

    @model.Constraint(model.bands, model.steps)
    def price_rise_is_covered(m: pyo.Model, band: int, step: int) -> Relation:
        """Eq. 33, on the billed energy."""
        return m.band_cover[band] + m.step_cover[step] >= rises[band, step] * m.billed_kwh[step]


def _add_wear(model: pyo.ConcreteModel, problem: ExchangeProblem) -> None:
    """Eqs. 25 to 28, linearised. Age belongs to the battery, so a swap changes a bay's rate."""
    rates, age_of = np.unique(problem.wear_per_kwh, return_inverse=True)
    arrivals = problem.arrival_steps
    model.ages = pyo.RangeSet(0, len(rates) - 1)
    model.holds = pyo.Var(model.steps, model.bays, model.ages, bounds=(0, 1))
    model.aged_kw = pyo.Var(model.steps, model.bays, model.ages, within=pyo.NonNegativeReals)
    model.costs += sum(
        rates[age] * problem.step_hours * power for (_, _, age), power in model.aged_kw.items()
    )

    @model.Constraint(model.steps, model.bays)
    def one_age(m: pyo.Model, step: int, bay: int) -> Relation:
        """A bay holds one battery."""
        return sum(m.holds[step, bay, age] for age in m.ages) == 1

    @model.Constraint(model.steps, model.bays, model.ages)
    def age_stays(m: pyo.Model, step: int, bay: int, age: int) -> Relation:
        """It keeps that battery until a swap."""
        before = m.holds[step - 1, bay, age] if step else int(age_of[bay] == age)
        return m.holds[step, bay, age] >= before - m.swapping[step, bay]

    @model.Constraint(model.bays, model.customers)
    def age_arrives(m: pyo.Model, bay: int, customer: int) -> Relation:
        """It then holds the customer's."""
        age = age_of[problem.bays + customer]
        return m.holds[arrivals[customer], bay, age] >= m.serves[bay, customer]

    @model.Constraint(model.steps, model.bays)
    def charge_by_age(m: pyo.Model, step: int, bay: int) -> Relation:
        """All charging is put down to some age."""
        return sum(m.aged_kw[step, bay, age] for age in m.ages) == m.charge_kw[step, bay]

    @model.Constraint(model.steps, model.bays, model.ages)
    def charge_at_held_age(m: pyo.Model, step: int, bay: int, age: int) -> Relation:
        """That is the age of the battery in the bay."""
        return m.aged_kw[step, bay, age] <= problem.battery.max_power_kw * m.holds[step, bay, age]
