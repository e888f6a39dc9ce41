"""What a plan earns, worked out by stay and interval. The audit does so by bay and step."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from chargeplan.models.exchange.arrays import Arrays, ChargedStays


def profit_of(arrays: Arrays, plan: ChargedStays) -> float:
    source, exit = plan.stays.source, plan.stays.exit
    grid, efficiency = arrays.problem.grid, arrays.problem.battery.efficiency
    gain_kwh = plan.charge_kwh - plan.discharge_kwh
    sold_kwh = arrays.entry_kwh[source] + gain_kwh.sum(axis=1) - arrays.returned_kwh[exit]
    charge_kwh = gain_kwh.clip(min=0)
    bought_kwh = charge_kwh.sum(axis=0) / efficiency
    billed_kwh = bought_kwh + efficiency * gain_kwh.clip(max=0).sum(axis=0)

    free_kw = np.inf if grid.historical_peak_kw is None else grid.historical_peak_kw
    excess_kw = max((bought_kwh / arrays.hours).max() - free_kw, 0)
    # Each step of a band's budget strikes one step of the day.
    harm = (arrays.rises_per_kwh * billed_kwh / arrays.steps).clip(min=0)
    harm = harm.repeat(arrays.steps, axis=1).repeat(arrays.problem.band_budgets_steps, axis=0)
    return float(
        arrays.worth_per_kwh[exit] @ sold_kwh
        - arrays.price_per_kwh @ billed_kwh
        - grid.demand_charge_per_kw * excess_kw
        - arrays.wear_per_kwh[source] @ charge_kwh.sum(axis=1)
        - harm[linear_sum_assignment(harm, maximize=True)].sum()
    )
