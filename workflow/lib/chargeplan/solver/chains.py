"""Newton's equations for a programme whose scenarios are chains of states.

Each state meets only its neighbours in time, and the shared columns of the steps on either side.
Eliminating the chains then takes time in proportion to the scenarios, and leaves a small dense
system in the shared columns.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from chargeplan.vectors import Floats, Indices

_ROUNDING = 1e-14
"""Raising each diagonal by this share keeps rounding from making the system indefinite."""


@dataclass(frozen=True)
class Chains:
    """The part that each column plays. Any other column is shared, and meets no state."""

    states: Indices
    """By step and scenario: the state between this step and the next. Rows imply its bounds."""
    by_step: Indices
    """By step and kind: the shared columns that meet the states."""
    slacks: Indices
    """Columns that stand in one row, with the coefficient 1, and have only a lower bound."""

    def renumbered(self, number: Indices) -> "Chains":
        return Chains(number[self.states], number[self.by_step], number[self.slacks])


class NewtonSystem:
    """Solves (Gᵀ W G) x = b for one matrix G of inequalities, under changing weights W."""

    def __init__(self, rows: sparse.csr_array, chains: Chains) -> None:
        self._chains, self._count = chains, rows.shape[1]
        named = np.r_[chains.by_step.ravel(), chains.states.ravel(), chains.slacks]
        self._shared = np.r_[chains.by_step.ravel(), np.setdiff1d(np.arange(self._count), named)]
        self._kept = np.r_[self._shared, chains.states.ravel()]
        kept = rows[:, self._kept]
        self._find_slack_rows(rows[:, chains.slacks].tocsc(), kept)
        self._lay_out_products(kept)

    def _find_slack_rows(self, slacks: sparse.csc_array, kept: sparse.csr_array) -> None:
        """Bounds come after the rows, so a slack's second entry is its bound."""
        assert (np.diff(slacks.indptr) == 2).all() and (slacks.data == 1).all()
        slacks.sort_indices()
        self._slack_row, self._slack_bound = slacks.indices.reshape(-1, 2).T
        self._beside_slack = kept[self._slack_row]
        self._beside_slack_by_column = self._beside_slack.T.tocsr()

    def _lay_out_products(self, kept: sparse.csr_array) -> None:
        """A matrix that turns the rows' weights into the blocks of the system, end to end."""
        links, scenarios = self._chains.states.shape
        kinds, shared = self._chains.by_step.shape[1], len(self._shared)
        kept.sort_indices()
        # Each entry is paired with itself and with those after it in its row.
        row = np.repeat(np.arange(kept.shape[0]), np.diff(kept.indptr))
        partners = kept.indptr[row + 1] - np.arange(kept.nnz)
        first = np.repeat(np.arange(kept.nnz), partners)
        second = first + np.arange(len(first)) - np.repeat(partners.cumsum() - partners, partners)
        left, right = kept.indices[first].astype(np.intp), kept.indices[second].astype(np.intp)

        link, scenario = np.divmod(right - shared, scenarios)
        is_dense, is_state = right < shared, left >= shared
        band = np.where(is_state, (right - left) // scenarios, 2 + left - kinds * link)
        assert ((band >= 0) & (band < np.where(is_state, 2, 2 + 2 * kinds)) | is_dense).all()
        self._bands = (links, 2 + 2 * kinds, scenarios)
        in_bands = shared**2 + (link * self._bands[1] + band) * scenarios + scenario
        place = np.where(is_dense, left * shared + right, in_bands)
        starts = np.searchsorted(row[first], np.arange(kept.shape[0] + 1))
        self._products = sparse.csc_array(
            (kept.data[first] * kept.data[second], place, starts),
            (shared**2 + int(np.prod(self._bands)), kept.shape[0]),
        )

    def factorised(self, weights: Floats) -> Callable[[Floats], Floats] | None:
        """A solver for these weights, unless rounding has spoilt the system."""
        slacks, shared = self._chains.slacks, len(self._shared)
        of_row, of_bound = weights[self._slack_row], weights[self._slack_bound]
        passed_on = of_row / (of_row + of_bound)
        weights = weights.copy()
        weights[self._slack_row] = passed_on * of_bound
        blocks = self._products @ weights
        dense = blocks[: shared**2].reshape(shared, shared).T
        dense[np.diag_indices(shared)] *= 1 + _ROUNDING
        chains = _Eliminated(blocks[shared**2 :].reshape(self._bands))
        if chains.has_failed:
            return None
        chains.take_from(dense)
        factor, failure = lapack.dpotrf(dense, lower=True, clean=False, overwrite_a=True)
        if failure:
            return None

        def solve(right: Floats) -> Floats:
            rest = right[self._kept] - self._beside_slack_by_column @ (passed_on * right[slacks])
            of_shared, of_states = rest[:shared], rest[shared:].reshape(self._chains.states.shape)
            of_shared[: self._chains.by_step.size] -= chains.to_shared(chains.solve(of_states))
            of_shared[:] = lapack.dpotrs(factor, of_shared, lower=True)[0]
            of_states[:] = chains.solve(of_states - chains.from_shared(of_shared))
            answer = np.empty(self._count)
            answer[self._kept] = rest
            answer[slacks] = passed_on * (right[slacks] / of_row - self._beside_slack @ rest)
            return answer

        return solve


class _Eliminated:
    """All chains' tridiagonal blocks T, factorised, and their coupling B to the shared columns."""

    def __init__(self, bands: Floats) -> None:
        diagonal, to_previous, self._coupling = bands[:, 0], bands[:, 1], bands[:, 2:]
        self._links, self._kinds = len(bands), self._coupling.shape[1] // 2
        # End to end, the chains are one tridiagonal matrix.
        self._pivots, self._ratios, failure = lapack.dpttrf(
            (1 + _ROUNDING) * diagonal.T.ravel(), to_previous.T.ravel()[1:]
        )
        self.has_failed = bool(failure)

    def solve(self, right: Floats) -> Floats:
        found = lapack.dpttrs(self._pivots, self._ratios, right.T.ravel())[0]
        return found.reshape(-1, self._links).T

    def to_shared(self, states: Floats) -> Floats:
        by_link, total = (self._coupling @ states[..., None])[..., 0], self._by_step()
        total[:-1] += by_link[:, : self._kinds]
        total[1:] += by_link[:, self._kinds :]
        return total.ravel()

    def from_shared(self, shared: Floats) -> Floats:
        by_step = shared[: self._by_step().size].reshape(-1, self._kinds)
        return (np.hstack([by_step[:-1], by_step[1:]])[:, None] @ self._coupling)[:, 0]

    def _by_step(self) -> Floats:
        return np.zeros((self._links + 1, self._kinds))

    def take_from(self, dense: Floats) -> None:
        """Subtract Bᵀ T⁻¹ B from the lower triangle.

        With T = L D Lᵀ, a column of L⁻¹ B only decays once its step is past. So one pass through
        the day, which carries those columns along, gives every block.
        """
        kinds, links, coupling = self._kinds, self._links, self._coupling
        pivots = self._pivots.reshape(-1, links).T
        onward = -np.append(self._ratios, 0).reshape(-1, links).T.copy()
        inverse = 1 / pivots  # becomes the diagonal of T⁻¹
        for link in reversed(range(links - 1)):
            inverse[link] += onward[link] ** 2 * inverse[link + 1]
        # A step's columns open in the state before it and close in the state after it. Netting
        # the two first avoids a far worse cancellation later.
        opening, closed = coupling[:, kinds:], coupling[:, :kinds].copy()
        closed[1:] += onward[:-1, None] * opening[:-1]
        from_opening, from_closed = opening / pivots[:, None], inverse[:, None] * closed
        from_both = from_opening.copy()
        from_both[:-1] += onward[:-1, None] * from_closed[1:]

        carried = np.zeros((kinds * links, pivots.shape[1]))
        for link in range(links):
            start, middle, end = kinds * link, kinds * (link + 1), kinds * (link + 2)
            carried[:start] *= onward[link - 1]
            carried[start:middle] = closed[link]
            dense[middle:end, :middle] -= from_both[link] @ carried[:middle].T
            dense[start:middle, start:middle] -= from_closed[link] @ closed[link].T
            dense[middle:end, middle:end] -= from_opening[link] @ opening[link].T
