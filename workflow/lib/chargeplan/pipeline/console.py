"""The lines by which a workflow and its jobs speak to a quiet `chargeplan run`."""

import os
import sys
from pathlib import Path

LISTENING = "CHARGEPLAN_QUIET"
"""Set in the environment while the console reads the log. Without it the log is Snakemake's own."""
WARNING = "Warning: "
RESULTS = "Results folder: "


def is_listening() -> bool:
    return LISTENING in os.environ


def name_results_folder(results: Path) -> None:
    if is_listening():
        print(f"{RESULTS}{results.resolve()}", file=sys.stderr, flush=True)
