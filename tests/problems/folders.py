"""Problem files beside the small tables that they name."""

import pandas as pd
import yaml

from chargeplan.api import load_problem
from chargeplan.schema import merged
from tests.support import reference_problem


def hours(count, start="2025-06-17", step="1h", zone=None):
    return pd.date_range(start, periods=count, freq=step, tz=zone)


def table(**columns):
    return pd.DataFrame(columns)


def load(folder, model, changes, **files):
    """The model's tiny problem with these changes. Each of `files` is a table, or a CSV's text."""
    for name, content in files.items():
        text = content if isinstance(content, str) else content.to_csv(index=False)
        (folder / f"{name}.csv").write_text(text)
    content = merged(reference_problem(model, "tiny"), changes)
    (folder / "problem.yaml").write_text(yaml.safe_dump(_without_nulls(content)))
    return load_problem(folder / "problem.yaml")


def _without_nulls(content):
    if not isinstance(content, dict):
        return content
    return {key: _without_nulls(value) for key, value in content.items() if value is not None}


def bays(folder, steps=4, grid=None, top=None, **files):
    """With prices.csv, and nothing booked."""
    changes = {
        "grid": {"price_per_kwh": "prices.csv", **(grid or {})},
        "stock": {"demand": [0] * (steps + 1)},
    }
    return load(folder, "bays", merged(changes, top or {}), **files)


def bidding(folder, scenarios, top=None, **files):
    """With all three prices from prices.csv."""
    keys = ("day_ahead", "shortage", "surplus")
    market = {f"{key}_price_per_kwh": "prices.csv" for key in keys}
    changes = {
        "market": market | {"price_deviation_per_kwh": None},
        "demand": {"scenarios_kw": scenarios, "probabilities": None},
    }
    return load(folder, "bidding", merged(changes, top or {}), **files)


def notes(problem):
    return "\n".join(problem.origin.notes)
