"""One month as a linear programme that knows every arrival and cloud in advance.

Each row is a sum of the rows that a true schedule obeys step by step, so no schedule costs less.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from chargeplan.models.sizing.arrays import COUNTED
from chargeplan.site.convex_terms import MonthTerms
from chargeplan.site.site import Site
from chargeplan.solver.highs import Ending, Highs
from chargeplan.solver.limits import Limits
from chargeplan.solver.program import LinearProgram, Term
from chargeplan.tariffs.metering import Usage, demand_by_charge
from chargeplan.tariffs.tariff import Tariff
from chargeplan.vectors import Flags, Floats

_LONGEST_BLOCK_MINUTES = 240
_CUTS_PER_SLOT = 2
_LIGHT_SHARE, _HEAVY_SHARE = 0.25, 0.4
"""Of the highest demand. Light windows merge by the hour, and only heavy ones are cut."""
_OVER_LIMIT_COST_PER_KWH = 100.0


class Blocks:
    """The year in spans that follow changes in demand and price. Any spans give a true bound."""

    def __init__(self, site: Site, moves_cars: bool) -> None:
        timeline, step = site.year.timeline, site.record.step_minutes
        slots, cars, minute = (
            timeline.slots,
            timeline.demand.cars,
            np.arange(timeline.sun.size) * step,
        )
        slot_of_step, width = minute // timeline.slot_minutes, site.tariff.window_minutes // step

        def changes(series: np.ndarray) -> Flags:
            return np.diff(series.ravel(), prepend=np.inf) != 0

        events = changes(timeline.demand.total_kw)
        window_kw = timeline.demand.total_kw.reshape(-1, width).mean(axis=1)
        load_share = (window_kw / (window_kw.max() or 1)).repeat(width)
        if moves_cars:
            events[np.minimum(cars.departure * 60 // step, len(events) - 1).astype(int)] = True
        rates = changes(timeline.market_price) | (minute % _LONGEST_BLOCK_MINUTES == 0)
        rates |= changes(slots.energy_period[slot_of_step]) | changes(
            slots.demand_period[slot_of_step]
        )
        busy = (events | rates).reshape(-1, width)[:, 1:].any(axis=1)
        window_opens = np.zeros(len(minute), dtype=bool)
        window_opens[::width] = busy | np.roll(busy, 1) | (events | rates)[::width]
        is_light = load_share < _LIGHT_SHARE
        window_opens &= ~(is_light & np.roll(is_light, 1)) | rates | (minute % 60 == 0)
        jumps = timeline.jumps(_CUTS_PER_SLOT) & events & (load_share >= _HEAVY_SHARE)
        opens = window_opens | rates | jumps

        self.steps, slot = timeline.merged(opens), slot_of_step[opens]
        self.window = window_opens.cumsum()[opens]
        self.month, self.energy_period = slots.month[slot], slots.energy_period[slot]
        self.demand_period = slots.demand_period[slot]


@dataclass(frozen=True)
class Answer:
    """The month's least cost at some sizes, and a cut that holds at all others."""

    cost: float
    """Of its share of the year's bill, with the battery's throughput at the price asked."""
    links: Floats
    """Usable energy, power, PV, and the peak of each charge that joins months."""
    slopes: Floats
    drawn_kwh: float
    values: Floats


def joining_charges(tariff: Tariff) -> list[int]:
    """The demand charges whose cost depends on other months: by a look-back, or by a capacity."""
    return [
        number
        for number, charge in enumerate(tariff.charges)
        if charge.look_back or (number == 0 and tariff.capacity)
    ]


class MonthLp:
    """Costs are the month's share of the year. Charges that join months are left to the caller."""

    def __init__(
        self, site: Site, blocks: Blocks, month: int, terms: MonthTerms, moves_cars: bool
    ) -> None:
        self._site, self._blocks, self._month, self._terms = site, blocks, month, terms
        self._at = at = np.flatnonzero(blocks.month == month)
        self._hours = np.diff(blocks.steps.edges)[at]
        self._weight = float(site.year.weights[month])
        self._scale = float(site.year.timeline.scale[month])
        self._month_hours = self._hours * self._scale
        self._program = LinearProgram()
        self._given = np.empty(0, dtype=np.intp)
        self._arriving_kwh = self._cars_cost = 0.0
        self._add_flows(moves_cars)
        self._add_battery()
        self._add_demand_charges()
        self._add_energy_charges()

    @cached_property
    def _highs(self) -> Highs:
        return Highs(self._program, simplex_dual_edge_weight_strategy=1)

    def _add_flows(self, moves_cars: bool) -> None:
        plant, steps, at, add = (
            self._site.plant,
            self._blocks.steps,
            self._at,
            self._program.add_columns,
        )
        periods, count = self._blocks.energy_period[at].tolist(), len(at)
        buy_price = steps.market_price[at] + [self._terms.buy_price[period] for period in periods]
        sell_price = steps.market_price[at] + [self._terms.sell_price[period] for period in periods]
        self.lowest_price = max(float(buy_price.min()), 0.0)
        year_hours = self._weight * self._month_hours
        self._buy = add("buy", count, cost=year_hours * buy_price)
        self._sell = add("sell", count, upper=plant.export_limit_kw, cost=-year_hours * sell_price)
        self._charge, self._discharge = add("charge", count), add("discharge", count)
        self._pv = add("pv", 1)
        sun, device = steps.sun[at], plant.device_efficiency
        # New PV counts at its level output over the project.
        new_sun, existing_kw = sun * self._site.costs.level_pv_output, sun * plant.existing_pv_kw
        spills = np.flatnonzero((sun > 0) & ((sell_price < 0) | np.isfinite(plant.export_limit_kw)))
        spill = add("spill", len(spills))
        self._program.add_rows(
            "spill",
            len(spills),
            (1, spill),
            (-new_sun[spills], self._pv),
            upper=existing_kw[spills],
        )

        building_kw = plant.building_share * steps.fixed_kw[at]
        on_bus_kw = (steps.fixed_kw if moves_cars else steps.demand_kw)[at] - building_kw
        load_kw = (
            plant.load_factor * on_bus_kw
            + plant.grid_efficiency * building_kw
            - device * existing_kw
        )
        self._program.add_rows(
            "balance",
            count,
            (plant.grid_efficiency, self._buy),
            (-1 / plant.grid_efficiency, self._sell),
            (device * new_sun, self._pv),
            self._add_building(building_kw),
            (-device, spill, spills),
            (device, self._discharge),
            (-1 / device, self._charge),
            *([self._add_cars()] if moves_cars else []),
            lower=load_kw,
            upper=load_kw,
        )
        # Where buying and selling at once would pay, only the site's own output may be sold.
        both = np.flatnonzero((buy_price < 0) | (sell_price * plant.grid_efficiency**2 > buy_price))
        own = (-device, self._discharge[both]), (-device * new_sun[both], self._pv)
        self._program.add_rows(
            "own output",
            len(both),
            (1 / plant.grid_efficiency, self._sell[both]),
            *own,
            upper=device * existing_kw[both],
        )
        self.buys_and_sells_at_once = bool(len(both))
        limited = np.arange(count if np.isfinite(plant.import_limit_kw) else 0)
        self._over = add("over", len(limited), cost=_OVER_LIMIT_COST_PER_KWH * year_hours[limited])
        self._program.add_rows(
            "import limit",
            len(limited),
            (1, self._buy[limited]),
            (-1, self._over),
            upper=plant.import_limit_kw,
        )

    def _add_building(self, building_kw: Floats) -> Term:
        """What the bus supplies to a building passes the converters the other way."""
        efficiency = self._site.plant.grid_efficiency
        rows = np.flatnonzero(building_kw * (efficiency < 1))
        supplied = self._program.add_columns("supplied", len(rows), upper=building_kw[rows])
        self._program.add_rows(
            "building", len(rows), (1, self._buy[rows]), (1, supplied), lower=building_kw[rows]
        )
        return efficiency - 1 / efficiency, supplied, rows

    def _add_cars(self) -> Term:
        """Each car gets its energy within its stay, less what it could get outside the month."""
        edges = self._blocks.steps.edges[np.r_[self._at, self._at[-1] + 1]]
        cars = self._site.year.timeline.demand.cars
        cars = cars.take((cars.departure > edges[0]) & (cars.arrival < edges[-1]))
        first = np.maximum(np.searchsorted(edges, cars.arrival, "right") - 1, 0)
        after = np.minimum(np.searchsorted(edges, cars.departure), len(self._at))
        car = np.repeat(np.arange(len(first)), after - first)
        block = first[car] + np.arange(len(car)) - np.searchsorted(car, car)
        hours = np.minimum(edges[block + 1], cars.departure[car]) - np.maximum(
            edges[block], cars.arrival[car]
        )
        given = self._program.add_columns("given", len(car), upper=cars.highest_kw[car] * hours)
        self._given = given
        self._arriving_kwh = float(cars.energy_kwh[cars.arrival >= edges[0]].sum())
        stay_hours = cars.departure + cars.overhang_hours - cars.arrival
        elsewhere = stay_hours - np.bincount(car, hours, len(first))
        least_kwh = cars.energy_kwh - cars.highest_kw * elsewhere
        self._program.add_rows(
            "need", len(first), (1, given, car), lower=least_kwh - 1e-7, upper=cars.energy_kwh
        )
        return -self._site.plant.load_factor / self._hours[block], given, block

    def _add_battery(self) -> None:
        plant = self._site.plant
        self._stored = stored = self._program.add_columns("stored", len(self._at) + 1)
        self._program.add_rows(
            "stored energy",
            len(self._at),
            (1, stored[1:]),
            (-1, stored[:-1]),
            (-self._hours * plant.charge_efficiency, self._charge),
            (self._hours / plant.discharge_efficiency, self._discharge),
            lower=0,
            upper=0,
        )
        self._drawn_per_kw = self._weight * self._month_hours / plant.discharge_efficiency

    def _add_demand_charges(self) -> None:
        program, window = self._program, self._blocks.window[self._at]
        self._window = window = window - window[0]
        self._share = self._hours / np.bincount(window, self._hours)[window]
        opening = self._at[np.unique(window, return_index=True)[1]]
        day = (self._blocks.steps.edges[opening] / 24 + 1e-9).astype(int)
        self._day, self._period = day, self._blocks.demand_period[opening]
        tariff, joining, peaks = self._site.tariff, joining_charges(self._site.tariff), {}
        for charge in dict.fromkeys([*joining, *(each.charge for each in self._terms.peak_prices)]):
            counts = tariff.counted[self._period, charge]
            span = (day - day[0]) * tariff.charges[charge].is_daily
            peaks[charge] = program.add_columns(f"peak {charge}", int(span[-1]) + 1)
            row, blocks = counts.cumsum() - 1, counts[window]
            imports = self._share[blocks], self._buy[blocks], row[window[blocks]]
            program.add_rows(
                f"demand {charge}",
                int(counts.sum()),
                imports,
                (-1, peaks[charge][span[counts]]),
                upper=0,
            )
        self._peaks = np.array([peaks[charge].item() for charge in joining], dtype=np.intp)
        for charge, price_per_kw, above_kw in self._terms.peak_prices:
            if not tariff.charges[charge].look_back:
                scale = self._scale if tariff.charges[charge].is_daily else 1.0
                billed = program.add_columns("billed", 1, cost=self._weight * price_per_kw)
                program.add_rows("billed", 1, (scale, peaks[charge]), (-1, billed), upper=above_kw)

    def _add_energy_charges(self) -> None:
        periods = self._blocks.energy_period[self._at]
        for charge in self._terms.energy_charges:
            hours = self._month_hours * ((periods == charge.period) | (charge.period is None))
            bought, sold = COUNTED[charge.counts]
            billed = self._program.add_columns(
                "billed", 1, cost=self._weight * charge.charge_per_kwh
            )
            metered = (bought * hours, self._buy), (sold * hours, self._sell)
            self._program.add_rows("metered", 1, *metered, (-1, billed), upper=charge.above_kwh)

    def price_the_ends(self, opening: float, closing: float) -> None:
        """The month buys its first charge and sells its last. Neighbours' prices must cancel."""
        self._highs.set_costs(self._stored[[0, -1]], [opening, -closing])

    def price_the_cars(self, per_kwh: float) -> None:
        """A month pays for its arrivals' energy, and is paid for what it gives any car.

        At one price in all months that cancels, and energy is no longer free outside the month.
        """
        self._highs.set_costs(self._given, -per_kwh)
        self._cars_cost = per_kwh * self._arriving_kwh

    def answer(
        self, links: Floats, wear_price: float, peak_prices: Floats, limits: Limits
    ) -> Answer | None:
        """A peak may exceed its link at its price. There is no answer if time runs out."""
        highs, plant = self._highs, self._site.plant
        usable_kwh, power_kw, pv_kw = links[:3]
        fastest_kw = (
            plant.fastest_change_kw / plant.charge_efficiency,
            plant.fastest_change_kw * plant.discharge_efficiency,
        )
        flows = list(zip((self._charge, self._discharge), fastest_kw, strict=True))
        for flow, most_kw in flows:
            highs.set_bounds(flow, 0, min(power_kw, most_kw))
        highs.set_bounds(self._stored, 0, usable_kwh)
        highs.set_bounds(self._pv, pv_kw, pv_kw)
        highs.set_bounds(self._peaks, links[3:] * (peak_prices > 0), np.inf)
        highs.set_costs(self._peaks, peak_prices)
        highs.set_costs(self._discharge, wear_price * self._drawn_per_kw)
        if (run := highs.run(limits)).ending is not Ending.OPTIMAL:
            return None
        at_upper, used_kw = run.reduced_costs.clip(max=0), run.values[self._peaks]
        slopes = [
            at_upper[self._stored].sum(),
            sum(at_upper[flow].sum() for flow, most_kw in flows if power_kw < most_kw),
            run.reduced_costs[self._pv].item(),
            *(run.reduced_costs[self._peaks] - peak_prices) * (peak_prices > 0),
        ]
        drawn_kwh = float(self._drawn_per_kw @ run.values[self._discharge])
        taken = np.array([usable_kwh, power_kw, pv_kw, *used_kw])
        return Answer(
            float(run.objective + self._cars_cost - peak_prices @ used_kw),
            taken,
            np.array(slopes),
            drawn_kwh,
            run.values,
        )

    def over_limit_kwh(self, answer: Answer) -> float:
        return float(answer.values[self._over] @ self._hours[: len(self._over)])

    def usage(self, answer: Answer) -> Usage:
        """What the utility's meter would record of the answer."""
        timeline, buy_kw = self._site.year.timeline, answer.values[self._buy]
        kwh = pd.DataFrame({"bought": buy_kw, "sold": answer.values[self._sell]}).mul(
            self._month_hours, axis=0
        )
        market_cost = (kwh["bought"] - kwh["sold"]) @ self._blocks.steps.market_price[self._at]
        kwh = kwh.groupby(self._blocks.energy_period[self._at]).sum()
        if self._site.tariff.netting:
            kwh = kwh.sub(kwh.min(axis=1), axis=0)
        demand_kw = np.bincount(self._window, self._share * buy_kw).astype(float)
        return Usage(
            month=timeline.months[self._month],
            days_with_data=float(timeline.days_in[self._month]),
            bought_kwh=kwh["bought"].to_dict(),
            sold_kwh=kwh["sold"].to_dict(),
            demand_kw=demand_by_charge(
                self._site.tariff, self._day, self._period, demand_kw, self._scale
            ),
            market_cost=float(market_cost),
        )
