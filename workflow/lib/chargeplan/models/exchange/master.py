"""The master LP of column generation, which mixes stays whose charging is already planned."""

import numpy as np
from scipy import sparse

from chargeplan.models.exchange.coupling import Coupling, Prices
from chargeplan.models.exchange.day import Day, Plan
from chargeplan.solver.highs import Ending, Highs
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import Floats


class Master:
    """Its profit rises towards the best bound that any prices can give."""

    def __init__(self, day: Day) -> None:
        self._day, self._coupling = day, Coupling(day)
        program, served = self._coupling.program, self._coupling.served
        in_stock = np.bincount(day.kind[: day.bays], minlength=len(day.start))
        self._first_row, self._first_column = program.row_count, program.column_count
        brought = (-1, served, day.bays + np.arange(day.customers))
        program.add_rows("sources", len(day.start), brought, lower=in_stock, upper=in_stock)
        for name in ("served", "charged", "discharged"):
            totals = program.columns[name]
            program.add_rows(name, len(totals), (-1, totals), lower=0, upper=0)
        # New columns leave the last basis feasible, which suits the primal simplex method.
        self._solver = Highs(program, simplex_strategy=4)
        self._stays = np.empty((2, 0), dtype=int)
        self.profit = -np.inf
        self.weights: Floats = np.zeros((len(day.start), len(day.end)))
        """By kind of source and exit: how much of that stay the last solution holds."""

    def add(self, plan: Plan) -> None:
        day, source, exit = self._day, plan.stays.source, plan.stays.exit
        charged_kwh = plan.charge_kwh.sum(axis=1)
        leaving_kwh = day.entry_kwh[source] + charged_kwh - plan.discharge_kwh.sum(axis=1)
        income = day.worth_per_kwh[exit] * (leaving_kwh - day.returned_kwh[exit])
        entries = np.hstack(
            [
                day.kind[source, None] == np.arange(len(day.start)),
                exit[:, None] == np.arange(day.customers),
                plan.charge_kwh,
                plan.discharge_kwh,
            ]
        )
        matrix = sparse.csr_array(np.where(entries > 1e-9, entries, 0))
        self._solver.native.addCols(
            len(source),
            day.wear_per_kwh[source] * charged_kwh - income,
            np.zeros(len(source)),
            np.full(len(source), np.inf),
            matrix.nnz,
            matrix.indptr[:-1].astype(np.int32),
            (matrix.indices + self._first_row).astype(np.int32),
            matrix.data,
        )
        self._stays = np.hstack([self._stays, [day.kind[source], exit]])

    def solve(self, limits: Limits) -> Prices | None:
        """The new multipliers, unless the LP was not solved."""
        run = self._solver.run(limits)
        if run.ending is not Ending.OPTIMAL:
            return None
        self.profit = -run.objective
        self.weights[:] = 0
        np.add.at(self.weights, tuple(self._stays), run.values[self._first_column :])
        return self._coupling.prices(run)
