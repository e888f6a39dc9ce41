"""The master LP of column generation, which mixes stays whose charging is already planned."""

from dataclasses import dataclass

import numpy as np

from chargeplan.models.exchange.arrays import Arrays, ChargedStays
from chargeplan.models.exchange.methods.coupling import Coupling, Prices, nominal_prices
from chargeplan.solver.highs import Ending, Highs, SavedBasis
from chargeplan.solver.limits import Limits
from chargeplan.vectors import Flags, Floats

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_DEVEX = 1
"""Exact edge weights would be worked out afresh at every node."""
_COLUMNS_PER_SOURCE = 12
_MOST_PENALTY = 1e8


@dataclass(frozen=True)
class Mixture:
    """A solution of the master."""

    profit: float
    weights: Floats
    """By kind of source and exit: how much of that stay it holds."""
    prices: Prices
    hurdles: Floats
    """By source and exit: what a stay must earn at these prices to raise the profit."""
    pays_penalty: bool


class Master:
    """Its profit rises towards the best bound that any prices can give.

    Once it is restricted, batteries may appear and vanish at a penalty, so that it has a solution.
    """

    def __init__(self, arrays: Arrays) -> None:
        self._arrays, self._coupling = arrays, Coupling(arrays)
        program, served = self._coupling.program, self._coupling.served
        # A stay enters the shared rows itself, in place of the totals, which halves the rows.
        totals = np.r_[self._coupling.charged, self._coupling.discharged]
        self._shared_rows = program.matrix()[:, totals]
        self._penalty = arrays.capacity_kwh * (
            arrays.worth_per_kwh.max() + np.abs(arrays.price_per_kwh).max()
        )
        sources, customers = len(arrays.start), arrays.customers
        vanished = program.add_columns("vanished", sources, upper=0, cost=self._penalty)
        appeared = program.add_columns("appeared", customers, upper=0, cost=self._penalty)
        self._slack = np.r_[vanished, appeared]
        in_stock = np.bincount(arrays.kind[: arrays.bays], minlength=sources)
        brought = (-1, served, arrays.bays + np.arange(customers))
        program.add_rows("sources", sources, brought, (1, vanished), lower=in_stock, upper=in_stock)
        program.add_rows("exits", customers, (-1, served), (1, appeared), lower=0, upper=0)
        self._first_column = program.column_count
        self._solver = Highs(
            program,
            presolve="off",
            simplex_scale_strategy=0,
            simplex_dual_edge_weight_strategy=_DEVEX,
            # Many matchings tie, and a fresh perturbation would wander among them at every node.
            dual_simplex_cost_perturbation_multiplier=0.0,
        )
        self._solver.set_bounds(totals, 0, 0)
        self._stays = np.empty((2, 0), dtype=int)

    def add(self, plan: ChargedStays) -> None:
        arrays, source, exit = self._arrays, plan.stays.source, plan.stays.exit
        charged_kwh = plan.charge_kwh.sum(axis=1)
        leaving_kwh = arrays.entry_kwh[source] + charged_kwh - plan.discharge_kwh.sum(axis=1)
        income = arrays.worth_per_kwh[exit] * (leaving_kwh - arrays.returned_kwh[exit])
        nominal = nominal_prices(arrays)
        bill = plan.charge_kwh @ nominal.buy_per_kwh - plan.discharge_kwh @ nominal.sell_per_kwh
        flows_kwh = np.hstack([plan.charge_kwh, plan.discharge_kwh])
        entries = np.hstack(
            [
                (self._shared_rows @ np.where(flows_kwh > 1e-9, flows_kwh, 0).T).T,
                arrays.kind[source, None] == np.arange(len(arrays.start)),
                exit[:, None] == np.arange(arrays.customers),
            ]
        )
        costs = bill + arrays.wear_per_kwh[source] * charged_kwh - income
        self._solver.add_columns(costs, entries)
        self._stays = np.hstack([self._stays, [arrays.kind[source], exit]])
        # New columns leave the last basis feasible, and new bounds leave it optimal.
        self._solver.set_options(simplex_strategy=_PRIMAL_SIMPLEX)

    def restrict(self, allowed: Flags, promised: Flags, basis: SavedBasis | None) -> None:
        """Use only the `allowed` stays, and serve the `promised` customers in full."""
        upper = np.where(allowed[tuple(self._stays)], np.inf, 0)
        self._solver.set_bounds(self._first_column + np.arange(len(upper)), 0, upper)
        self._solver.set_bounds(self._coupling.served, promised, 1)
        self._solver.set_bounds(self._slack, 0, np.inf)
        self._solver.set_options(simplex_strategy=_DUAL_SIMPLEX)
        if basis:
            self._solver.restore_basis(basis)

    def raise_penalty(self) -> None:
        self._penalty = min(10 * self._penalty, _MOST_PENALTY)
        self._solver.set_costs(self._slack, self._penalty)

    def save_basis(self) -> SavedBasis:
        return self._solver.save_basis()

    def prune(self, limits: Limits) -> None:
        """Keep the columns that lose least. Pricing finds the others again if it must."""
        run = self._solver.run(limits)
        losses = run.reduced_costs[self._first_column :]
        most = _COLUMNS_PER_SOURCE * len(self._arrays.start)
        if run.ending is Ending.OPTIMAL and len(losses) > most:
            is_unused = run.values[self._first_column :] == 0
            newest_first = -np.arange(len(losses))
            is_kept = np.lexsort((newest_first, losses.round(6), is_unused)).argsort() < most
            self._solver.delete_columns(self._first_column + np.flatnonzero(~is_kept))
            self._stays = self._stays[:, is_kept]

    def solve(self, limits: Limits) -> Mixture | None:
        """Nothing, if the LP was not solved."""
        arrays, rows = self._arrays, self._coupling.program.rows
        run = self._solver.run(limits)
        if run.ending is not Ending.OPTIMAL:
            return None
        weights = np.zeros((len(arrays.start), len(arrays.end)))
        np.add.at(weights, tuple(self._stays), run.values[self._first_column :])
        prices = self._coupling.prices(run)
        by_source = run.row_duals[rows["sources"]][arrays.kind]
        by_exit = np.r_[run.row_duals[rows["exits"]] + prices.lane_fee, 0]
        pays_penalty = bool(run.values[self._slack].sum() > 1e-7)
        return Mixture(-run.objective, weights, prices, -by_source[:, None] - by_exit, pays_penalty)
