"""Spread a block solution over its steps, or find where the blocks must be split."""

from functools import cached_property

import numpy as np

from chargeplan.models.sizing.arrays import Schedule, flow_limits_kw, price_budget, schedule_from
from chargeplan.models.sizing.methods.blocks import Blocks, changes
from chargeplan.models.sizing.methods.operation import FLOWS, Operation
from chargeplan.vectors import Flags, Floats

_BISECTIONS = 24
_EVENING_OUT_SWEEPS = 2


class Disaggregation:
    """Within a block the battery and the grid each keep one direction.

    The stored energy is then monotone between the block's ends, and costs and window means
    are the block's own, so a spread that fits the power limits is as good as the LP's bound.
    """

    def __init__(self, operation: Operation, values: Floats) -> None:
        self.operation, self.values = operation, values
        problem, arrays, blocks = operation.problem, operation.arrays, operation.blocks
        battery, efficiency = problem.battery, problem.converters.efficiency
        buy, sell, charge, discharge = (values[operation.program.columns[name]] for name in FLOWS)
        power_kw, rating_kw = values[operation.links.power_kw], values[operation.links.pv_kw]
        self.tolerance_kw = 1e-8 * max(arrays.demand_kw.max(), power_kw, rating_kw, 10)
        most_buy, most_sell, most_charge, most_discharge = flow_limits_kw(problem)

        # Net opposite flows, keeping the stored energy. Spill PV that then has nowhere to go.
        gain = battery.charge_efficiency * charge - discharge / battery.discharge_efficiency
        battery_kw = gain * np.where(
            gain > 0, 1 / battery.charge_efficiency, battery.discharge_efficiency
        )
        offered_kw = operation.sun * rating_kw
        pv_kw = offered_kw.copy()
        pv_kw[operation.spilling] -= values[operation.spill]
        room_kw = operation.demand_kw + battery_kw + most_sell / efficiency
        pv_kw = np.clip(np.minimum(pv_kw, room_kw), 0, None)
        self.grid_kw = operation.demand_kw + battery_kw - pv_kw
        opposite = np.maximum(np.minimum(buy, sell), np.minimum(charge, discharge))
        self.conflicts = (opposite > self.tolerance_kw) & (
            blocks.any(arrays.waste_can_pay) | (room_kw < -self.tolerance_kw)
        )
        """Blocks in which netting costs money, or is impossible."""

        used = np.divide(pv_kw, offered_kw, out=np.zeros(len(pv_kw)), where=offered_kw > 0)
        self.pv_kw = arrays.pv_kw_per_kw * blocks.spread(used * rating_kw)
        self.net_kw = arrays.demand_kw - self.pv_kw
        self.reach_kw = min(power_kw, most_charge), min(power_kw, most_discharge)
        charges, imports = blocks.spread(battery_kw > 0), blocks.spread(self.grid_kw > 0)
        self.low_kw = np.maximum(
            self.net_kw - np.where(charges, 0, self.reach_kw[1]),
            np.where(imports, 0, -most_sell / efficiency),
        )
        self.high_kw = np.minimum(
            self.net_kw + np.where(charges, self.reach_kw[0], 0),
            np.where(imports, most_buy * efficiency, 0),
        )
        self.misfits = (
            blocks.any(self.low_kw > self.high_kw + self.tolerance_kw)
            | (self.grid_kw < blocks.mean(self.low_kw) - self.tolerance_kw)
            | (self.grid_kw > blocks.mean(self.high_kw) + self.tolerance_kw)
        )
        self.is_feasible = not (self.misfits & ((blocks.lengths > 1) | self.conflicts)).any()

    @cached_property
    def schedule(self) -> Schedule:
        """With the flattest grid flow that each block allows."""
        problem, arrays = self.operation.problem, self.operation.arrays
        high_kw = np.maximum(self.high_kw, self.low_kw)
        grid_kw = _flattest(self.operation.blocks, self.low_kw, high_kw, self.grid_kw)
        if price_budget(problem):
            self._even_out_exposure(grid_kw, high_kw)
        return schedule_from(problem, grid_kw - self.net_kw, self.pv_kw, arrays.demand_kw)

    def _even_out_exposure(self, grid_kw: Floats, high_kw: Floats) -> None:
        """Each day in turn fills the others' troughs of exposure, which spares most cuts."""
        blocks, arrays = self.operation.blocks, self.operation.arrays
        efficiency = self.operation.problem.converters.efficiency
        swing = np.where(
            blocks.spread(self.grid_kw > 0),
            arrays.buy_swing / efficiency,
            -arrays.sell_swing * efficiency,
        )
        per_kw = arrays.days_per_year[:, None] * swing
        days = [(day, blocks.of_day(day)) for day in range(len(grid_kw))]
        for day, own in days * _EVENING_OUT_SWEEPS:
            others = (per_kw * grid_kw).sum(axis=0) - per_kw[day] * grid_kw[day]
            others_kw = others / np.where(per_kw[day] == 0, np.inf, per_kw[day])
            low, high = self.low_kw[day] + others_kw, high_kw[day] + others_kw
            mean_kw = self.grid_kw[blocks.day == day] + own.mean(others_kw)
            grid_kw[day] = _flattest(own, low, high, mean_kw)[0] - others_kw

    def finer_blocks(self) -> Blocks | None:
        """Blocks on which this solution's faults cannot recur, or None if there are none."""
        blocks = self.operation.blocks
        failing = self.misfits & (blocks.lengths > 1)
        modes = False
        if self.conflicts.any():
            modes = blocks.spread(self.conflicts) & ~blocks.has_modes
        groups = self._group_cuts() if price_budget(self.operation.problem) else False
        if not (failing.any() or np.any(modes) or np.any(groups)):
            return None
        # A step's limits change form where the net load crosses these levels.
        levels = [-self.reach_kw[0], 0, self.reach_kw[1]]
        crossings = changes(np.digitize(self.net_kw, levels)) & ~blocks.opens
        cuts = crossings | ~blocks.spread(blocks.any(crossings))
        return blocks.with_more(cuts & blocks.spread(failing), modes, groups)

    def _group_cuts(self) -> Flags:
        """Cut each group whose true exposure is more than the LP paid for."""
        operation, flows = self.operation, self.schedule
        arrays, opens = operation.arrays, operation.blocks.group_opens
        hours = arrays.days_per_year * operation.problem.step_minutes / 60
        exposure = hours @ (arrays.buy_swing * flows.buy_kw + arrays.sell_swing * flows.sell_kw)
        threshold, paid = (
            self.values[operation.program.columns[n]] for n in ("threshold", "excess")
        )
        groups = Blocks(opens[None], opens[None], opens)
        due = groups.mean(np.maximum(exposure - threshold, 0)) * groups.lengths
        tolerance = 1e-9 * exposure.max()
        crossings = changes(exposure > threshold + tolerance) & ~opens
        return crossings & groups.spread(due > paid + 100 * tolerance)[0]


def _flattest(blocks: Blocks, low: Floats, high: Floats, mean: Floats) -> Floats:
    """Values by day and step, as level as their limits allow, that have each block's mean."""

    def at(level: Floats) -> Floats:
        return np.minimum(np.maximum(blocks.spread(level), low), high)

    below = np.minimum.reduceat(low.ravel(), blocks.starts)
    above = np.maximum.reduceat(high.ravel(), blocks.starts)
    for _ in range(_BISECTIONS):
        middle = (below + above) / 2
        too_low = blocks.mean(at(middle)) < mean
        below, above = np.where(too_low, middle, below), np.where(too_low, above, middle)
    least, most = at(below), at(above)
    mix = ((mean - blocks.mean(least)) / np.maximum(blocks.mean(most - least), 1e-300)).clip(0, 1)
    values = least + blocks.spread(mix) * (most - least)
    return values + blocks.spread(mean - blocks.mean(values))
