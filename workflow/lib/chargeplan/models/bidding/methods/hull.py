"""The model as arrays, with each step written as the convex hull of its two modes.

In the literal relaxation a fractional mode lets every scenario charge and discharge at once, and
so absorb forecast error for nothing. Giving each mode its own share of the demand removes most
of that, and changes no optimum.
"""

import numpy as np

from chargeplan.models.bidding.arrays import Arrays, Bids
from chargeplan.models.bidding.methods.idle import IdleSupply
from chargeplan.solver.program import LinearProgram
from chargeplan.vectors import Floats, Indices


class Hull:
    """The relaxation, in units that keep its numbers near 1 whatever the station's size.

    `modes` is 1 where the battery may discharge. `edges`, by inner point of the wear curve,
    scenario and step, is 1 where the stored energy is above that point. Both are binary in the
    exact model.
    """

    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays
        self.program = LinearProgram()
        self._unit_kw = max(arrays.most_discharge_kw, arrays.demand_kw.max() / 1e4) / 5 or 1.0
        self._unit_kwh = self._unit_kw * arrays.hours
        self._unit_price = arrays.typical_price / 4
        self.unit_cost = self._unit_kwh * self._unit_price
        self._idle = IdleSupply(arrays)
        self._add_discharging_mode()
        self._add_idle_supply()
        self._add_charging_mode()
        self._add_stored_energy()
        self._add_wear()

    def plan(self, values: Floats) -> Bids:
        power_kw = np.maximum(values, 0.0) * self._unit_kw
        most_kw, span_kw = self._idle.most_kw, self._idle.span_kw
        idle_kw = most_kw * (1 - values[self.modes]) - span_kw * values[self._cut]
        return Bids(
            grid_to_battery_kw=power_kw[self._charge],
            battery_to_grid_kw=power_kw[self._sell],
            grid_to_stations_kw=power_kw[self._supply] + np.maximum(idle_kw, 0.0),
            battery_to_stations_kw=power_kw[self._serve],
        )

    @property
    def most_mode_worth(self) -> float:
        """More than a step's mode can be worth: its power, both ways, at the highest price."""
        arrays = self.arrays
        prices = np.abs([arrays.price, arrays.shortage_price, arrays.surplus_price])
        power = (arrays.most_charge_kw + arrays.most_discharge_kw) / self._unit_kw
        return float(power * (prices + arrays.deviation).max() / self._unit_price)

    def height_above_edges(self, values: Floats) -> Floats:
        """How far the stored energy is above each edge, in the shape of `edges`."""
        return values[self._stored[:, 1:]] - self._points[1:-1, None, None]

    def _add_discharging_mode(self) -> None:
        """Eqs. 2d to 2g times the mode, with the surplus eliminated."""
        arrays, program = self.arrays, self.program
        demand, efficiency = arrays.demand_kw / self._unit_kw, arrays.storage.discharge_efficiency
        price, shortage_price, surplus_price = (
            prices / self._unit_price
            for prices in (arrays.price, arrays.shortage_price, arrays.surplus_price)
        )
        grid, chance = demand.shape, arrays.probability[:, None]
        surplus_value = chance * surplus_price
        mode_cost = (surplus_value * demand).sum(axis=0) - self._idle.least_cost / self.unit_cost
        self.modes = program.add_columns("mode", arrays.steps, upper=1, cost=mode_cost)
        self._sell = program.add_columns("sell", arrays.steps, cost=-efficiency * price)
        self._supply = program.add_columns(
            "supply", arrays.steps, cost=price - surplus_value.sum(axis=0)
        )
        self._serve = program.add_columns("serve", grid, cost=-efficiency * surplus_value)
        short = program.add_columns("short", grid, cost=chance * (shortage_price - surplus_price))
        serve, supply, due = self._serve, self._supply, (-demand, self.modes)
        program.add_rows(
            "balance", grid, (efficiency, serve), (1, supply), (1, short), due, lower=0
        )
        if arrays.cap_imbalance:
            program.add_rows("cap", grid, (1 + efficiency, serve), (2, supply), due, lower=0)
        power = (-arrays.most_discharge_kw / self._unit_kw, self.modes)
        program.add_rows("discharge_limit", grid, (1, serve), (1, self._sell), power, upper=0)
        program.add_rows(
            "supply_limit", arrays.steps, (1, supply), (-demand.max(axis=0), self.modes), upper=0
        )

    def _add_idle_supply(self) -> None:
        """`cut` is the share of its span by which that supply is cut, and `regret` the cost."""
        program, idle, steps = self.program, self._idle, self.arrays.steps
        program.offset = idle.least_cost.sum() / self.unit_cost
        self._cut = program.add_columns("cut", steps)
        regret = program.add_columns("regret", steps, cost=1)
        program.add_rows("cut_limit", steps, (1, self._cut), (1, self.modes), upper=1)
        step, intercept = idle.step_of_piece, idle.intercept / self.unit_cost
        program.add_rows(
            "regret",
            len(step),
            (1, regret[step]),
            (-idle.slope / self.unit_cost, self._cut[step]),
            (intercept, self.modes[step]),
            lower=intercept,
        )

    def _add_charging_mode(self) -> None:
        arrays, program = self.arrays, self.program
        # All that is stored leaves again, so the least rate of wear can be paid on the way in.
        wear = arrays.wear_per_kwh.min() * arrays.storage.charge_efficiency
        self._charge = program.add_columns(
            "charge", arrays.steps, cost=(arrays.price + wear) / self._unit_price
        )
        power = arrays.most_charge_kw / self._unit_kw
        program.add_rows(
            "charge_limit", arrays.steps, (1, self._charge), (power, self.modes), upper=power
        )
        deviation = arrays.deviation / self._unit_price
        idle_risk = deviation * self._idle.most_kw / self._unit_kw
        program.add_rows(
            "price_risk",
            arrays.steps,
            (1, program.add_columns("risk_level", 1, cost=arrays.budget_steps)),
            (1, program.add_columns("risk_excess", arrays.steps, cost=1)),
            (-deviation, self._charge),
            (-deviation, self._supply),
            (idle_risk, self.modes),
            (deviation * self._idle.span_kw / self._unit_kw, self._cut),
            lower=idle_risk,
        )

    def _add_stored_energy(self) -> None:
        """Eqs. 2b, 2c and 2h, with energy counted from the least allowed."""
        arrays, program = self.arrays, self.program
        grid = arrays.demand_kw.shape
        self._points = (arrays.curve_kwh - arrays.least_kwh) / self._unit_kwh
        self._initial = (arrays.initial_kwh - arrays.least_kwh) / self._unit_kwh
        self._stored = self._add_states(
            "stored", (arrays.scenarios,), self._points[-1], self._initial
        )
        before, after = self._stored[:, :-1], self._stored[:, 1:]
        gain = arrays.storage.charge_efficiency
        flows = (-gain, self._charge), (1, self._sell), (1, self._serve)
        program.add_rows("stored", grid, (1, after), (-1, before), *flows, lower=0, upper=0)
        # A step that charges does not discharge, so the whole charge must fit.
        program.add_rows("room", grid, (1, before), (gain, self._charge), upper=self._points[-1])
        program.add_rows("kept", grid, (1, after), (-gain, self._charge), lower=0)

    def _add_wear(self) -> None:
        """Eq. 5: energy is held in bands that fill from the bottom, each with its own rate."""
        arrays, program = self.arrays, self.program
        grid, widths = arrays.demand_kw.shape, np.diff(self._points)[:, None, None]
        self.edges = program.add_columns("edge", (len(widths) - 1, *grid), upper=1)
        if not self.edges.size:
            return
        start = np.clip(self._initial - self._points[:-1, None, None], 0, widths)
        held = self._add_states("held", (len(widths), arrays.scenarios), widths, start)
        before, after = held[..., :-1], held[..., 1:]
        extra = (arrays.wear_per_kwh - arrays.wear_per_kwh.min())[:, None, None] / self._unit_price
        out = program.add_columns("out", after.shape, cost=extra * arrays.probability[:, None])
        program.add_rows("held", grid, (1, after), (-1, self._stored[:, 1:]), lower=0, upper=0)
        program.add_rows("out", out.shape, (1, out), (1, after), (-1, before), lower=0)
        program.add_rows(
            "all_out", grid, (1, out), (-1, self._sell), (-1, self._serve), lower=0, upper=0
        )
        shape = self.edges.shape
        program.add_rows("full_below", shape, (1, after[:-1]), (-widths[:-1], self.edges), lower=0)
        program.add_rows("empty_above", shape, (1, after[1:]), (-widths[1:], self.edges), upper=0)

    def _add_states(
        self, name: str, shape: tuple[int, ...], most: Floats, initial: Floats | float
    ) -> Indices:
        """A level before each step and after the last, which starts and ends at `initial`."""
        fixed = np.isin(np.arange(self.arrays.steps + 1), [0, self.arrays.steps])
        return self.program.add_columns(
            name,
            (*shape, len(fixed)),
            lower=np.where(fixed, initial, 0.0),
            upper=np.where(fixed, initial, most),
        )
