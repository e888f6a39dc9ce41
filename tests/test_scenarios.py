from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from chargeplan import scenarios
from chargeplan.errors import InputError
from chargeplan.scenarios import representative_days


def test_clear_clusters_give_the_best_medoids_and_their_shares():
    days = np.repeat([[0, 0], [9, 0], [0, 9]], [6, 3, 3], axis=0) + np.random.default_rng(0).random(
        (12, 2)
    )
    distances = cdist(days, days)
    best = min(combinations(range(12), 3), key=lambda rows: distances[list(rows)].min(axis=0).sum())
    chosen = representative_days(days, 3)
    assert (tuple(chosen.rows), list(chosen.weights)) == (best, [0.5, 0.25, 0.25])


@pytest.mark.parametrize("seed", range(20))
def test_our_pam_gives_the_librarys_medoids(seed, monkeypatch):
    pytest.importorskip("sklearn_extra", reason="scikit-learn-extra needs Python 3.11")
    random = np.random.default_rng(seed)
    days, count = random.gamma(2, size=(150, 24)), int(random.integers(2, 30))
    library = representative_days(days, count)
    monkeypatch.setattr(scenarios, "find_spec", lambda name: None)
    assert list(representative_days(days, count).rows) == list(library.rows)


def test_equal_days_and_too_few_days():
    assert list(representative_days([[1], [1], [2]], 3).weights) == pytest.approx([2 / 3, 1 / 3])
    with pytest.raises(InputError, match="4 scenarios cannot be chosen from 3 days"):
        representative_days([[1], [2], [3]], 4)
