"""A linear or mixed-integer programme, assembled from named families of columns and rows."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from chargeplan.vectors import Floats, Indices

Term = tuple[ArrayLike, ArrayLike] | tuple[ArrayLike, ArrayLike, ArrayLike]
"""(coefficients, columns), or (coefficients, columns, rows within the family)."""


class LinearProgram:
    """Minimise `cost · x + offset`. Each family is added for all its indices at once."""

    def __init__(self) -> None:
        self.offset = 0.0
        self.columns: dict[str, Indices] = {}
        self.rows: dict[str, Indices] = {}
        self.column_count = 0
        self.row_count = 0
        self._column_parts: list[list[np.ndarray]] = []
        self._row_parts: list[list[Floats]] = [[np.empty(0), np.empty(0)]]
        self._entries: list[list[np.ndarray]] = [[np.empty(0), *np.empty((2, 0), dtype=int)]]

    def add_columns(
        self,
        name: str,
        shape: int | tuple[int, ...],
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        integer: ArrayLike = False,
    ) -> Indices:
        """Add variables, and return their column numbers in an array of this shape."""
        numbers = _numbered(self.column_count, shape)
        self.column_count += numbers.size
        self.columns[name] = numbers
        self._column_parts.append([_flat(part, shape) for part in (cost, lower, upper, integer)])
        return numbers

    def add_rows(
        self,
        name: str,
        shape: int | tuple[int, ...],
        *terms: Term,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> Indices:
        """Add `lower <= sum of terms <= upper`, and return the row numbers.

        A term is broadcast against the rows, so extra leading axes are summed over, and a
        family of one row sums everything. A term's third part sends each entry to its own row.
        """
        numbers = _numbered(self.row_count, shape)
        for coefficients, columns, *chosen in terms:
            rows = np.asarray(chosen[0]) + self.row_count if chosen else numbers
            entry = np.broadcast_arrays(np.asarray(coefficients, dtype=float), rows, columns)
            self._entries.append([part.ravel() for part in entry])
        self.row_count += numbers.size
        self.rows[name] = numbers
        self._row_parts.append([_flat(lower, shape), _flat(upper, shape)])
        return numbers

    def column_arrays(self) -> list[Floats]:
        """Cost, lower bound, upper bound and integrality of every column."""
        return [np.concatenate(parts) for parts in zip(*self._column_parts, strict=True)]

    def row_arrays(self) -> list[Floats]:
        """Lower and upper bound of every row."""
        return [np.concatenate(parts) for parts in zip(*self._row_parts, strict=True)]

    def matrix(self) -> sparse.csc_array:
        values, rows, columns = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), (self.row_count, self.column_count))
        matrix.eliminate_zeros()
        return matrix


def _numbered(first: int, shape: int | tuple[int, ...]) -> Indices:
    count = shape if isinstance(shape, int) else int(np.prod(shape))
    return np.arange(first, first + count).reshape(shape)


def _flat(values: ArrayLike, shape: int | tuple[int, ...]) -> Floats:
    return np.full(shape, values, dtype=float).ravel()
