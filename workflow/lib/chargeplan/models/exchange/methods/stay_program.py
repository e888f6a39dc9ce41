"""The exact programme over a set of candidate stays. With one matching, it only sets powers."""

import numpy as np

from chargeplan.models.exchange.arrays import Arrays, ChargedStays, Stays
from chargeplan.models.exchange.methods.coupling import Coupling
from chargeplan.solver.highs import Highs, Run
from chargeplan.solver.limits import Limits
from chargeplan.vectors import Flags, Floats

_ROOT_ITERATIONS_PER_ROW = 20


class StayProgram:
    """A binary per stay, and a *track* of energy for the stays of each source.

    A track's limits scale with its battery's presence. Equal stock batteries are not told apart:
    each of their stays has a track of its own. Energy is followed only at *nodes*: where a stay
    ends, and on both sides of an interval with discharge. Between them it can only rise.
    """

    def __init__(
        self, arrays: Arrays, stays: Stays, *, is_matching: bool, relaxed: bool = False
    ) -> None:
        """`relaxed` lets a battery charge and discharge at once, which leaves a matching an LP."""
        self.arrays, self.stays, self.coupling = arrays, stays, Coupling(arrays, not is_matching)
        self._program = self.coupling.program
        own_track = len(arrays.start) + np.arange(len(stays.source))
        labels = np.where(stays.source < arrays.bays, own_track, stays.source)
        _, first, self._track = np.unique(labels, return_index=True, return_inverse=True)
        self._source = stays.source[first]
        self._lay_out_nodes()
        self._add_choice(is_matching)
        self._add_power(relaxed)
        self._add_energy()

    @property
    def root_work(self) -> float:
        """About what HiGHS does before it branches, in the unit of `Patience`."""
        return _ROOT_ITERATIONS_PER_ROW * self._program.row_count * self._program.matrix().nnz

    def solve(
        self,
        limits: Limits,
        promised: Flags | None = None,
        start: Stays | None = None,
        **options: object,
    ) -> Run:
        """The run minimises, so its objective and bound are profits negated.

        It serves the `promised` customers, and its first plan is the matching `start`.
        """
        highs = Highs(self._program, mip_feasibility_tolerance=1e-8, **options)
        if promised is not None:
            highs.set_bounds(self.coupling.served, promised, 1)
        if start:
            highs.start_from(self._choice_of(start), self._chosen)
        return highs.run(limits)

    def _choice_of(self, matching: Stays) -> Floats:
        """Which of the candidate stays make up a matching."""
        arrays = self.arrays
        is_held = np.zeros((len(arrays.start), len(arrays.end)))
        is_kept = matching.exit == arrays.customers
        source = np.where(is_kept, matching.source, arrays.kind[matching.source])
        is_held[source, matching.exit] = 1
        return is_held[self.stays.source, self.stays.exit]

    def plan(self, run: Run) -> ChargedStays:
        arrays, chosen = self.arrays, np.flatnonzero(run.values[self._chosen] > 0.5)
        charge_kwh, discharge_kwh = np.zeros((2, *self._live.shape))
        charge_kwh[self._live] = run.values[self._charge]
        discharge_kwh[self._selling] = run.values[self._discharge]
        # Deal the stays of each kind of stock out to its batteries.
        chosen = chosen[np.argsort(arrays.kind[self.stays.source[chosen]], kind="stable")]
        source = self.stays.source[chosen]
        source[: arrays.bays] = np.argsort(arrays.kind[: arrays.bays], kind="stable")
        track = self._track[chosen]
        return ChargedStays(
            Stays(source, self.stays.exit[chosen]), charge_kwh[track], discharge_kwh[track]
        )

    def _lay_out_nodes(self) -> None:
        arrays, ends = self.arrays, self.arrays.end[self.stays.exit]
        start, stop = arrays.start[self._source], np.zeros_like(self._source)
        np.maximum.at(stop, self._track, ends)
        intervals = np.arange(arrays.intervals)
        self._live = (intervals >= start[:, None]) & (intervals < stop[:, None])
        self._selling = self._live & _may_sell(arrays, stop)

        is_node = np.pad(self._selling, [(0, 0), (1, 0)]) | np.pad(self._selling, [(0, 0), (0, 1)])
        is_node[self._track, ends] = is_node[np.arange(len(start)), start] = True
        last_node = is_node.cumsum().reshape(is_node.shape) - 1
        self._nodes = int(is_node.sum())
        self._node_before = last_node[:, :-1]
        self._entry_node = last_node[self._track, start[self._track]]
        self._exit_node = last_node[self._track, ends]
        self._later_nodes = np.setdiff1d(np.arange(self._nodes), self._entry_node)

    def _add_choice(self, is_matching: bool) -> None:
        arrays, stays, served = self.arrays, self.stays, self.coupling.served
        self._chosen = self._program.add_columns(
            "chosen",
            len(stays.source),
            lower=float(is_matching),
            upper=1,
            cost=(arrays.worth_per_kwh * arrays.returned_kwh)[stays.exit],
            integer=not is_matching,
        )
        in_stock = np.bincount(arrays.kind[: arrays.bays], minlength=len(arrays.start))
        self._program.add_rows(
            "sources",
            len(arrays.start),
            (1, self._chosen, arrays.kind[stays.source]),
            (-1, served, arrays.bays + np.arange(arrays.customers)),
            lower=in_stock,
            upper=in_stock,
        )
        swaps = stays.exit < arrays.customers
        handed = (1, self._chosen[swaps], stays.exit[swaps])
        self._program.add_rows("exits", arrays.customers, handed, (-1, served), lower=0, upper=0)
        self._present = self._program.add_columns("present", self._nodes, upper=1)
        self._carry(
            "presence",
            self._present,
            (1, self._chosen, self._exit_node),
            (-1, self._chosen, self._entry_node),
        )

    def _add_power(self, relaxed: bool) -> None:
        arrays, program = self.arrays, self._program
        track, interval = np.nonzero(self._live)
        reach_kwh, sells = arrays.reach_kwh[interval], np.flatnonzero(self._selling[self._live])
        wear = arrays.wear_per_kwh[self._source[track]]
        self._charge = program.add_columns("charge", len(track), upper=reach_kwh, cost=wear)
        self._discharge = program.add_columns("discharge", len(sells), upper=reach_kwh[sells])
        present = self._present[self._node_before[self._live]]
        program.add_rows(
            "power",
            len(track),
            (1, self._charge),
            (1, self._discharge, sells),
            (-reach_kwh, present),
            upper=0,
        )
        for name, flow, where, total in (
            ("charged", self._charge, interval, self.coupling.charged),
            ("discharged", self._discharge, interval[sells], self.coupling.discharged),
        ):
            program.add_rows(
                name, arrays.intervals, (1, flow, where), (-1, total), lower=0, upper=0
            )

        waste = arrays.is_waste[interval[sells]]
        cells, count = sells[waste], int(waste.sum())
        if not relaxed:
            charging = program.add_columns("is_charging", count, upper=1, integer=True)
            reach = reach_kwh[cells]
            program.add_rows("in", count, (1, self._charge[cells]), (-reach, charging), upper=0)
            out = (1, self._discharge[waste])
            program.add_rows(
                "out", count, out, (reach, charging), (-reach, present[cells]), upper=0
            )

    def _add_energy(self) -> None:
        arrays, stays, program = self.arrays, self.stays, self._program
        held = program.add_columns("held", self._nodes)
        leaving = program.add_columns(
            "leaving", len(stays.source), cost=-arrays.worth_per_kwh[stays.exit]
        )
        self._carry(
            "energy",
            held,
            (1, leaving, self._exit_node),
            (-arrays.entry_kwh[stays.source], self._chosen, self._entry_node),
            (-1, self._charge, self._node_before[self._live] + 1),
            (1, self._discharge, self._node_before[self._selling] + 1),
        )
        for name, energy, share, least_kwh in (
            ("held", held, self._present, arrays.least_kwh),
            ("leaving", leaving, self._chosen, arrays.floor_kwh[stays.exit]),
        ):
            count = len(energy)
            program.add_rows(
                f"{name}_most", count, (1, energy), (-arrays.capacity_kwh, share), upper=0
            )
            program.add_rows(f"{name}_least", count, (1, energy), (-least_kwh, share), lower=0)

    def _carry(self, name: str, amount: np.ndarray, *outflows: tuple) -> None:
        """At each node, the amount is that of the node before less the outflows."""
        before = (-1, amount[self._later_nodes - 1], self._later_nodes)
        self._program.add_rows(name, self._nodes, (1, amount), before, *outflows, lower=0, upper=0)


def _may_sell(arrays: Arrays, stop: np.ndarray) -> np.ndarray:
    """By track and interval: whether discharging can pay, even at the best price of any band.

    Energy that is kept instead saves the next purchase, or leaves with the battery. So no optimum
    is lost by forbidding sales that earn no more than both.
    """
    efficiency, intervals = arrays.problem.battery.efficiency, np.arange(arrays.intervals)
    best_sale = efficiency * (arrays.price_per_kwh + arrays.rises_per_kwh.max(axis=0, initial=0))
    buy = np.where(intervals < stop[:, None], arrays.price_per_kwh / efficiency, np.inf)
    cheapest_later = np.minimum.accumulate(buy[:, ::-1], axis=1)[:, ::-1]
    may_end_low = (stop == arrays.intervals) & (arrays.floor_kwh[-1] < arrays.capacity_kwh)
    at_exit = np.where(may_end_low, 0.0, arrays.problem.station.swap_price_per_kwh)
    return best_sale > np.minimum(cheapest_later + arrays.wear_per_kwh.min(), at_exit[:, None])
