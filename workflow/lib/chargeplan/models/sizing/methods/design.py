"""The part of the LP that all days share: sizes, cycle life, peaks and monthly charges.

With `operation.py` this restates `formulation.py` as arrays. The fast methods rebuild the LP
after each split, which in Pyomo would take longer than solving it.
"""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from chargeplan.models.sizing.arrays import Sizes
from chargeplan.models.sizing.problem import SizingProblem
from chargeplan.solver.program import LinearProgram, Term
from chargeplan.vectors import Floats

Peak = tuple[int, int | None]
"""A season, and a demand period or None for all windows."""
Meter = tuple[int, int | None, str]
"""A season, an energy period or None, and what is counted."""
Points = tuple[int, int]
"""The first and last point of the cycle-life curve that may be used."""


@dataclass(frozen=True)
class Links:
    """The columns that limit what the days may do."""

    usable_kwh: int
    power_kw: int
    pv_kw: int
    throughput_kwh: int
    peaks_kw: dict[Peak, int]
    meters_kwh: dict[Meter, int]
    energy_costs: dict[int, int] = field(default_factory=dict)
    """For a season with a minimum bill, the column that takes its energy cost."""


def curve(problem: SizingProblem) -> tuple[Floats, Floats]:
    """The depths, and the kWh that a kWh of capacity may deliver in a year at each."""
    if not problem.battery.cycle_life:
        return np.ones(1), np.full(1, np.inf)
    points = [(point.depth_of_discharge, point.cycles) for point in problem.battery.cycle_life]
    depths, cycles = np.array(points).T
    return depths, cycles / problem.finance.lifetime_years


def unit_costs(problem: SizingProblem) -> tuple[float, float, float]:
    """A year's cost of a kWh of capacity, a kW of power and a kW of PV."""
    battery, pv, annuity = problem.battery, problem.pv, problem.finance.annuity
    return (
        annuity * battery.capacity_cost_per_kwh,
        annuity * battery.power_cost_per_kw + battery.om_cost_per_kw_year,
        annuity * pv.cost_per_kw + pv.om_cost_per_kw_year,
    )


def most_capacity_kwh(problem: SizingProblem) -> float:
    return problem.battery.max_duration_hours * problem.battery.max_power_kw


def add_design(program: LinearProgram, problem: SizingProblem) -> Links:
    battery, (depths, cycles) = problem.battery, curve(problem)
    per_kwh, per_kw, per_pv_kw = unit_costs(problem)
    # Without a finite bound on the shares, HiGHS never stops at the cutoff.
    shares = program.add_columns(
        "share", len(depths), upper=most_capacity_kwh(problem), cost=per_kwh
    )
    (usable,) = program.add_columns("usable", 1, upper=most_capacity_kwh(problem))
    (power,) = program.add_columns(
        "power", 1, lower=battery.min_power_kw, upper=battery.max_power_kw, cost=per_kw
    )
    (pv,) = program.add_columns(
        "pv", 1, lower=problem.pv.min_kw, upper=problem.pv.max_kw, cost=per_pv_kw
    )
    (throughput,) = program.add_columns("throughput", 1)
    program.add_rows("usable", 1, (1, usable), (-depths, shares), lower=0, upper=0)
    program.add_rows(
        "least duration", 1, (1, shares), (-battery.min_duration_hours, power), lower=0
    )
    program.add_rows("most duration", 1, (1, shares), (-battery.max_duration_hours, power), upper=0)
    if battery.cycle_life:
        program.add_rows("cycle life", 1, (1, throughput), (-cycles, shares), upper=0)
    return Links(usable, power, pv, throughput, *_add_charges(program, problem))


def _add_charges(
    program: LinearProgram, problem: SizingProblem
) -> tuple[dict[Peak, int], dict[Meter, int], dict[int, int]]:
    tariff = problem.tariff
    number = {season: index for index, season in enumerate(tariff.months_per_season)}
    under_minimum: dict[str, list[Term]] = defaultdict(list)

    def charged(name: str, season: str, rate: float) -> int:
        """Its cost goes to the objective, or to its season's bill if that has a floor."""
        direct = season not in tariff.minimum_bill
        (column,) = program.add_columns(name, 1, cost=rate * direct)
        under_minimum[season].append((-rate, column))
        return column

    peaks: dict[Peak, int] = {
        (number[season], None): charged(
            f"peak {season}", season, months * tariff.monthly_charge_per_kw
        )
        for season, months in tariff.months_per_season.items()
    }
    annual = program.add_columns("annual peak", 1, cost=tariff.annual_charge_per_kw)
    program.add_rows("annual peak", len(peaks), (1, list(peaks.values())), (-1, annual), upper=0)
    for index, demand in enumerate(tariff.demand_charges):
        name, peak = f"demand charge {index}", (number[demand.season], demand.period)
        if peak not in peaks:
            (peaks[peak],) = program.add_columns(f"peak of {name}", 1)
        rate = tariff.months_per_season[demand.season] * demand.charge_per_kw
        sources = [peaks[peak], *(peaks[number[season], None] for season in demand.ratchet)]
        terms = ([1, *demand.ratchet.values()], sources), (-1, charged(name, demand.season, rate))
        program.add_rows(name, len(sources), *terms, upper=demand.above_kw)
    meters: dict[Meter, int] = {}
    for index, energy in enumerate(tariff.energy_charges):
        name = f"energy charge {index}"
        meter = (number[energy.season], energy.period, energy.counts)
        if meter not in meters:
            (meters[meter],) = program.add_columns(f"meter of {name}", 1, lower=-np.inf)
        billed = charged(name, energy.season, energy.charge_per_kwh)
        free_kwh = tariff.months_per_season[energy.season] * energy.above_kwh
        program.add_rows(name, 1, (1, meters[meter]), (-1, billed), upper=free_kwh)
    energy_costs = {}
    for season, least in tariff.minimum_bill.items():
        floor = tariff.months_per_season[season] * least
        bill = program.add_columns(f"bill {season}", 1, lower=floor, cost=1)
        (cost,) = program.add_columns(f"energy cost {season}", 1, lower=-np.inf)
        program.add_rows(
            f"bill {season}", 1, (1, bill), (-1, cost), *under_minimum[season], lower=0
        )
        energy_costs[number[season]] = cost
    return peaks, meters, energy_costs


def share_limits(problem: SizingProblem, points: Points) -> Floats:
    """Upper bounds that keep the capacity on these points of the curve."""
    numbers = np.arange(len(curve(problem)[0]))
    return most_capacity_kwh(problem) * ((numbers >= points[0]) & (numbers <= points[1]))


def halves(problem: SizingProblem, points: Points, shares: Floats) -> list[Points]:
    """Two ranges that meet at the point nearest to the solution's depth."""
    depths = curve(problem)[0]
    depth = depths @ shares / max(shares.sum(), 1e-12)
    middle = int(np.clip(np.abs(depths - depth).argmin(), points[0] + 1, points[1] - 1))
    return [(points[0], middle), (middle, points[1])]


def overstates_life(problem: SizingProblem, points: Points, shares: Floats) -> bool:
    """Whether the shares lie on a chord above the curve."""
    if points[1] - points[0] < 2 or shares.sum() < 1e-9:
        return False
    depths, cycles = curve(problem)
    true_cycles = np.interp(depths @ shares / shares.sum(), depths, cycles)
    return bool(cycles @ shares > shares.sum() * true_cycles * (1 + 1e-9))


def sizes_from(problem: SizingProblem, program: LinearProgram, values: Floats) -> Sizes:
    shares, power, pv = (values[program.columns[name]].clip(0) for name in ("share", "power", "pv"))
    usable = curve(problem)[0] @ shares
    return Sizes(*(float(size) for size in (shares.sum(), usable, power[0], pv[0])))
