"""Reduce many days to a few weighted representatives with K-medoids."""

from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
from numpy.typing import ArrayLike

from chargeplan.errors import InputError
from chargeplan.vectors import Floats, Indices


@dataclass(frozen=True)
class Representatives:
    rows: Indices
    """The chosen days, as rising row numbers."""
    weights: Floats
    """The share of all days that each stands for."""
    labels: Indices
    """For every day, its representative's position in `rows`."""


def representative_days(days: ArrayLike, count: int) -> Representatives:
    """The `count` rows with the least total Euclidean distance to the rest, by PAM.

    Fewer are returned when fewer than `count` rows are distinct.
    """
    profiles = np.asarray(days, dtype=float)
    if not 1 <= count <= len(profiles):
        raise InputError(
            f"{count} scenarios cannot be chosen from {len(profiles)} days. Ask for fewer."
        )
    from scipy.spatial.distance import cdist  # slow to import, and most jobs reduce nothing

    distances = cdist(profiles, profiles)
    distinct = np.unique(profiles, axis=0, return_index=True)[1]
    if count >= len(distinct):
        rows = distinct
    elif count == 1:
        rows = np.array([distances.sum(axis=1).argmin()])
    elif find_spec("sklearn_extra") and np.__version__.startswith("1."):
        rows = _library_pam(distances, count)
    else:
        rows = vectorised_pam(distances, count)
    rows = _earliest_of_ties(distances, rows)
    labels = distances[rows].argmin(axis=0)
    return Representatives(rows, np.bincount(labels, minlength=len(rows)) / len(labels), labels)


def _library_pam(distances: Floats, count: int) -> Indices:
    from sklearn_extra.cluster import KMedoids

    clustering = KMedoids(count, metric="precomputed", method="pam", init="build", max_iter=1000)
    return np.asarray(clustering.fit(distances).medoid_indices_)


def vectorised_pam(distances: Floats, count: int) -> Indices:
    """Kaufman and Rousseeuw's BUILD and SWAP, for where scikit-learn-extra does not import."""
    medoids = [int(distances.sum(axis=1).argmin())]
    while len(medoids) < count:
        gain = np.maximum(distances[medoids].min(axis=0) - distances, 0).sum(axis=1)
        # Like scikit-learn-extra, take the last of equally good days.
        medoids.append(int(np.flatnonzero(gain >= gain.max() * (1 - 1e-12))[-1]))
    while True:
        nearest, second = np.sort(distances[medoids], axis=0)[:2]
        members = np.eye(count)[distances[medoids].argmin(axis=0)]
        if_kept = np.minimum(distances, nearest)
        if_removed = np.minimum(distances, second)
        change = (if_kept - nearest).sum(axis=1, keepdims=True) + (if_removed - if_kept) @ members
        candidate, replaced = np.unravel_index(change.argmin(), change.shape)
        if change[candidate, replaced] > -1e-10 * nearest.sum():
            return np.array(medoids)
        medoids[replaced] = int(candidate)


def _earliest_of_ties(distances: Floats, rows: Indices) -> Indices:
    """Either day of a two-day cluster is its medoid; rounding must not decide which."""
    labels = distances[rows].argmin(axis=0)
    chosen = []
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        totals = distances[np.ix_(members, members)].sum(axis=1)
        chosen.append(members[np.argmax(totals <= totals.min() * (1 + 1e-12))])
    return np.sort(chosen)
