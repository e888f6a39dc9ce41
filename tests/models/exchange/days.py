"""Problems for the tests of the exchange model."""

import numpy as np

from chargeplan.models.catalogue import parse_problem
from chargeplan.schema import merged
from tests.support import reference_problem


def changed(name, **changes):
    return parse_problem(merged(reference_problem("exchange", name), changes))


def random_day(seed):
    """A small day that mixes every option."""
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    step_minutes, steps = pick(30, 60, 90), int(random.integers(4, 11))
    horizon = step_minutes * steps
    prices = random.uniform(pick(0.03, 0.03, -0.05, -0.2), pick(0.1, 0.4), size=horizon // 60 + 1)
    bands = [
        {"deviation": 0.3, "budget_steps": pick(0, 1, 3)},
        {"deviation": 0.6, "budget_steps": 2, "from_minute": 60, "to_minute": pick(150, 400)},
    ]

    def battery(*socs):
        return {"soc": pick(*socs), "cycles": pick(0, 300, 900)}

    return changed(
        "tiny",
        step_minutes=step_minutes,
        steps=steps,
        battery={
            "max_power_kw": pick(10, 20),
            "efficiency": pick(0.8, 0.95, 1),
            "wear_price": pick(0, 0, 4000),
        },
        station={
            "stock": [
                {"count": pick(1, 2), **battery(0.6, 0.9, 1, 1)} for _ in range(pick(1, 1, 2))
            ],
            "swap_lanes": pick(None, 1),
            "swap_price_per_kwh": pick(0.25, 0.25, 0.1, 0),
            "min_handover_soc": pick(0.1, 0.7, 0.9, 1),
            "final_soc": pick(0, 0.6, 1, 1),
        },
        grid={
            "import_limit_kw": pick(None, 8, 15, 30),
            "historical_peak_kw": pick(None, 0, 12),
            "demand_charge_per_kw": pick(0.05, 9.1),
            "price_per_kwh": prices.round(3).tolist(),
        },
        price_bands=bands[: pick(0, 0, 1, 2)],
        customers=[
            {"arrival_minute": int(random.integers(horizon)), **battery(0.2, 0.4, 0.6, 0.95)}
            for _ in range(random.integers(7))
        ],
    )


def scarce_day(seed):
    """Three batteries for twelve customers behind a tight limit, as the content of a file."""
    random = np.random.default_rng(seed)
    customers = [
        {"arrival_minute": int(minute), "soc": round(random.uniform(0.2, 0.6), 2)}
        for minute in random.integers(0, 360, 12)
    ]
    changes = {
        "step_minutes": 20,
        "steps": 24,
        "battery": {"max_power_kw": 30, "efficiency": 0.9},
        "station": {"stock": [{"count": 3, "soc": 1}], "min_handover_soc": 0.9, "final_soc": 0.9},
        "grid": {"import_limit_kw": 45, "price_per_kwh": random.uniform(0.05, 0.2, 8).tolist()},
        "customers": customers,
    }
    return merged(reference_problem("exchange", "tiny"), changes)
