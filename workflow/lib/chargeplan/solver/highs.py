"""HiGHS, with checked options, one thread and plain statuses."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from chargeplan.errors import SolveError
from chargeplan.solver.limits import NEGLIGIBLE_COST, Limits, Progress, relative_gap
from chargeplan.solver.program import LinearProgram
from chargeplan.vectors import Floats, Indices

Basis = tuple[NDArray[np.int8], NDArray[np.int8]]
BASIC = int(highspy.HighsBasisStatus.kBasic)
AT_LOWER = int(highspy.HighsBasisStatus.kLower)
_BASIS_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(5)], dtype=object)
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)
_ITERATIONS_TO_START = 50
_ROWS_PER_ITERATION = 10
"""A MIP does not report its iterations as it goes. Between two calls back it does about one for
this many rows."""


class Ending(Enum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    CUT_OFF = "cut off"
    STOPPED = "stopped"


_ENDINGS = {
    "kOptimal": Ending.OPTIMAL,
    "kInfeasible": Ending.INFEASIBLE,
    "kUnboundedOrInfeasible": Ending.INFEASIBLE,
    "kUnbounded": Ending.UNBOUNDED,
    "kObjectiveBound": Ending.CUT_OFF,
    "kObjectiveTarget": Ending.STOPPED,
    "kTimeLimit": Ending.STOPPED,
    "kIterationLimit": Ending.STOPPED,
    "kSolutionLimit": Ending.STOPPED,
    "kInterrupt": Ending.STOPPED,
}


@dataclass(frozen=True)
class Run:
    """One solver run. `objective` is infinite when there is no feasible point."""

    ending: Ending
    objective: float
    bound: float
    _solution: highspy.HighsSolution

    @property
    def has_solution(self) -> bool:
        return math.isfinite(self.objective)

    @cached_property
    def values(self) -> Floats:
        return np.array(self._solution.col_value)

    @cached_property
    def reduced_costs(self) -> Floats:
        return np.array(self._solution.col_dual)

    @cached_property
    def row_duals(self) -> Floats:
        return np.array(self._solution.row_dual)


@dataclass(frozen=True)
class SavedBasis:
    """A basis in HiGHS's own form, which is far quicker to keep than its status codes."""

    native: highspy.HighsBasis
    column_count: int


class Highs:
    """A programme held in HiGHS, which restarts warm after each change.

    One thread keeps results the same on any machine.
    """

    def __init__(self, program: LinearProgram, **options: object) -> None:
        self.native = highspy.Highs()
        self.set_options(**{"output_flag": False, "threads": 1, **options})
        cost, lower, upper, integer = program.column_arrays()
        matrix = program.matrix()
        self._integer_columns = set(np.flatnonzero(integer).tolist())
        status = self.native.passModel(
            program.column_count,
            program.row_count,
            matrix.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            program.offset,
            cost,
            lower,
            upper,
            *program.row_arrays(),
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
            integer.astype(np.int32),
        )
        if status == highspy.HighsStatus.kError:
            raise SolveError(
                "HiGHS refused the problem, because some numbers are extremely large or small. "
                "Check their units."
            )

    def set_options(self, **options: object) -> None:
        """HiGHS ignores a misspelt option, so each one is checked."""
        for name, value in options.items():
            if self.native.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS has no option {name} = {value!r}")

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        self.native.changeColsBounds(*_listed(columns, lower, upper))

    def set_costs(self, columns: ArrayLike, cost: ArrayLike) -> None:
        self.native.changeColsCost(*_listed(columns, cost))

    def add_rows_at_least(self, rows: Sequence[tuple[ArrayLike, ArrayLike, float]]) -> None:
        """Add rows given as (columns, coefficients, lower bound)."""
        if rows:
            columns, coefficients, lower = zip(*rows, strict=True)
            starts = np.cumsum([0, *map(np.size, columns)], dtype=np.int32)
            entries = np.concatenate(columns).astype(np.int32), np.concatenate(coefficients)
            upper = np.full(len(rows), np.inf)
            self.native.addRows(
                len(rows), np.array(lower), upper, starts[-1], starts[:-1], *entries
            )

    def add_columns(self, costs: Floats, entries: Floats, first_row: int = 0) -> Indices:
        """Add a non-negative column for each row of `entries`, and return their numbers."""
        matrix, count, first = sparse.csr_array(entries), len(costs), self.native.getNumCol()
        bounds = np.zeros(count), np.full(count, np.inf)
        starts, rows = matrix.indptr[:-1], matrix.indices + first_row
        self.native.addCols(count, costs, *bounds, matrix.nnz, starts, rows, matrix.data)
        return first + np.arange(count)

    def delete_columns(self, columns: ArrayLike) -> None:
        """Later columns move up, so this is for programmes with no integers."""
        self.native.deleteCols(*_listed(columns))

    def set_integer(self, columns: ArrayLike, integer: bool = True) -> None:
        count, numbers = _listed(columns)
        self.native.changeColsIntegrality(count, numbers, np.full(count, integer, dtype=np.uint8))
        if integer:
            self._integer_columns.update(numbers.tolist())
        else:
            self._integer_columns.difference_update(numbers.tolist())

    def start_from(self, values: Floats, columns: Indices | None = None) -> None:
        """Offer a feasible point to the next mixed-integer run, or some columns of one."""
        numbers = np.arange(len(values)) if columns is None else columns
        self.native.setSolution(*_listed(numbers, values))

    def basis(self) -> Basis:
        """The status codes of the columns and of the rows."""
        basis = self.native.getBasis()
        return (
            np.array([status.value for status in basis.col_status], dtype=np.int8),
            np.array([status.value for status in basis.row_status], dtype=np.int8),
        )

    def set_basis(self, columns: NDArray[np.int8], rows: NDArray[np.int8]) -> None:
        """Start from a guessed basis, which HiGHS repairs if it is singular or incomplete."""
        basis = highspy.HighsBasis()
        basis.col_status = _BASIS_STATUSES[columns].tolist()
        basis.row_status = _BASIS_STATUSES[rows].tolist()
        basis.alien = True
        self.native.setBasis(basis)

    def save_basis(self) -> SavedBasis:
        return SavedBasis(self.native.getBasis(), self.native.getNumCol())

    def restore_basis(self, saved: SavedBasis) -> None:
        """Columns may have been added since it was saved, but none deleted."""
        basis = saved.native
        if added := self.native.getNumCol() - saved.column_count:
            basis = self.native.getBasis()
            basis.col_status = saved.native.col_status + added * [highspy.HighsBasisStatus.kLower]
            basis.row_status = saved.native.row_status
        self.native.setBasis(basis)

    def run(self, limits: Limits) -> Run:
        """Solve within the limits. Raises `SolveError` only if HiGHS itself fails."""
        status = self._run_once(limits)
        if status not in _ENDINGS:
            # A warm start can end in numerical trouble that a cold one avoids.
            self.native.clearSolver()
            status = self._run_once(limits)
        if status not in _ENDINGS:
            raise SolveError(
                f"HiGHS failed ({status.removeprefix('k')}). Check the problem for extremely "
                "large or small numbers, or try another method."
            )
        ending, info = _ENDINGS[status], self.native.getInfo()
        feasible = ending is Ending.OPTIMAL or (
            ending is Ending.STOPPED and info.primal_solution_status == _FEASIBLE
        )
        objective = info.objective_function_value if feasible else math.inf
        if ending is Ending.INFEASIBLE:
            bound = math.inf
        elif self._integer_columns:
            bound = min(info.mip_dual_bound, objective)
        elif ending in (Ending.OPTIMAL, Ending.CUT_OFF):
            bound = info.objective_function_value
        else:
            bound = -math.inf
        return Run(ending, objective, bound, self.native.getSolution())

    def _run_once(self, limits: Limits) -> str:
        # The LP clock runs on from earlier runs; the mixed-integer one starts afresh.
        used_seconds = 0.0 if self._integer_columns else self.native.getRunTime()
        self.set_options(time_limit=used_seconds + limits.remaining_seconds)
        if self._integer_columns:
            self.set_options(mip_rel_gap=float(limits.gap), mip_abs_gap=NEGLIGIBLE_COST)
        # HiGHS keeps one pool of threads, and refuses to run if that has another size than is
        # asked for. So neither does a solve depend on other code's pool, nor leave one behind.
        highspy.Highs.resetGlobalScheduler(True)
        with self._stoppable(limits):
            self.native.run()
        highspy.Highs.resetGlobalScheduler(True)
        iterations = 0 if self._integer_columns else self.native.getInfo().simplex_iteration_count
        self._count_work(limits, _ITERATIONS_TO_START + iterations)
        return str(self.native.getModelStatus().name)

    def _count_work(self, limits: Limits, iterations: float) -> None:
        if limits.patience:
            limits.patience.spend(iterations * self.native.getNumNz())

    @contextmanager
    def _stoppable(self, limits: Limits) -> Iterator[None]:
        """Ctrl-C and a stall are noticed when HiGHS calls back. An LP would call at every pivot."""
        if not ((limits.watch or limits.patience) and self._integer_columns):
            yield
            return
        progress = Progress(limits)

        def poll(event: highspy.highs.HighsCallbackEvent) -> None:
            self._count_work(limits, self.native.getNumRow() / _ROWS_PER_ITERATION)
            gap = relative_gap(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
            # HiGHS keeps the last answer for its next run, so a no must be said too.
            event.interrupt(limits.is_stopped or progress.has_stalled(gap))

        self.native.cbMipInterrupt.subscribe(poll)
        try:
            yield
        finally:
            self.native.cbMipInterrupt.unsubscribe(poll)


def _listed(indices: ArrayLike, *values: ArrayLike) -> tuple[Any, ...]:
    """The count, indices and values as highspy's bulk edits take them."""
    numbers = np.asarray(indices, dtype=np.int32)
    filled = (np.full(numbers.shape, part, dtype=float).ravel() for part in values)
    return numbers.size, numbers.ravel(), *filled
