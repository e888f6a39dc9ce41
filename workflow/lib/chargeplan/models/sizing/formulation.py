"""The model in Pyomo, a variable per step. Equation numbers are the paper's."""

import numpy as np
import pyomo.environ as pyo

from chargeplan.models.sizing.arrays import (
    COUNTED,
    Arrays,
    Schedule,
    SizedSchedule,
    Sizes,
    build_arrays,
    flow_limits_kw,
    price_budget,
)
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.solver.algebraic import Relation, values_of
from chargeplan.vectors import Indices

NON_NEGATIVE = pyo.NonNegativeReals


def whole_model(problem: SizingProblem) -> pyo.ConcreteModel:
    model = build_model(problem, build_arrays(problem))
    add_exact_cycle_life(model, problem)
    model.importing.domain = model.charging.domain = pyo.Binary
    return model


def switches_of(model: pyo.Model) -> list[tuple[pyo.Var, bool]]:
    """The binaries of Eq. 13 and 19, which seldom matter, each as its flows would set it."""
    pairs = (
        (model.importing, model.buy_kw, model.sell_kw),
        (model.charging, model.charge_kw, model.discharge_kw),
    )
    return [
        (switch[at], (on_kw[at].value or 0) >= (off_kw[at].value or 0))
        for switch, on_kw, off_kw in pairs
        for at in switch
    ]


def build_model(problem: SizingProblem, arrays: Arrays) -> pyo.ConcreteModel:
    """All but the cycle life, which the exact model and the paper's method state apart."""
    model = pyo.ConcreteModel()
    model.days = pyo.RangeSet(0, len(problem.days) - 1)
    model.steps = pyo.RangeSet(0, problem.steps_per_day - 1)
    _add_sizes(model, problem)
    _add_flows(model, problem, arrays)
    _add_modes(model, problem, arrays)
    battery, pv, annuity = problem.battery, problem.pv, problem.finance.annuity
    model.cost = pyo.Objective(
        doc="Eq. 40 and 44.",
        expr=annuity * battery.capacity_cost_per_kwh * model.capacity_kwh
        + (annuity * battery.power_cost_per_kw + battery.om_cost_per_kw_year) * model.power_kw
        + (annuity * pv.cost_per_kw + pv.om_cost_per_kw_year) * model.pv_rating_kw
        + _add_bills(model, problem, arrays)
        + _add_price_risk(model, problem, arrays),
    )
    return model


def _add_sizes(model: pyo.Model, problem: SizingProblem) -> None:
    battery = problem.battery
    model.capacity_kwh = pyo.Var(domain=NON_NEGATIVE)
    model.usable_kwh = pyo.Var(domain=NON_NEGATIVE)
    model.power_kw = pyo.Var(bounds=(battery.min_power_kw, battery.max_power_kw), doc="Eq. 20.")
    model.pv_rating_kw = pyo.Var(bounds=(problem.pv.min_kw, problem.pv.max_kw))

    @model.Constraint()
    def least_duration(m: pyo.Model) -> Relation:
        """Eq. 21."""
        return m.capacity_kwh >= battery.min_duration_hours * m.power_kw

    @model.Constraint()
    def most_duration(m: pyo.Model) -> Relation:
        """Eq. 21."""
        return m.capacity_kwh <= battery.max_duration_hours * m.power_kw

    if not battery.cycle_life:
        model.full_depth = pyo.Constraint(expr=model.usable_kwh == model.capacity_kwh)


def _add_flows(model: pyo.Model, problem: SizingProblem, arrays: Arrays) -> None:
    battery, efficiency = problem.battery, problem.converters.efficiency
    hours = problem.step_minutes / 60
    names = ("buy_kw", "sell_kw", "charge_kw", "discharge_kw", "pv_kw", "stored_kwh")
    for name, most in zip(names, (*flow_limits_kw(problem), None, None), strict=True):
        model.add_component(name, pyo.Var(model.days, model.steps, bounds=(0, most)))

    @model.Constraint(model.days, model.steps)
    def balance(m: pyo.Model, *at: int) -> Relation:
        """Eq. 10, on the DC bus."""
        from_grid_kw = efficiency * m.buy_kw[at] - m.sell_kw[at] / efficiency
        battery_kw = m.charge_kw[at] - m.discharge_kw[at]
        return from_grid_kw + m.pv_kw[at] - battery_kw == arrays.demand_kw[at]

    @model.Constraint(model.days, model.steps)
    def stored_energy(m: pyo.Model, day: int, step: int) -> Relation:
        """Eq. 11. The day is cyclic, which also gives Eq. 22."""
        before = m.stored_kwh[day, m.steps.prevw(step)]
        gain_kw = battery.charge_efficiency * m.charge_kw[day, step]
        loss_kw = m.discharge_kw[day, step] / battery.discharge_efficiency
        return m.stored_kwh[day, step] == before + hours * (gain_kw - loss_kw)

    @model.Constraint(model.days, model.steps)
    def pv_output(m: pyo.Model, *at: int) -> Relation:
        """Eq. 14."""
        return m.pv_kw[at] <= arrays.pv_kw_per_kw[at] * m.pv_rating_kw

    @model.Constraint(model.days, model.steps)
    def battery_power(m: pyo.Model, *at: int) -> Relation:
        """Eq. 17 and 18. One row is enough, given Eq. 19."""
        return m.charge_kw[at] + m.discharge_kw[at] <= m.power_kw

    @model.Constraint(model.days, model.steps)
    def depth(m: pyo.Model, *at: int) -> Relation:
        """Eq. 35."""
        return m.stored_kwh[at] <= m.usable_kwh

    drawn_kwh = sum(
        arrays.days_per_year[day] * hours / battery.discharge_efficiency * flow
        for (day, _), flow in model.discharge_kw.items()
    )
    model.throughput_kwh = pyo.Expression(expr=drawn_kwh, doc="Eq. 32.")


def _add_modes(model: pyo.Model, problem: SizingProblem, arrays: Arrays) -> None:
    """Big-M switches. `solve_with_modes` makes them binary once a solution needs that."""
    efficiency, most_kw = problem.converters.efficiency, problem.battery.max_power_kw
    surplus_kw = most_kw + arrays.pv_kw_per_kw * problem.pv.max_kw - arrays.demand_kw
    model.importing = pyo.Var(model.days, model.steps, bounds=(0, 1))
    model.charging = pyo.Var(model.days, model.steps, bounds=(0, 1))

    @model.Constraint(model.days, model.steps)
    def may_buy(m: pyo.Model, *at: int) -> Relation:
        """Eq. 13."""
        return efficiency * m.buy_kw[at] <= (arrays.demand_kw[at] + most_kw) * m.importing[at]

    @model.Constraint(model.days, model.steps)
    def may_sell(m: pyo.Model, *at: int) -> Relation:
        """Eq. 13."""
        return m.sell_kw[at] / efficiency <= max(surplus_kw[at], 0) * (1 - m.importing[at])

    @model.Constraint(model.days, model.steps)
    def may_charge(m: pyo.Model, *at: int) -> Relation:
        """Eq. 19."""
        return m.charge_kw[at] <= most_kw * m.charging[at]

    @model.Constraint(model.days, model.steps)
    def may_discharge(m: pyo.Model, *at: int) -> Relation:
        """Eq. 19."""
        return m.discharge_kw[at] <= most_kw * (1 - m.charging[at])


def _add_bills(model: pyo.Model, problem: SizingProblem, arrays: Arrays) -> pyo.Expression:
    """The year's energy and demand charges."""
    tariff, width = problem.tariff, problem.steps_per_window
    hours = arrays.days_per_year * problem.step_minutes / 60
    seasons = list(tariff.months_per_season)
    model.peak_kw = pyo.Var(seasons, domain=NON_NEGATIVE)
    model.annual_peak_kw = pyo.Var(domain=NON_NEGATIVE)
    model.billed_kw = pyo.Var(range(len(tariff.demand_charges)), domain=NON_NEGATIVE)
    model.billed_kwh = pyo.Var(range(len(tariff.energy_charges)), domain=NON_NEGATIVE)
    model.bill = pyo.Var(seasons)
    model.billing = pyo.ConstraintList(doc="Eq. 27-31, and a utility's further charges.")

    def steps_in(season: str, periods: Indices, period: int | None) -> list[tuple[int, int]]:
        days = [index for index, day in enumerate(problem.days) if day.season == season]
        every = [(day, step) for day in days for step in model.steps]
        return [at for at in every if period is None or periods[at] == period]

    def demands_kw(season: str, period: int | None = None) -> list[pyo.Expression]:
        return [
            sum(model.buy_kw[day, first + step] for step in range(width)) / width
            for day, first in steps_in(season, arrays.demand_period, period)
            if first % width == 0
        ]

    costs = {}
    for season, months in tariff.months_per_season.items():
        for demand_kw in demands_kw(season):
            model.billing.add(demand_kw <= model.peak_kw[season])
        model.billing.add(model.peak_kw[season] <= model.annual_peak_kw)
        costs[season] = months * tariff.monthly_charge_per_kw * model.peak_kw[season] + sum(
            hours[at[0]] * arrays.buy_price[at] * model.buy_kw[at]
            - hours[at[0]] * arrays.sell_price[at] * model.sell_kw[at]
            for at in steps_in(season, arrays.energy_period, None)
        )
    for billed_kw, demand in zip(model.billed_kw.values(), tariff.demand_charges, strict=True):
        floors_kw = [share * model.peak_kw[season] for season, share in demand.ratchet.items()]
        for demand_kw in demands_kw(demand.season, demand.period) + floors_kw:
            model.billing.add(demand_kw - demand.above_kw <= billed_kw)
        months = tariff.months_per_season[demand.season]
        costs[demand.season] += months * demand.charge_per_kw * billed_kw
    for billed_kwh, energy in zip(model.billed_kwh.values(), tariff.energy_charges, strict=True):
        bought, sold = COUNTED[energy.counts]
        counted_kwh = sum(
            hours[at[0]] * (bought * model.buy_kw[at] + sold * model.sell_kw[at])
            for at in steps_in(energy.season, arrays.energy_period, energy.period)
        )
        months = tariff.months_per_season[energy.season]
        model.billing.add(counted_kwh - months * energy.above_kwh <= billed_kwh)
        costs[energy.season] += energy.charge_per_kwh * billed_kwh
    for season, least in tariff.minimum_bill.items():
        model.bill[season].setlb(tariff.months_per_season[season] * least)
        model.billing.add(costs[season] <= model.bill[season])
        costs[season] = model.bill[season]
    return sum(costs.values()) + tariff.annual_charge_per_kw * model.annual_peak_kw


def _add_price_risk(model: pyo.Model, problem: SizingProblem, arrays: Arrays) -> pyo.Expression:
    """Eq. 44: the dual of the worst choice of adverse times of day."""
    if not price_budget(problem):
        return 0
    hours = arrays.days_per_year * problem.step_minutes / 60
    model.threshold = pyo.Var(domain=NON_NEGATIVE)
    model.excess = pyo.Var(model.steps, domain=NON_NEGATIVE)

    @model.Constraint(model.steps)
    def exposure(m: pyo.Model, step: int) -> Relation:
        """Eq. 45, for purchases and sales alike."""
        return m.threshold + m.excess[step] >= sum(
            hours[day] * arrays.buy_swing[day, step] * m.buy_kw[day, step]
            + hours[day] * arrays.sell_swing[day, step] * m.sell_kw[day, step]
            for day in m.days
        )

    adverse_steps = price_budget(problem) * problem.steps_per_day
    return adverse_steps * model.threshold + sum(model.excess.values())


def add_curve(
    model: pyo.Model, problem: SizingProblem, total: pyo.Var | int
) -> tuple[pyo.Expression, ...]:
    """Share `total` between two neighbouring points; return its weighted depth and cycles."""
    points, battery = problem.battery.cycle_life or [], problem.battery
    most = max(battery.max_duration_hours * battery.max_power_kw, 1)
    model.share = pyo.Var(range(len(points)), domain=NON_NEGATIVE)
    model.segment = pyo.Var(range(len(points) - 1), domain=pyo.Binary)
    model.whole_share = pyo.Constraint(expr=sum(model.share.values()) == total)
    model.one_segment = pyo.Constraint(expr=sum(model.segment.values()) == 1)

    @model.Constraint(range(len(points)))
    def neighbours(m: pyo.Model, point: int) -> Relation:
        """The curve is convex, so a chord between distant points would overstate life."""
        return m.share[point] <= most * sum(
            m.segment[k] for k in (point - 1, point) if k in m.segment
        )

    return (
        sum(point.depth_of_discharge * model.share[k] for k, point in enumerate(points)),
        sum(point.cycles * model.share[k] for k, point in enumerate(points)),
    )


def add_exact_cycle_life(model: pyo.Model, problem: SizingProblem) -> None:
    """Eq. 33-37. Sharing the capacity itself among the curve's points leaves no product."""
    if problem.battery.cycle_life:
        usable_kwh, life_kwh = add_curve(model, problem, model.capacity_kwh)
        model.usable = pyo.Constraint(expr=model.usable_kwh == usable_kwh)
        years = problem.finance.lifetime_years
        model.cycle_life = pyo.Constraint(expr=model.throughput_kwh <= life_kwh / years)


def plan_of(model: pyo.Model) -> SizedSchedule:
    sizes = (model.capacity_kwh, model.usable_kwh, model.power_kw, model.pv_rating_kw)
    flows = {
        name: np.maximum(values_of(model.component(name)), 0).reshape(len(model.days), -1)
        for name in Schedule.__annotations__
    }
    return SizedSchedule(Sizes(*(max(size.value or 0.0, 0.0) for size in sizes)), Schedule(**flows))
