"""The whole stock as one battery: a small programme that guesses prices and whom to serve."""

import numpy as np

from chargeplan.models.exchange.coupling import Coupling, Prices
from chargeplan.models.exchange.day import Day
from chargeplan.solver.highs import Ending, Highs
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import Indices

_MOST_NODES = 200


class Pool:
    """Nothing that is certified rests on this: any prices give a bound, and plans are audited."""

    def __init__(self, day: Day) -> None:
        self._day, self._coupling = day, Coupling(day)
        add, count = self._coupling.program.add_columns, day.intervals
        # What the stock lacks of being full, before the first interval and after each.
        most_kwh = np.full(count + 1, day.bays * (day.capacity_kwh - day.least_kwh))
        most_kwh[-1] = day.bays * (day.capacity_kwh - day.floor_kwh[-1])
        least_kwh = np.zeros(count + 1)
        least_kwh[0] = most_kwh[0] = (day.capacity_kwh - day.entry_kwh[: day.bays]).sum()
        self._lack = add("lack", count + 1, lower=least_kwh, upper=most_kwh)
        self._short = add("short", day.customers, cost=day.worth_per_kwh[:-1])
        self._add_balance()
        self._add_cuts()
        self._solver = Highs(self._coupling.program, mip_max_nodes=_MOST_NODES)
        served, charged = self._coupling.served, self._coupling.charged
        self._solver.set_costs(served, -day.worth_per_kwh[:-1] * self._wanted_kwh())
        buy = day.price_per_kwh / day.problem.battery.efficiency
        self._solver.set_costs(charged, buy + day.wear_per_kwh.mean())

    def prices(self, limits: Limits) -> Prices | None:
        """The multipliers when customers may be served in part. Ask before `choose`."""
        run = self._solver.run(limits)
        return self._coupling.prices(run) if run.ending is Ending.OPTIMAL else None

    def choose(self, fine: float, limits: Limits) -> np.ndarray | None:
        """Whom to serve, if energy handed over short of full costs `fine` times its price more.

        The pool shifts energy between batteries as real ones cannot, and the fine curbs that.
        """
        self._solver.set_costs(self._short, (1 + fine) * self._day.worth_per_kwh[:-1])
        self._solver.set_integer(self._coupling.served)
        run = self._solver.run(limits)
        return run.values[self._coupling.served] > 0.5 if run.has_solution else None

    def _wanted_kwh(self) -> np.ndarray:
        return self._day.capacity_kwh - self._day.returned_kwh[:-1]

    def _add_balance(self) -> None:
        day, coupling = self._day, self._coupling
        add, served = coupling.program.add_rows, coupling.served
        add(
            "balance",
            day.intervals,
            (1, self._lack[1:]),
            (-1, self._lack[:-1]),
            (1, coupling.charged),
            (-1, coupling.discharged),
            (-self._wanted_kwh(), served, day.swap),
            (1, self._short, day.swap),
            lower=0,
            upper=0,
        )
        add(
            "power",
            day.intervals,
            (1, coupling.charged),
            (1, coupling.discharged),
            (day.reach_kwh[day.swap], served, day.swap),
            upper=day.bays * day.reach_kwh,
        )
        slack_kwh = day.capacity_kwh - day.floor_kwh[:-1]
        add("handover", day.customers, (1, self._short), (-slack_kwh, served), upper=0)

    def _add_cuts(self) -> None:
        """What single batteries must still lack, however fast they have charged."""
        day, program = self._day, self._coupling.program
        taken_kwh = day.reach_before_kwh[1:] - day.reach_before_kwh[day.start, None]
        entered = np.arange(day.intervals) + 1 >= day.start[:, None]
        best_kwh = day.entry_kwh[:, None] + taken_kwh
        lacking_kwh = entered * np.maximum(day.capacity_kwh - best_kwh, 0)
        handover_kwh = day.problem.station.min_handover_soc * day.capacity_kwh
        unready = entered & (best_kwh < handover_kwh - 1e-9)

        gone = program.add_columns("lack_handed_over", day.intervals)
        program.add_rows(
            "lack_handed_over",
            day.intervals,
            (1, gone),
            (-1, gone[:-1], np.arange(1, day.intervals)),
            (-1, self._short, day.swap),
            lower=0,
            upper=0,
        )
        self._at_least("lack_of_all", lacking_kwh, (1, self._lack[1:]), (1, gone))
        self._at_least("lack_of_unready", lacking_kwh * unready, (1, self._lack[1:]))

        # A swap needs a bay whose battery was ready by the end of the interval before.
        busy = np.pad(unready[:, :-1], [(0, 0), (1, 0)]).astype(float)
        busy[day.bays + np.arange(day.customers), day.swap] = 1
        self._at_least("bays", busy, (1, program.add_columns("bays", 1, upper=day.bays)))

    def _at_least(self, name: str, by_source: np.ndarray, *terms: tuple[int, Indices]) -> None:
        """In each interval, the terms cover the sum over the stock and the served customers."""
        day = self._day
        customer, interval = np.nonzero(by_source[day.bays :])
        brought = (-by_source[day.bays + customer, interval], self._coupling.served[customer])
        self._coupling.program.add_rows(
            name, day.intervals, *terms, (*brought, interval), lower=by_source[: day.bays].sum(0)
        )
