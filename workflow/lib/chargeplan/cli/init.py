"""`chargeplan init`"""

import argparse
import shlex
import shutil

import numpy as np
import pandas as pd

from chargeplan.errors import InputError
from chargeplan.locations import RESOURCES
from chargeplan.storage import write_csv

_COPIED = {"config.yaml": "site_config.yaml", "sample_tariff.json": "example_tariff.json"}
_LOG = "sample_sessions.csv"


def execute(options: argparse.Namespace) -> None:
    folder = options.folder
    for name in (*_COPIED, _LOG):
        if (folder / name).exists():
            raise InputError(f"{folder / name}: it exists, and is kept. Name another folder.")
    write_csv(sample_log(), folder / _LOG)
    for name, resource in _COPIED.items():
        shutil.copyfile(RESOURCES / resource, folder / name)
    print(
        f"Wrote {folder / 'config.yaml'}, with a made-up log and tariff. Run it as it is:\n\n"
        f"  cd {shlex.quote(str(folder))} && chargeplan run\n\n"
        "Then put your own files in the config."
    )


def sample_log(days: int = 61, seed: int = 0) -> pd.DataFrame:
    """Made-up sessions at two fast chargers, busiest in the afternoon."""
    random = np.random.default_rng(seed)
    day = np.repeat(np.arange(days), random.poisson(16, days))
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
