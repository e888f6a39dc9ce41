"""The days' part of the LP, on block means.

Each row is a sum of the step rows of `formulation.py`, so the optimum is a lower bound.
"""

import numpy as np

from chargeplan.models.sizing.arrays import COUNTED, Arrays, flow_limits_kw, price_budget
from chargeplan.models.sizing.methods.blocks import Blocks
from chargeplan.models.sizing.methods.design import Links
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.solver.program import LinearProgram, Term
from chargeplan.vectors import Floats, Indices

FLOWS = ("buy", "sell", "charge", "discharge")


class Operation:
    """Adds its columns and rows to `program`, and notes where in time each of them starts."""

    def __init__(
        self,
        program: LinearProgram,
        links: Links,
        problem: SizingProblem,
        arrays: Arrays,
        blocks: Blocks,
        most_power_kw: float,
    ) -> None:
        self.program, self.links, self.problem = program, links, problem
        self.arrays, self.blocks = arrays, blocks
        self.count = len(blocks.starts)
        self.season = arrays.season[blocks.day]
        self.hours = blocks.lengths * problem.step_minutes / 60
        self.hours_per_year = self.hours * arrays.days_per_year[blocks.day]
        self.demand_kw = blocks.mean(arrays.demand_kw)
        self.sun = blocks.mean(arrays.pv_kw_per_kw)
        self.starts: dict[str, Indices] = {}
        """By family, so that the blocks of a finer LP can inherit their parents' basis."""
        self._budgets: list[tuple[Floats, Indices]] = []
        self._add_flows()
        self._add_balance()
        self._add_battery()
        self._add_peaks()
        self._add_meters()
        self._add_modes(most_power_kw)
        if price_budget(problem):
            self._add_price_risk()

    def budgets_used(self, values: Floats) -> list[float]:
        """The battery's throughput, and then each meter's energy, in kWh a year."""
        return [float(weights @ values[columns]) for weights, columns in self._budgets]

    def _family(self, name: str, among: Indices | slice = slice(None)) -> tuple[str, int]:
        self.starts[name] = self.blocks.starts[among]
        return name, len(self.starts[name])

    def _add_flows(self) -> None:
        paid = self.hours_per_year * self.blocks.first(self.arrays.buy_price)
        earned = self.hours_per_year * self.blocks.first(self.arrays.sell_price)
        direct = ~np.isin(self.season, list(self.links.energy_costs))
        costs = (paid * direct, -earned * direct, np.zeros(self.count), np.zeros(self.count))
        self.buy, self.sell, self.charge, self.discharge = (
            self.program.add_columns(*self._family(name), upper=most, cost=cost)
            for name, most, cost in zip(FLOWS, flow_limits_kw(self.problem), costs, strict=True)
        )
        for season, column in self.links.energy_costs.items():
            at = self.season == season
            terms = (paid[at], self.buy[at]), (-earned[at], self.sell[at]), (-1, column)
            self.program.add_rows(f"energy cost {season}", 1, *terms, upper=0)

    def _add_balance(self) -> None:
        """Eq. 10 and 14. PV is used in full, except where spilling it can help."""
        efficiency, limited = self.problem.converters.efficiency, self.problem.grid.export_limit_kw
        may_spill = self.blocks.any(self.arrays.waste_can_pay) | (limited is not None)
        self.spilling = at = np.flatnonzero(may_spill & (self.sun > 0))
        self.spill = self.program.add_columns(*self._family("spill", at))
        self.program.add_rows(
            *self._family("pv output", at),
            (1, self.spill),
            (-self.sun[at], self.links.pv_kw),
            upper=0,
        )
        self.program.add_rows(
            *self._family("balance"),
            (efficiency, self.buy),
            (-1 / efficiency, self.sell),
            (-1, self.charge),
            (1, self.discharge),
            (self.sun, self.links.pv_kw),
            (-1, self.spill, at),
            lower=self.demand_kw,
            upper=self.demand_kw,
        )

    def _add_battery(self) -> None:
        """Eq. 11, 17, 18, 32 and 35."""
        program, links, battery = self.program, self.links, self.problem.battery
        stored = program.add_columns(*self._family("stored"))
        before = np.arange(self.count) - 1
        firsts = np.flatnonzero(self.blocks.step == 0)
        before[firsts] = np.append(firsts[1:], self.count) - 1
        program.add_rows(
            *self._family("stored energy"),
            (1, stored),
            (-1, stored[before]),
            (-self.hours * battery.charge_efficiency, self.charge),
            (self.hours / battery.discharge_efficiency, self.discharge),
            lower=0,
            upper=0,
        )
        flows = (1, self.charge), (1, self.discharge)
        program.add_rows(*self._family("battery power"), *flows, (-1, links.power_kw), upper=0)
        program.add_rows(*self._family("depth"), (1, stored), (-1, links.usable_kwh), upper=0)
        drawn = self.hours_per_year / battery.discharge_efficiency, self.discharge
        self._budgets.append(drawn)
        if battery.cycle_life:
            program.add_rows("drawn", 1, drawn, (-1, links.throughput_kwh), upper=0)

    def _add_peaks(self) -> None:
        """Eq. 27, for all windows and those of each priced period. Merged windows share a row."""
        width, peaks = self.problem.steps_per_window, self.links.peaks_kw
        opens = self.blocks.starts % width == 0
        window, firsts = np.cumsum(opens) - 1, np.flatnonzero(opens)
        share = self.hours / np.bincount(window, self.hours)[window]
        periods = self.blocks.first(self.arrays.demand_period)[firsts].tolist()
        seasons = self.season[firsts].tolist()
        for name, keys in (("demand", [None] * len(periods)), ("period demand", periods)):
            peak = np.array([peaks.get(key, -1) for key in zip(seasons, keys, strict=True)])
            row, counts = np.cumsum(peak >= 0) - 1, peak[window] >= 0
            imports = share[counts], self.buy[counts], row[window[counts]]
            family = self._family(name, firsts[peak >= 0])
            self.program.add_rows(*family, imports, (-1, peak[peak >= 0]), upper=0)

    def _add_meters(self) -> None:
        periods = self.blocks.first(self.arrays.energy_period)
        for (season, period, counts), column in self.links.meters_kwh.items():
            at = (self.season == season) & (period is None or periods == period)
            bought, sold = (sign * self.hours_per_year[at] for sign in COUNTED[counts])
            metered = np.r_[bought, sold], np.r_[self.buy[at], self.sell[at]]
            self._budgets.append(metered)
            name = f"meter {season} {period} {counts}"
            self.program.add_rows(name, 1, metered, (-1, column), upper=0)

    def _add_modes(self, most_kw: float) -> None:
        """Eq. 13 and 19, with two further rows that hold in either mode and tighten them."""
        self.switched = at = np.flatnonzero(self.blocks.first(self.blocks.has_modes))
        if not at.size:
            return
        program, efficiency = self.program, self.problem.converters.efficiency
        importing = program.add_columns(*self._family("importing", at), upper=1)
        charging = program.add_columns(*self._family("charging", at), upper=1)
        demand_kw, sun = self.demand_kw[at], self.sun[at]
        bought, sold = (efficiency, self.buy[at]), (1 / efficiency, self.sell[at])
        spare_kw = most_kw - demand_kw
        surplus_kw = np.maximum(spare_kw + sun * self.problem.pv.max_kw, 0)
        spills = np.isin(self.spilling, at)
        spilt = 1, self.spill[spills], np.searchsorted(at, self.spilling[spills])
        rows: dict[str, tuple[Floats | float, list[Term]]] = {
            "may buy": (0.0, [bought, (-demand_kw - most_kw, importing)]),
            "may sell": (surplus_kw, [sold, (surplus_kw, importing)]),
            "may charge": (0.0, [(1, self.charge[at]), (-most_kw, charging)]),
            "may discharge": (most_kw, [(1, self.discharge[at]), (most_kw, charging)]),
            "buys for a use": (0.0, [bought, (-1, self.charge[at]), (-demand_kw, importing)]),
            "sells what is spare": (
                spare_kw,
                [sold, (spare_kw, importing), (-sun, self.links.pv_kw), spilt],
            ),
        }
        for name, (upper, terms) in rows.items():
            program.add_rows(*self._family(name, at), *terms, upper=upper)

    def _add_price_risk(self) -> None:
        """Eq. 44 and 45, a row per group of times of day."""
        program, blocks, steps = self.program, self.blocks, self.problem.steps_per_day
        firsts = np.flatnonzero(blocks.group_opens)
        group = np.cumsum(blocks.group_opens)[blocks.step] - 1
        self.starts["excess"] = self.starts["exposure"] = firsts
        threshold = program.add_columns("threshold", 1, cost=price_budget(self.problem) * steps)
        program.add_rows(
            "exposure",
            len(firsts),
            (self.hours_per_year * blocks.first(self.arrays.buy_swing), self.buy, group),
            (self.hours_per_year * blocks.first(self.arrays.sell_swing), self.sell, group),
            (-np.diff(firsts, append=steps), threshold),
            (-1, program.add_columns("excess", len(firsts), cost=1)),
            upper=0,
        )
