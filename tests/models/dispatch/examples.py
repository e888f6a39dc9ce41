"""Dispatch problems for the tests."""

import numpy as np

from chargeplan.models.catalogue import parse_problem
from chargeplan.schema import merged
from tests.support import reference_problem


def changed(name="tiny", **sections):
    """A reference problem with some keys replaced."""
    return parse_problem(merged(reference_problem("dispatch", name), sections))


def random_problem(seed, wear=None, power=1.0, price=1.0, actual_day=True):
    """A small problem, feasible or not, with negative prices, weak lines and idle steps."""
    random = np.random.default_rng(seed)
    steps, scenarios = random.integers(1, 9), random.integers(1, 5)
    buy = random.uniform(-0.02, 0.06, steps).round(3)
    demand = random.integers(0, 4, steps)
    batteries = demand.sum() + random.integers(0, 3)
    capacity_kwh = power * random.uniform(100, 700, batteries)
    output_kw = power * random.uniform(-300, 1500, (scenarios + 1, steps)).clip(min=0)
    weights = random.integers(0, 4, scenarios) + np.eye(scenarios)[0]
    wear = random.choice([0, 0.5, 5, 50]) if wear is None else wear
    content = {
        "model": "dispatch",
        "step_minutes": int(random.choice([15, 60, 60, 120])),
        "market": {
            "day_ahead_price_per_kwh": price * (buy + random.normal(-0.003, 0.01, steps)).round(3),
            "real_time_buy_price_per_kwh": price * buy,
            "real_time_sell_price_per_kwh": price * (buy - random.choice([0, 0.01, 0.04], steps)),
        },
        "station": {
            "max_charge_kw": power * random.uniform(1000, 5000),
            "grid_limit_kw": power * random.choice([0, 400, 1500, 4000, 4000], steps),
            "degradation_cost_per_mw2_hour": wear * price / power,
        },
        "batteries": {
            "capacity_kwh": capacity_kwh,
            "charge_efficiency": random.uniform(0.8, 1, batteries),
            "initial_energy_kwh": capacity_kwh * random.uniform(0, 0.5, batteries),
            "initial_full_count": random.integers(0, 6),
            "swap_demand_count": demand,
        },
        "renewable": {
            "scenarios_kw": output_kw[1:],
            "probabilities": weights / weights.sum(),
            "allow_curtailment": np.bool_(random.random() < 0.6),
            "actual_kw": output_kw[0] if actual_day else None,
        },
    }
    return parse_problem(_plain(content))


def _plain(value):
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return value.tolist() if hasattr(value, "tolist") else value
