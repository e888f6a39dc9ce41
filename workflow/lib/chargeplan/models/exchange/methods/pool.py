"""The whole stock as one battery: a small programme that guesses prices and whom to serve."""

import numpy as np

from chargeplan.models.exchange.arrays import Arrays
from chargeplan.models.exchange.methods.coupling import Coupling, Prices
from chargeplan.solver.highs import Ending, Highs
from chargeplan.solver.limits import Limits
from chargeplan.vectors import Indices

_MOST_NODES = 200


class Pool:
    """Nothing that is certified rests on this: any prices give a bound, and plans are audited."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays, self._coupling = arrays, Coupling(arrays)
        add, count = self._coupling.program.add_columns, arrays.intervals
        # What the stock lacks of being full, before the first interval and after each.
        most_kwh = np.full(count + 1, arrays.bays * (arrays.capacity_kwh - arrays.least_kwh))
        most_kwh[-1] = arrays.bays * (arrays.capacity_kwh - arrays.floor_kwh[-1])
        least_kwh = np.zeros(count + 1)
        least_kwh[0] = most_kwh[0] = (arrays.capacity_kwh - arrays.entry_kwh[: arrays.bays]).sum()
        self._lack = add("lack", count + 1, lower=least_kwh, upper=most_kwh)
        self._short = add("short", arrays.customers, cost=arrays.worth_per_kwh[:-1])
        self._add_balance()
        self._add_cuts()
        self._solver = Highs(self._coupling.program, mip_max_nodes=_MOST_NODES)
        served, charged = self._coupling.served, self._coupling.charged
        self._solver.set_costs(served, -arrays.worth_per_kwh[:-1] * self._wanted_kwh())
        buy = arrays.price_per_kwh / arrays.problem.battery.efficiency
        self._solver.set_costs(charged, buy + arrays.wear_per_kwh.mean())
        self.profit = np.inf
        """What the pool earns with customers served in part, once `prices` has been asked."""

    def prices(self, limits: Limits) -> Prices | None:
        """The multipliers when customers may be served in part. Ask before `choose`."""
        run = self._solver.run(limits)
        self.profit = -run.objective
        return self._coupling.prices(run) if run.ending is Ending.OPTIMAL else None

    def choose(self, fine: float, limits: Limits) -> np.ndarray | None:
        """Whom to serve, if energy handed over short of full costs `fine` times its price more.

        The pool shifts energy between batteries as real ones cannot, and the fine curbs that.
        """
        self._solver.set_costs(self._short, (1 + fine) * self._arrays.worth_per_kwh[:-1])
        self._solver.set_integer(self._coupling.served)
        run = self._solver.run(limits)
        return run.values[self._coupling.served] > 0.5 if run.has_solution else None

    def _wanted_kwh(self) -> np.ndarray:
        return self._arrays.capacity_kwh - self._arrays.returned_kwh[:-1]

    def _add_balance(self) -> None:
        arrays, coupling = self._arrays, self._coupling
        add, served = coupling.program.add_rows, coupling.served
        add(
            "balance",
            arrays.intervals,
            (1, self._lack[1:]),
            (-1, self._lack[:-1]),
            (1, coupling.charged),
            (-1, coupling.discharged),
            (-self._wanted_kwh(), served, arrays.swap),
            (1, self._short, arrays.swap),
            lower=0,
            upper=0,
        )
        add(
            "power",
            arrays.intervals,
            (1, coupling.charged),
            (1, coupling.discharged),
            (arrays.reach_kwh[arrays.swap], served, arrays.swap),
            upper=arrays.bays * arrays.reach_kwh,
        )
        slack_kwh = arrays.capacity_kwh - arrays.floor_kwh[:-1]
        add("handover", arrays.customers, (1, self._short), (-slack_kwh, served), upper=0)

    def _add_cuts(self) -> None:
        """What single batteries must still lack, however fast they have charged."""
        arrays, program = self._arrays, self._coupling.program
        taken_kwh = arrays.reach_before_kwh[1:] - arrays.reach_before_kwh[arrays.start, None]
        entered = np.arange(arrays.intervals) + 1 >= arrays.start[:, None]
        best_kwh = arrays.entry_kwh[:, None] + taken_kwh
        lacking_kwh = entered * np.maximum(arrays.capacity_kwh - best_kwh, 0)
        handover_kwh = arrays.problem.station.min_handover_soc * arrays.capacity_kwh
        unready = entered & (best_kwh < handover_kwh - 1e-9)

        gone = program.add_columns("lack_handed_over", arrays.intervals)
        program.add_rows(
            "lack_handed_over",
            arrays.intervals,
            (1, gone),
            (-1, gone[:-1], np.arange(1, arrays.intervals)),
            (-1, self._short, arrays.swap),
            lower=0,
            upper=0,
        )
        self._at_least("lack_of_all", lacking_kwh, (1, self._lack[1:]), (1, gone))
        self._at_least("lack_of_unready", lacking_kwh * unready, (1, self._lack[1:]))

        # A swap needs a bay whose battery was ready by the end of the interval before.
        busy = np.pad(unready[:, :-1], [(0, 0), (1, 0)]).astype(float)
        busy[arrays.bays + np.arange(arrays.customers), arrays.swap] = 1
        self._at_least("bays", busy, (1, program.add_columns("bays", 1, upper=arrays.bays)))

    def _at_least(self, name: str, by_source: np.ndarray, *terms: tuple[int, Indices]) -> None:
        """In each interval, the terms cover the sum over the stock and the served customers."""
        arrays = self._arrays
        customer, interval = np.nonzero(by_source[arrays.bays :])
        brought = (-by_source[arrays.bays + customer, interval], self._coupling.served[customer])
        self._coupling.program.add_rows(
            name,
            arrays.intervals,
            *terms,
            (*brought, interval),
            lower=by_source[: arrays.bays].sum(0),
        )
