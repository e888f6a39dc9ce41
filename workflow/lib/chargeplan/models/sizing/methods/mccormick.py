"""The paper's method: relax the two products of the cycle life, then re-solve with sizes fixed."""

from itertools import pairwise, product

import numpy as np
import pyomo.environ as pyo

from chargeplan.models.sizing.formulation import (
    add_curve,
    add_exact_cycle_life,
    build_model,
    plan_of,
)
from chargeplan.models.sizing.methods.reference import (
    has_opposite_flows,
    solve_reference,
    solve_with_modes,
)
from chargeplan.models.sizing.methods.refinement import solve_by_refinement
from chargeplan.models.sizing.methods.search import SizingSearch
from chargeplan.vectors import Floats

_PARTITIONS = 3
_PASSES = 4
_LEAN_SEARCH = {
    # The binaries are few and each node is a large LP, so plain branching is several times faster.
    "mip_allow_restart": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
Span = tuple[float, float]


def solve_mccormick(search: SizingSearch) -> None:
    """The envelope is only as tight as the factors' bounds, so each pass narrows them.

    Just the first pass covers every design, and its bound is loose. The exact method therefore
    certifies the result, and replaces it only if it misses the gap.
    """
    battery = search.problem.battery
    if not battery.cycle_life or not battery.max_power_kw:
        solve_reference(search)  # there is no product to relax
        return
    if relaxed := _narrowed_relaxation(search):
        _resolve_with_sizes_fixed(search, relaxed)
    if not search.is_certified:
        exact = SizingSearch(search.problem, search.arrays, search.limits.tighter(100))
        solve_by_refinement(exact)
        search.prove(exact.bound)
        if exact.plan and not search.is_certified:
            search.offer(exact.plan)
            search.notes.append("The relaxation missed the gap, so this is the exact plan.")


def _narrowed_relaxation(search: SizingSearch) -> pyo.Model | None:
    battery, years = search.problem.battery, search.problem.finance.lifetime_years
    curve = battery.cycle_life or []
    whole = {
        "capacity_kwh": (0.0, battery.max_duration_hours * battery.max_power_kw),
        "depth_of_discharge": (curve[0].depth_of_discharge, curve[-1].depth_of_discharge),
        "cycles_per_year": (0.0, max(point.cycles for point in curve) / years),
    }
    spans, solved = whole, None
    for _ in range(_PASSES):
        edges = {name: np.linspace(*span, _PARTITIONS + 1) for name, span in spans.items()}
        model = _relaxed_model(search, edges)
        run = solve_with_modes(model, search.limits.tighter(10), **_LEAN_SEARCH)
        if spans is whole:
            search.prove(run.bound)
        if not run.has_solution:
            break
        solved, search.figures["relaxed_objective"] = model, run.objective
        spans = {
            n: _narrowed(span, model.component(n).value, whole[n]) for n, span in spans.items()
        }
    return solved


def _narrowed(span: Span, value: float, whole: Span) -> Span:
    """Centred on the value, and narrower unless the span's own end held the value back."""
    width = span[1] - span[0]
    held = any(end not in whole and abs(value - end) < 1e-6 * width for end in span)
    reach = width / (2 if held else 5)
    return max(value - reach, whole[0]), min(value + reach, whole[1])


def _relaxed_model(search: SizingSearch, edges: dict[str, Floats]) -> pyo.Model:
    problem = search.problem
    model = build_model(problem, search.arrays)
    model.depth_of_discharge = pyo.Var()
    model.cycles_per_year = pyo.Var()
    depth, cycles = add_curve(model, problem, 1)
    model.on_curve = pyo.Constraint(expr=model.depth_of_discharge == depth, doc="Eq. 33.")
    model.cycle_life = pyo.Constraint(
        expr=problem.finance.lifetime_years * model.cycles_per_year <= cycles, doc="Eq. 34."
    )
    products = {"cycles_per_year": model.throughput_kwh, "depth_of_discharge": model.usable_kwh}
    for name, result in products.items():
        block = pyo.Block(concrete=True, doc="Eq. 38 and 39.")
        model.add_component(f"{name}_times_capacity", block)
        factors = (model.component(name), model.capacity_kwh)
        _add_envelope(block, result, factors, (edges[name], edges["capacity_kwh"]))
    return model


def _add_envelope(
    block: pyo.Block, result: pyo.Var, factors: tuple[pyo.Var, ...], edges: tuple[Floats, Floats]
) -> None:
    """Eq. A.4 and A.5: `result` lies in the McCormick envelope of one cell of the partition."""
    cells = list(product(*(pairwise(axis.tolist()) for axis in edges)))
    numbers = range(len(cells))
    block.chosen = pyo.Var(numbers, domain=pyo.Binary)
    block.part = pyo.Var(numbers, range(2), domain=pyo.NonNegativeReals)
    block.rows = pyo.ConstraintList()
    block.rows.add(sum(block.chosen.values()) == 1)
    for axis, factor in enumerate(factors):
        block.rows.add(factor == sum(block.part[cell, axis] for cell in numbers))
        for cell in numbers:
            low, high = cells[cell][axis]
            block.rows.add(block.part[cell, axis] >= low * block.chosen[cell])
            block.rows.add(block.part[cell, axis] <= high * block.chosen[cell])
    for x_end, y_end in product(range(2), repeat=2):
        corners = [(cell[0][x_end], cell[1][y_end]) for cell in cells]
        plane = sum(
            y * block.part[cell, 0] + x * block.part[cell, 1] - x * y * block.chosen[cell]
            for cell, (x, y) in enumerate(corners)
        )
        block.rows.add(result >= plane if x_end == y_end else result <= plane)


def _resolve_with_sizes_fixed(search: SizingSearch, relaxed: pyo.Model) -> None:
    """With the capacity known both products are linear, so this plan is truly feasible."""
    model = build_model(search.problem, search.arrays)
    add_exact_cycle_life(model, search.problem)
    for name in ("capacity_kwh", "power_kw", "pv_rating_kw"):
        size = max(relaxed.component(name).value or 0.0, 0.0)
        model.component(name).bounds = (size, size)
    run = solve_with_modes(model, search.limits.tighter(10), **_LEAN_SEARCH)
    if run.has_solution and not has_opposite_flows(model):
        search.offer(plan_of(model))
