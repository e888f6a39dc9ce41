"""The master LP of column generation, which mixes stays whose charging is already planned."""

import numpy as np

from chargeplan.models.exchange.arrays import Arrays, ChargedStays
from chargeplan.models.exchange.methods.coupling import Coupling, Prices
from chargeplan.solver.highs import Ending, Highs
from chargeplan.solver.limits import Limits
from chargeplan.vectors import Floats


class Master:
    """Its profit rises towards the best bound that any prices can give."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays, self._coupling = arrays, Coupling(arrays)
        program, served = self._coupling.program, self._coupling.served
        in_stock = np.bincount(arrays.kind[: arrays.bays], minlength=len(arrays.start))
        self._first_row, self._first_column = program.row_count, program.column_count
        brought = (-1, served, arrays.bays + np.arange(arrays.customers))
        program.add_rows("sources", len(arrays.start), brought, lower=in_stock, upper=in_stock)
        for name in ("served", "charged", "discharged"):
            totals = program.columns[name]
            program.add_rows(name, len(totals), (-1, totals), lower=0, upper=0)
        # New columns leave the last basis feasible, which suits the primal simplex method.
        self._solver = Highs(program, simplex_strategy=4)
        self._stays = np.empty((2, 0), dtype=int)
        self.profit = -np.inf
        self.weights: Floats = np.zeros((len(arrays.start), len(arrays.end)))
        """By kind of source and exit: how much of that stay the last solution holds."""

    def add(self, plan: ChargedStays) -> None:
        arrays, source, exit = self._arrays, plan.stays.source, plan.stays.exit
        charged_kwh = plan.charge_kwh.sum(axis=1)
        leaving_kwh = arrays.entry_kwh[source] + charged_kwh - plan.discharge_kwh.sum(axis=1)
        income = arrays.worth_per_kwh[exit] * (leaving_kwh - arrays.returned_kwh[exit])
        entries = np.hstack(
            [
                arrays.kind[source, None] == np.arange(len(arrays.start)),
                exit[:, None] == np.arange(arrays.customers),
                plan.charge_kwh,
                plan.discharge_kwh,
            ]
        )
        costs = arrays.wear_per_kwh[source] * charged_kwh - income
        self._solver.add_columns(costs, np.where(entries > 1e-9, entries, 0), self._first_row)
        self._stays = np.hstack([self._stays, [arrays.kind[source], exit]])

    def solve(self, limits: Limits) -> Prices | None:
        """The new multipliers, unless the LP was not solved."""
        run = self._solver.run(limits)
        if run.ending is not Ending.OPTIMAL:
            return None
        self.profit = -run.objective
        self.weights[:] = 0
        np.add.at(self.weights, tuple(self._stays), run.values[self._first_column :])
        return self._coupling.prices(run)
