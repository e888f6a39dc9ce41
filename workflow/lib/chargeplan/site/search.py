"""Search over equipment and controller together, by simulating each trial."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from cmaes import CMA

from chargeplan.site.controller import Controller
from chargeplan.site.costs import Amounts, Costs, life_kwh
from chargeplan.site.knobs import Knob, Knobs, Option, Point
from chargeplan.site.settings import Equipment
from chargeplan.site.simulator import Simulator
from chargeplan.solver.limits import Limits
from chargeplan.vectors import Floats

SHORTFALL_COST_PER_KWH = 1e6
"""Ranks a design that leaves cars short, or breaks the import limit, behind one that does not.

One kW too much for one minute in ten years must outweigh a kW of battery.
"""
_OVERWORK_COST_PER_KWH, _OVERSIZE_COST_PER_KW = 1.0, 1000.0


class _Effort(NamedTuple):
    trials_per_knob: int
    reach: float
    """As a share of each knob's spread."""


_COLD, _WARM = _Effort(40, 1.0), _Effort(22, 0.5)
"""A search that starts from the fitted battery of a simpler option has less far to go."""


@dataclass(frozen=True)
class Trial:
    point: Point
    controller: Controller
    equipment: Equipment
    subscribed_kw: float | None
    cost: float
    is_short: bool
    """Whether cars leave short, or the import limit is not kept."""


_LIMITS = (0.03, 0.1, 0.17, 0.25, 0.35, 0.5, 0.7, 0.9)
_GAIN_FROM_TUNING = 0.2
"""As a share of a battery's cost. Without it, where no untuned battery pays, the smallest would be
the start, and the search would end on buying nothing."""
_SIZES, _TRIM_STEPS = ("log_power", "log_usable"), (0.08, 0.04, 0.02, 0.01, 0.005, 0.0025)
_DUST_KWH = 1e-6
_NO_BATTERY = {"log_power": -6.0, "log_usable": -8.0}


def _cheapest(trials: Sequence[Trial]) -> Trial:
    return min(trials, key=lambda trial: trial.cost)


def _trimmed(best: Trial, trial_at: Callable[[Point], Trial], limits: Limits) -> Trial:
    """CMA-ES ends well clear of a shortfall's steep cost, so shrink the battery up to its edge."""
    for step in _TRIM_STEPS:
        while not limits.expired:
            smaller = _cheapest(
                [trial_at(best.point | {size: best.point[size] - step}) for size in _SIZES]
            )
            if smaller.cost >= best.cost:
                break
            best = smaller
    return best


class Fit:
    """Fits any option to one timeline. Costs are first-year bills, or what is worth as much.

    Fixed costs are left out. They do not move the best size, so the options' scores weigh them.
    """

    def __init__(
        self, simulator: Simulator, weights: Floats, costs: Costs, most_power_kw: float, seed: int
    ) -> None:
        self.simulator, self.weights, self.seed = simulator, weights, seed
        self.costs, self.most_power_kw = costs.without_fixed_costs(), most_power_kw
        self._per_year = weights * simulator.timeline.scale
        self._knobs = Knobs(simulator, self.costs, most_power_kw)

    def best(self, option: Option, known: Sequence[Trial], limits: Limits) -> Trial:
        """`known` holds the best trials of simpler options, from which this one starts."""
        free = self._searched(option, known, limits)
        if not (unit := self.costs.battery.unit) or not option.battery or option.given:
            return free
        most = round(self.most_power_kw / unit.battery_kw)
        wanted = free.equipment.battery_kw / unit.battery_kw
        trials: dict[int, Trial] = {}
        counts = {math.floor(wanted), math.ceil(wanted)}
        while untried := sorted({min(max(count, 1), most) for count in counts} - set(trials)):
            trials |= {n: self._searched(replace(option, units=n), [free], limits) for n in untried}
            cheapest = min(trials, key=lambda count: trials[count].cost)
            counts = {cheapest - 1, cheapest + 1}
        return replace(trials[cheapest], point=free.point | trials[cheapest].point)

    def _searched(self, option: Option, known: Sequence[Trial], limits: Limits) -> Trial:
        """Screens far-apart points, which crosses falling tiers, and then refines the best."""
        knobs, trials = self._knobs.of(option), list[Trial]()
        is_warm = not option.is_sized and any(trial.controller.usable_kwh for trial in known)
        hoped_share = 0.0 if is_warm else _GAIN_FROM_TUNING

        def trial_at(point: Point) -> Trial:
            whole = {
                name: min(point.get(name, knob.start), knob.high) for name, knob in knobs.items()
            }
            trials.append(self._try(option, whole))
            return trials[-1]

        def cost_once_tuned(trial: Trial) -> float:
            battery = Amounts.of(trial.equipment)._replace(pv_kw=0.0)
            return trial.cost - hoped_share * self.costs.per_year_of(self.costs.listed(battery))

        start: Point = {}
        for changes in self._screens(option, known):
            for change in changes:
                if not (trials and limits.expired):
                    trial_at(start | change)
            start = min(trials, key=cost_once_tuned).point
        screened = _cheapest(trials)
        best = self._refined(knobs, start, trial_at, _WARM if is_warm else _COLD, limits)
        if not best or best.cost > screened.cost:
            best = _cheapest(trials)
        if option.battery and not option.is_sized and not limits.expired:
            if any(trial.is_short for trial in trials[-len(trials) // 4 :]):
                best = self._retuned(knobs, _trimmed(best, trial_at, limits), trial_at, limits)
            # Last, as no battery is a plateau from which the search would not find its way back.
            points = [{}, *(trial.point for trial in known if not trial.controller.usable_kwh)]
            best = _cheapest(
                [best, *(trial_at(best.point | each | _NO_BATTERY) for each in points)]
            )
        return best

    def _retuned(
        self,
        knobs: Mapping[str, Knob],
        best: Trial,
        trial_at: Callable[[Point], Trial],
        limits: Limits,
    ) -> Trial:
        """With the sizes fixed, as a shortfall's cost has drowned out that of the other knobs.

        They are screened afresh, since none matters while the target is above the import limit.
        """
        sizes = {name: best.point[name] for name in (*_SIZES, "pv") if name in knobs}
        others = {name: knob for name, knob in knobs.items() if name not in sizes}
        if "limit" in others:
            best = _cheapest([best, *(trial_at(sizes | {"limit": limit}) for limit in _LIMITS)])
        tuned = self._refined(
            others, best.point, lambda point: trial_at(sizes | point), _WARM, limits
        )
        return tuned if tuned and tuned.cost < best.cost else best

    def _screens(self, option: Option, known: Sequence[Trial]) -> Iterator[list[Point]]:
        """Rounds of trials. Each changes the best point of the rounds before."""
        batteries = [trial.point for trial in known if trial.controller.usable_kwh]
        if option.battery and batteries and not option.is_sized:
            shrinks = (0, 0.3, 0.6, 0.9) if option.management != "none" else (0,)
            yield [
                point | {name: point[name] - shrink for name in ("log_power", "log_usable")}
                for point, shrink in itertools.product(batteries, shrinks)
            ]
        elif option.battery:
            yield batteries + [
                {
                    "limit": limit,
                    "reserve": reserve,
                    "log_power": math.log(power),
                    "log_usable": math.log(power * hours),
                }
                for limit in _LIMITS
                for power in (0.7 * (1 - limit), 1.15 * (1 - limit))
                for hours, reserve in ((0.3, 1), (0.7, 1), (1.5, 1), (1.5, 0.3), (4, 1), (4, 0.1))
            ]
        elif option.management != "none":
            unequipped = [trial.point for trial in known if not trial.controller.usable_kwh]
            yield [{"limit": limit} for limit in (*_LIMITS, 5)] + unequipped
        else:
            yield [{}]
        if option.battery and option.management == "schedule":
            tuned = [
                {name: trial.point[name] for name in ("pace", "patience") if name in trial.point}
                for trial in known
            ]
            yield [point | {"lead": lead} for point in tuned if point for lead in (0, 1)]
        if option.pv and not option.given:
            yield [{"pv": share} for share in (0, 0.01, 0.03, 0.06, 0.12, 0.25, 0.5, 1)]
            yield [{"pv": trial.point["pv"]} for trial in known if "pv" in trial.point]

    def _refined(
        self,
        knobs: Mapping[str, Knob],
        start: Point,
        trial_at: Callable[[Point], Trial],
        effort: _Effort,
        limits: Limits,
    ) -> Trial | None:
        """CMA-ES, which copes with the steps and plateaus of a cost that is set by peaks.

        The cheapest trial often just survives the fit's hardest days, and fails on others. So
        this returns the middle of the last rounds, unless that is worse than their usual trial.
        """
        if not knobs:
            return None
        _, spread, low, high = np.array(list(knobs.values())).T
        centre = np.array([start[name] for name in knobs])
        middles, usual_cost = [], math.inf
        strategy = CMA(np.zeros(max(len(knobs), 2)), sigma=effort.reach, seed=self.seed)
        for _ in range(effort.trials_per_knob * len(knobs) // strategy.population_size):
            if limits.expired:
                return None
            asked = np.array([strategy.ask() for _ in range(strategy.population_size)])
            wanted = centre + spread * asked[:, : len(knobs)]
            allowed = wanted.clip(low, high)
            costs = np.array(
                [trial_at(dict(zip(knobs, row, strict=True))).cost for row in allowed.tolist()]
            )
            usual_cost = float(np.median(costs))
            # Trials beyond a bound are tried on it, and fined so that the search stays near.
            beyond = (((wanted - allowed) / spread) ** 2).sum(axis=1)
            costs += beyond * (usual_cost - costs.min())
            strategy.tell(list(zip(asked, costs, strict=True)))
            middles.append(centre + spread * strategy.mean[: len(knobs)])
        middle = np.mean(middles[-math.ceil(len(middles) / 3) :], axis=0).clip(low, high)
        trial = trial_at(dict(zip(knobs, middle.tolist(), strict=True)))
        return trial if trial.cost <= usual_cost else None

    def _try(self, option: Option, point: Point) -> Trial:
        costs, timeline = self.costs, self.simulator.timeline
        controller = self._knobs.controller_at(option, point)
        pv_kw = self._knobs.pv_kw_at(option, point)
        readings = self.simulator.roughly(
            controller, pv_kw * costs.level_pv_output, option.management
        )
        drawn_kwh = float(self._per_year @ readings.drawn_kwh)
        equipment = self._knobs.sized(option, pv_kw) or costs.least_equipment(
            controller, pv_kw, drawn_kwh
        )
        shortfall_kwh = self._per_year @ (readings.unserved_kwh + readings.over_limit_kwh)
        subscribed_kw = timeline.rates.subscription_kw(readings, self.weights)
        cost = self.weights @ timeline.rates.bills(readings, timeline.scale, subscribed_kw)
        cost += costs.per_year(equipment, self._per_year @ readings.delay_hours)
        cost += self._knobs.price_per_kwh * (self._per_year @ readings.owed_kwh)
        cost += SHORTFALL_COST_PER_KWH * shortfall_kwh
        if option.is_sized:
            lasts_kwh = life_kwh(costs.battery, equipment.battery_kwh, controller.usable_kwh)
            cost += _OVERWORK_COST_PER_KWH * max(drawn_kwh - lasts_kwh / costs.battery_years, 0)
        else:
            cost += _OVERSIZE_COST_PER_KW * max(equipment.battery_kw - self.most_power_kw, 0)
        is_short = shortfall_kwh > _DUST_KWH
        return Trial(point, controller, equipment, subscribed_kw, float(cost), is_short)
