"""Problems for the tests of the bays model."""

import numpy as np

from chargeplan.models.catalogue import parse_problem
from chargeplan.schema import merged
from tests.support import reference_problem


def changed(name, **changes):
    return parse_problem(merged(reference_problem("bays", name), changes))


def random_problem(seed, most_bays=3, most_steps=6):
    """Negative prices, no wear, dead bays, full batteries and too much demand all occur."""
    random = np.random.default_rng(seed)
    count, steps = int(random.integers(1, most_bays + 1)), int(random.integers(2, most_steps + 1))
    power_kw = random.choice([0, 7.4, 11, 11, 22, 22, 100], count)
    bays = {
        "max_power_kw": power_kw.tolist(),
        "efficiency": random.uniform(0.85, 1, count).tolist(),
        "initial_soc": random.choice([0, 0.1, 0.5, 0.95, 1], count).tolist(),
        "depleted_soc": random.uniform(0, 0.3, (count, steps)).tolist(),
    }
    if random.random() < 0.3:
        bays = {"max_power_kw": 11, "efficiency": 0.9, "initial_soc": 0.4, "depleted_soc": 0.1}
    capacity_kw = count * random.uniform(6, 20)
    batteries = int(capacity_kw * steps / 40 * random.uniform(0.4, 1.2))
    demand = np.bincount(random.integers(steps // 2, steps + 1, batteries), minlength=steps + 1)
    return changed(
        "tiny",
        battery={
            "capacity_kwh": 24,
            "full_soc": float(random.choice([0.8, 0.9, 1])),
            "wear_cost_per_hour_at_1c": float(random.choice([0, 1e-4, 0.5, 5, 50])),
        },
        bays={"count": count, **bays},
        grid={
            "capacity_kw": capacity_kw,
            "other_load_kw": (capacity_kw * random.uniform(0, 0.5, steps)).tolist(),
            "price_per_kwh": random.normal(0.03, 0.06, steps).round(2).tolist(),
        },
        stock={"demand": demand.tolist()},
    )
