"""The best plan found so far, which every method starts with and ends on."""

import math
from dataclasses import replace

import numpy as np

from chargeplan.errors import InfeasibleError, SolveError
from chargeplan.models.sizing.arrays import (
    Arrays,
    SizedSchedule,
    flow_limits_kw,
    grid_only,
    least_sizes,
)
from chargeplan.models.sizing.audit import costs_of
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.solver.limits import Limits
from chargeplan.solver.search import Search


class SizingSearch(Search[SizedSchedule]):
    def __init__(self, problem: SizingProblem, arrays: Arrays, limits: Limits) -> None:
        super().__init__(limits)
        self.problem, self.arrays = problem, arrays
        nothing = replace(grid_only(problem, arrays), sizes=least_sizes(problem))
        if nothing.schedule.buy_kw.max() <= flow_limits_kw(problem)[0]:
            self.offer(nothing)

    def offer(self, plan: SizedSchedule) -> None:
        self.keep(plan, costs_of(self.problem, plan).total, margin=1e-10)

    def best(self) -> SizedSchedule:
        if self.plan:
            return self.plan
        if self.bound < math.inf:
            raise SolveError("No plan within the import limit was found in time. Allow more time.")
        raise InfeasibleError(self._why_infeasible())

    def _why_infeasible(self) -> str:
        """Only an import limit can rule out buying nothing."""
        problem, arrays = self.problem, self.arrays
        limit_kw, _, _, discharge_kw = flow_limits_kw(problem)
        efficiency = problem.converters.efficiency
        net_kw = arrays.demand_kw - arrays.pv_kw_per_kw * problem.pv.max_kw
        at_once_kw = (net_kw - min(problem.battery.max_power_kw, discharge_kw)) / efficiency
        all_day_kw = net_kw.mean(axis=1) / efficiency
        if at_once_kw.max() > max(limit_kw, all_day_kw.max()):
            day, step = np.unravel_index(at_once_kw.argmax(), at_once_kw.shape)
            hour, minute = divmod(int(step) * problem.step_minutes, 60)
            cause = f"at {hour:02}:{minute:02} it needs {at_once_kw.max():,.1f} kW from the grid"
            remedy = "battery.max_power_kw"
        elif all_day_kw.max() > limit_kw:
            day = all_day_kw.argmax()
            cause = f"it needs {all_day_kw.max():,.1f} kW from the grid on average"
            remedy = "pv.max_kw"
        else:
            excess_kwh = np.maximum(net_kw - efficiency * limit_kw, 0) * problem.step_minutes / 60
            day = excess_kwh.sum(axis=1).argmax()
            cause = (
                f"{excess_kwh[day].sum():,.1f} kWh must come from the battery, which its capacity, "
                "losses or cycle life do not allow"
            )
            remedy = "battery.max_duration_hours"
        return (
            f"No design meets the import limit of {limit_kw:,g} kW. On day "
            f'"{problem.days[day].name}", even with the largest battery and PV, {cause}. '
            f"Raise grid.import_limit_kw or {remedy}."
        )
