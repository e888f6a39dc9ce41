"""What all batteries share (grid, price bands and swap lanes), as rows and as prices."""

from dataclasses import dataclass

import numpy as np

from chargeplan.models.exchange.arrays import Arrays
from chargeplan.solver.highs import Run
from chargeplan.solver.program import LinearProgram
from chargeplan.vectors import Floats


@dataclass(frozen=True)
class Prices:
    """Energy prices at the battery, with the shared rows' multipliers folded in.

    The best matching's profit at these prices, plus `rebate`, bounds every plan's profit.
    """

    buy_per_kwh: Floats
    sell_per_kwh: Floats
    lane_fee: Floats
    """By customer."""
    rebate: float

    def towards(self, other: "Prices", share: float) -> "Prices":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Prices(*(mine + share * (theirs - mine) for mine, theirs in pairs))


def nominal_prices(arrays: Arrays) -> Prices:
    efficiency, price = arrays.problem.battery.efficiency, arrays.price_per_kwh
    return Prices(price / efficiency, price * efficiency, np.zeros(arrays.customers), 0.0)


class Coupling:
    """Starts a programme with the station's totals, their costs and their limits.

    The caller ties `charged`, `discharged` and `served` to its own batteries.
    """

    def __init__(self, arrays: Arrays, served_is_integer: bool = False) -> None:
        self.arrays, self.program = arrays, LinearProgram()
        nominal, add = nominal_prices(arrays), self.program.add_columns
        self.charged = add("charged", arrays.intervals, cost=nominal.buy_per_kwh)
        self.discharged = add("discharged", arrays.intervals, cost=-nominal.sell_per_kwh)
        self.served = add("served", arrays.customers, upper=1, integer=served_is_integer)
        self._efficiency = arrays.problem.battery.efficiency
        self._lanes = min(arrays.problem.station.swap_lanes or arrays.bays, arrays.bays)
        self.program.add_rows(
            "lanes", arrays.intervals, (1, self.served, arrays.swap), upper=self._lanes
        )
        self._add_draw()
        self._add_bands()

    def _add_draw(self) -> None:
        """Eqs. 5, 6 and 24 as one row: the draw is free up to a level, then paid up to a limit."""
        arrays, grid = self.arrays, self.arrays.problem.grid
        most_kw = arrays.bays * arrays.problem.battery.max_power_kw / self._efficiency
        if grid.import_limit_kw is not None:
            most_kw = min(most_kw, grid.import_limit_kw)
        peak_kw = grid.historical_peak_kw
        self._free_kw = most_kw if peak_kw is None else min(most_kw, peak_kw)
        self._paid_kw = most_kw - self._free_kw
        excess = self.program.add_columns(
            "excess", 1, upper=self._paid_kw, cost=grid.demand_charge_per_kw
        )
        self.program.add_rows(
            "draw",
            arrays.intervals,
            (1 / self._efficiency, self.charged),
            (-arrays.hours, excess),
            upper=self._free_kw * arrays.hours,
        )

    def _add_bands(self) -> None:
        """Eq. 33, summed over an interval's steps."""
        arrays, budgets = self.arrays, self.arrays.problem.band_budgets_steps
        band_cover = self.program.add_columns("band_cover", len(budgets), cost=budgets)
        interval_cover = self.program.add_columns("interval_cover", arrays.intervals, cost=1)
        self.program.add_rows(
            "bands",
            arrays.rises_per_kwh.shape,
            (arrays.rises_per_kwh / self._efficiency, self.charged),
            (-arrays.rises_per_kwh * self._efficiency, self.discharged),
            (-arrays.steps, band_cover[:, None]),
            (-1, interval_cover),
            upper=0,
        )

    def prices(self, run: Run) -> Prices:
        """A solved LP's multipliers, made exactly dual feasible so that the bound is sound."""
        arrays, budgets = self.arrays, self.arrays.problem.band_budgets_steps
        draw, lanes, hit = (
            np.maximum(-run.row_duals[self.program.rows[name]], 0)
            for name in ("draw", "lanes", "bands")
        )
        hit /= np.maximum(hit.sum(axis=0), 1)
        hit *= np.minimum(budgets / np.maximum(hit @ arrays.steps, 1e-12), 1)[:, None]
        price = arrays.price_per_kwh + (hit * arrays.rises_per_kwh).sum(axis=0)
        worth_per_kw = draw @ arrays.hours
        surplus_per_kw = max(0.0, worth_per_kw - arrays.problem.grid.demand_charge_per_kw)
        rebate = self._free_kw * worth_per_kw + self._paid_kw * surplus_per_kw
        return Prices(
            (price + draw) / self._efficiency,
            price * self._efficiency,
            lanes[arrays.swap],
            float(rebate + self._lanes * lanes.sum()),
        )
