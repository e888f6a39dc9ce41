"""Seeded random sizing problems, small enough for the literal model."""

import numpy as np

from tests.support import reference_problem


def random_problem(seed):
    """Each option is drawn on its own, so that they are also met together."""
    random = np.random.default_rng(seed)

    def sometimes(chance):
        return random.random() < chance

    content = reference_problem("sizing", "tiny")
    steps, width = [(12, 1), (12, 3), (24, 4), (24, 2)][random.integers(4)]
    negative, export_price = sometimes(0.3), sometimes(0.3)
    content["step_minutes"] = 1440 // steps
    content["converters"] = {"ac_dc_efficiency": random.choice([1, 0.9]), "dc_dc_efficiency": 0.97}
    content["finance"] = {"lifetime_years": random.uniform(5, 20), "interest_rate": 0.05}
    content["pv"] = {
        "cost_per_kw": random.uniform(300, 2500),
        "om_cost_per_kw_year": 9,
        "max_kw": 90,
    }
    content["battery"] |= {
        "energy_cost_per_kwh": random.uniform(30, 400),
        "charge_efficiency": random.uniform(0.85, 1),
        "discharge_efficiency": random.uniform(0.85, 1),
        "max_power_kw": random.choice([25, 60, 200]),
        "max_duration_hours": random.choice([2, 12]),
        "max_energy_change_kwh_per_minute": random.choice([0.5, 20]),
        "cycle_life": [
            {"depth_of_discharge": depth, "cycles": random.uniform(1500, 4000) / depth**1.3}
            for depth in (0.2, 0.45, 0.7, 0.95)
        ]
        if sometimes(0.6)
        else None,
    }
    content["days"] = []
    for number in range(random.integers(1, 4)):
        price = random.uniform(0.02, 0.35, steps // 4).repeat(4)
        if negative:
            price[steps // 2 : steps // 2 + 3] = -random.uniform(0.01, 0.2)
        sun = np.sin(np.linspace(-2, 5, steps)).clip(0) * random.uniform(0.3, 1, steps)
        content["days"].append(
            {
                "name": f"day {number}",
                "season": "ab"[number % 2],
                "days_per_year": random.uniform(50, 180),
                "demand_kw": (
                    random.uniform(0, 100, steps) * (random.random(steps) < 0.7)
                ).tolist(),
                "price_per_kwh": price.tolist(),
                "pv_kw_per_kw": sun.tolist(),
                "export_price_per_kwh": [random.choice([0, 0.05])] * steps
                if export_price
                else None,
                "demand_period": random.integers(2, size=steps // width).repeat(width).tolist(),
                "energy_period": [0] * (steps // 2) + [1] * (steps // 2),
            }
        )
    content["tariff"] = {
        "window_minutes": width * content["step_minutes"],
        "monthly_charge_per_kw": random.uniform(0, 25),
        "annual_charge_per_kw": random.choice([0, 20]),
        "months_per_season": {"a": 7, "b": 5},
    }
    if sometimes(0.4):
        content["tariff"]["demand_charges"] = [
            {"season": "a", "period": 1, "charge_per_kw": 12, "above_kw": 10},
            {"season": "b", "charge_per_kw": 6, "ratchet": {"a": 0.9}},
        ]
    if sometimes(0.4):
        counts = random.choice(["imports", "net_imports", "net_exports"])
        content["tariff"]["energy_charges"] = [
            {"season": "a", "period": 1, "charge_per_kwh": 0.04, "counts": counts},
            {"season": "b", "charge_per_kwh": 0.05, "above_kwh": 5000},
        ]
    if sometimes(0.25):
        content["tariff"]["minimum_bill"] = {"a": random.uniform(0, 4000)}
    if sometimes(0.4):
        content["grid"] = {
            "import_limit_kw": random.uniform(50, 120) if sometimes(0.6) else None,
            "export_limit_kw": random.choice([0, 15]) if sometimes(0.6) else None,
        }
    if sometimes(0.4):
        content["robustness"] = {
            "price_deviation": 0.3,
            "price_budget": random.choice([0, 0.13, 0.5, 1]),
            "demand_deviation": 0.1,
            "demand_budget": 0.5,
            "pv_deviation": 0.2,
            "pv_budget": 1,
        }
    return content
