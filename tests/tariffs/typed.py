"""Random typed tariffs that use every part of the format."""

import pandas as pd


def random_tariff(random, first_day, days, minutes=1):
    """Bands start on multiples of `minutes`, and named dates fall within the `days`."""

    def dates():
        chosen = first_day + pd.to_timedelta(random.choice(days, 3, replace=False), "D")
        return list(chosen.strftime("%Y-%m-%d"))

    def hours():
        edges = minutes * random.choice(1440 // minutes, 2, replace=False)
        return "-".join(f"{edge // 60:02}:{edge % 60:02}" for edge in edges)

    def line(key, most):
        conditions = {
            "months": random.choice(range(1, 13), 8, replace=False).tolist(),
            "days": ["weekdays", "weekends", ["mon", "sun"]][random.integers(3)],
            "dates": dates(),
            "hours": [hours() for _ in range(random.integers(1, 3))],
        }
        chances = {"months": 0.3, "days": 0.5, "dates": 0.2, "hours": 0.8}
        kept = {name: each for name, each in conditions.items() if random.random() < chances[name]}
        return {key: round(random.uniform(most / 4, most), 3), **kept}

    capacity = {"block_kw": 10, "price_per_kw": 2, "excess_price_per_kw": 5}
    dearest = {"day": 1, "month": 15, "year": 100}
    return {
        "window_minutes": int(random.choice([15, 30, 60])),
        "holidays": dates(),
        "fixed": {"per_day": 1.5},
        "energy": [*(line("price_per_kwh", 0.4) for _ in range(3)), {"price_per_kwh": 0.1}],
        "export": [line("price_per_kwh", 0.1) for _ in range(2)],
        "demand": [line("price_per_kw", most) | {"per": per} for per, most in dearest.items()],
        "capacity": capacity | ({"subscribed_kw": 70} if random.random() < 0.5 else {}),
    }
