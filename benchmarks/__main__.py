"""`python -m benchmarks [MODEL ...]` prints every ratio as a Markdown table."""

import argparse
import os
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.measure import run_measured

SUITES = (
    "sizing",
    "site",
    "bidding",
    "dispatch",
    "bays",
    "exchange",
    "study",
    "site_study",
    "release",
)


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of: {', '.join(SUITES)}")
    parser.add_argument("--pypsa-python", default=".venv-pypsa/bin/python")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(unknown)}")
    if not Path(options.pypsa_python).exists():
        parser.error("PyPSA's environment is missing; run `make benchmark`")
    # Idle BLAS threads spin, which would count as work.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    yardstick = run_measured([options.pypsa_python, "-m", "benchmarks.yardstick"])
    print(f"Yardstick: PyPSA takes {yardstick.cpu_seconds:.1f} s and {yardstick.peak_mb:.0f} MB.\n")
    print("| Case | CPU s | Peak MB | Measured | Target | Met |\n|---|--:|--:|---|---|---|")
    missed = 0
    for suite in options.suites or SUITES:
        for row in import_module(f"benchmarks.{suite}").rows(yardstick):
            cost = f"{row.measurement.cpu_seconds:.2f} | {row.measurement.peak_mb:.0f}".replace(
                "nan", ""
            )
            met = "" if row.met is None else "yes" if row.met else "NO"
            print(f"| {row.case} | {cost} | {row.finding} | {row.target} | {met} |", flush=True)
            missed += met == "NO"
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
