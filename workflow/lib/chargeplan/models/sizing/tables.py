"""An audited plan as headline figures and tables."""

import numpy as np
import pandas as pd

from chargeplan.models.sizing.arrays import Arrays, SizedSchedule, grid_only
from chargeplan.models.sizing.audit import Costs, costs_of
from chargeplan.models.sizing.problem import SizingProblem


def headline(
    problem: SizingProblem, arrays: Arrays, plan: SizedSchedule, costs: Costs
) -> dict[str, float]:
    sizes, before = plan.sizes, costs_of(problem, grid_only(problem, arrays))
    capacity_kwh = sizes.capacity_kwh if sizes.capacity_kwh > 1e-6 else np.inf
    return {
        "battery_kwh": sizes.capacity_kwh,
        "battery_kw": sizes.power_kw,
        "depth_of_discharge": sizes.usable_kwh / capacity_kwh,
        "cycles_per_year": costs.throughput_kwh / capacity_kwh,
        "pv_kw": sizes.pv_kw,
        "peak_kw": costs.peak_kw,
        "battery_usd_per_year": costs.battery,
        "pv_usd_per_year": costs.pv,
        "energy_usd_per_year": costs.energy + costs.minimum_top_up,
        "demand_charges_usd_per_year": costs.demand,
        "price_risk_usd_per_year": costs.price_risk,
        "grid_only_usd_per_year": before.total,
        "savings_usd_per_year": before.total - costs.total,
    }


def schedule_table(problem: SizingProblem, arrays: Arrays, plan: SizedSchedule) -> pd.DataFrame:
    sizes, steps = plan.sizes, problem.steps_per_day
    names = pd.Categorical([day.name for day in problem.days])
    floor_kwh = sizes.capacity_kwh - sizes.usable_kwh
    series = {
        "price_per_kwh": np.array([day.price_per_kwh for day in problem.days]),
        "demand_kw": arrays.demand_kw,
        **vars(plan.schedule),
        # Eq. 26
        "state_of_charge": (floor_kwh + plan.schedule.stored_kwh) / max(sizes.capacity_kwh, 1e-6),
    }
    return pd.DataFrame(
        {
            "day": names.repeat(steps),
            "minute": np.tile(np.arange(steps) * problem.step_minutes, len(names)),
            **{name: values.ravel().round(9) for name, values in series.items()},
        }
    )
