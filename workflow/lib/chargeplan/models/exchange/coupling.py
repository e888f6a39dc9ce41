"""What all batteries share (grid, price bands and swap lanes), as rows and as prices."""

from dataclasses import dataclass

import numpy as np

from chargeplan.models.exchange.day import Day
from chargeplan.solver.highs import Run
from chargeplan.solver.program import Floats, LinearProgram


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


def nominal_prices(day: Day) -> Prices:
    efficiency, price = day.problem.battery.efficiency, day.price_per_kwh
    return Prices(price / efficiency, price * efficiency, np.zeros(day.customers), 0.0)


class Coupling:
    """Starts a programme with the station's totals, their costs and their limits.

    The caller ties `charged`, `discharged` and `served` to its own batteries.
    """

    def __init__(self, day: Day, served_is_integer: bool = False) -> None:
        self.day, self.program = day, LinearProgram()
        nominal, add = nominal_prices(day), self.program.add_columns
        self.charged = add("charged", day.intervals, cost=nominal.buy_per_kwh)
        self.discharged = add("discharged", day.intervals, cost=-nominal.sell_per_kwh)
        self.served = add("served", day.customers, upper=1, integer=served_is_integer)
        self._efficiency = day.problem.battery.efficiency
        self._lanes = min(day.problem.station.swap_lanes or day.bays, day.bays)
        self.program.add_rows("lanes", day.intervals, (1, self.served, day.swap), upper=self._lanes)
        self._add_draw()
        self._add_bands()

    def _add_draw(self) -> None:
        """Eqs. 5, 6 and 24 as one row: the draw is free up to a level, then paid up to a limit."""
        day, grid = self.day, self.day.problem.grid
        most_kw = day.bays * day.problem.battery.max_power_kw / self._efficiency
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
            day.intervals,
            (1 / self._efficiency, self.charged),
            (-day.hours, excess),
            upper=self._free_kw * day.hours,
        )

    def _add_bands(self) -> None:
        """Eq. 33, summed over an interval's steps."""
        day, budgets = self.day, self.day.problem.band_budgets_steps
        band_cover = self.program.add_columns("band_cover", len(budgets), cost=budgets)
        interval_cover = self.program.add_columns("interval_cover", day.intervals, cost=1)
        self.program.add_rows(
            "bands",
            day.rises_per_kwh.shape,
            (day.rises_per_kwh / self._efficiency, self.charged),
            (-day.rises_per_kwh * self._efficiency, self.discharged),
            (-day.steps, band_cover[:, None]),
            (-1, interval_cover),
            upper=0,
        )

    def prices(self, run: Run) -> Prices:
        """A solved LP's multipliers, made exactly dual feasible so that the bound is sound."""
        day, budgets = self.day, self.day.problem.band_budgets_steps
        draw, lanes, hit = (
            np.maximum(-run.row_duals[self.program.rows[name]], 0)
            for name in ("draw", "lanes", "bands")
        )
        hit /= np.maximum(hit.sum(axis=0), 1)
        hit *= np.minimum(budgets / np.maximum(hit @ day.steps, 1e-12), 1)[:, None]
        price = day.price_per_kwh + (hit * day.rises_per_kwh).sum(axis=0)
        worth_per_kw = draw @ day.hours
        surplus_per_kw = max(0.0, worth_per_kw - day.problem.grid.demand_charge_per_kw)
        rebate = self._free_kw * worth_per_kw + self._paid_kw * surplus_per_kw
        return Prices(
            (price + draw) / self._efficiency,
            price * self._efficiency,
            lanes[day.swap],
            float(rebate + self._lanes * lanes.sum()),
        )
