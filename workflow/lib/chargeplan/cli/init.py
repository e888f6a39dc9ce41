"""`chargeplan init`"""

import argparse
import shlex

import numpy as np
import pandas as pd

from chargeplan.errors import InputError
from chargeplan.locations import RESOURCES
from chargeplan.storage import write_csv

_TEMPLATES = RESOURCES / "init"
_SAMPLE_SITES = {"Airport": (16, 100), "High Street": (6, 20), "Motorway": (30, "")}
"""Visits a day, and the room for PV where it differs from the config's."""


def execute(options: argparse.Namespace) -> None:
    folder, is_problem = options.folder, (_TEMPLATES / options.purpose).is_dir()
    files = _problem_files(options.purpose) if is_problem else _files(options.purpose)
    for name in files:
        if (folder / name).exists():
            raise InputError(f"{folder / name}: it exists, and is kept. Name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        if isinstance(content, str):
            (folder / name).write_text(content, encoding="utf-8")
        else:
            write_csv(content, folder / name)
    written, command = ("config.yaml", "run")
    if is_problem:
        written, command = ("problem.yaml", "solve problem.yaml --out plan")
    print(
        f"Wrote {folder / written}, with made-up data. Run it as it is:\n\n"
        f"  cd {shlex.quote(str(folder))} && chargeplan {command}\n\n"
        f"Then put your own files and prices in {written}."
    )


def _problem_files(model: str) -> dict[str, str | pd.DataFrame]:
    paths = [*sorted((_TEMPLATES / model).iterdir()), _TEMPLATES / "prices.csv"]
    files: dict[str, str | pd.DataFrame] = {
        path.name: path.read_text(encoding="utf-8") for path in paths
    }
    if model == "bidding":
        files["sessions.csv"] = sample_log()
    return files


def _files(purpose: str) -> dict[str, str | pd.DataFrame]:
    parts = {
        "config.yaml": [_TEMPLATES / f"{purpose}.yaml", _TEMPLATES / "settings.yaml"],
        "sample_tariff.json": [RESOURCES / "example_tariff.json"],
        "sample_offer.yaml": [_TEMPLATES / "sample_offer.yaml"],
    }
    files = {
        name: "".join(path.read_text(encoding="utf-8") for path in paths)
        for name, paths in parts.items()
    }
    return (
        files
        | {
            "site": {"sample_sessions.csv": sample_log()},
            "new-site": {},
            "portfolio": _sample_sites(),
        }[purpose]
    )


def _sample_sites() -> dict[str, pd.DataFrame]:
    files, rows = {}, []
    for seed, (name, (visits_per_day, pv_kw)) in enumerate(_SAMPLE_SITES.items()):
        log = f"sample_{name.lower().replace(' ', '_')}.csv"
        files[log] = sample_log(seed=seed, visits_per_day=visits_per_day)
        rows.append(
            {
                "site": name,
                "sessions": log,
                "timezone": "America/New_York",
                "tariff": "",
                "pv.max_kw": pv_kw,
            }
        )
    return files | {"sites.csv": pd.DataFrame(rows)}


def sample_log(days: int = 61, seed: int = 0, visits_per_day: float = 16) -> pd.DataFrame:
    """Made-up sessions at two fast chargers, busiest in the afternoon."""
    random = np.random.default_rng(seed)
    day = np.repeat(np.arange(days), random.poisson(visits_per_day, days))
    minutes = np.sort(day * 1440 + random.normal(14 * 60, 230, len(day)) % 1440).round()
    energy_kwh = random.gamma(5, 6.5, len(day)).round(2)
    lengths = np.ceil(60 * energy_kwh / random.uniform(45, 120, len(day)))
    free_at, sessions = [0.0, 0.0], []
    for arrival, length, energy in zip(minutes, lengths, energy_kwh, strict=True):
        charger = int(np.argmin(free_at))
        start = max(arrival, free_at[charger])
        free_at[charger] = start + length
        sessions.append((f"Charger {charger + 1}", start, start + length, energy))
    log = pd.DataFrame(sessions, columns=["station", "start", "end", "energy_kwh"])
    for column in ("start", "end"):
        log[column] = pd.Timestamp("2025-04-01") + pd.to_timedelta(log[column], "min")
    return log
