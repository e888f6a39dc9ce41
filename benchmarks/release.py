"""This release beside release 0.1, which has an environment of its own, on the same inputs."""

import json
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import yaml

from benchmarks.measure import Measurement, Row, Timed, run_timed

_PYTHONS = (Path(".venv-0.1/bin/python").absolute(), Path(sys.executable))
_HARD = Path(__file__).with_name("hard")
_STALLED_SECONDS = 82
"""Release 0.1 never ends on the hard exchange problem, and has its best plan long before this."""

Work = Callable[[Path, str], Timed]


def _chargeplan(python: Path, folder: str, *arguments: str) -> Timed:
    return run_timed([str(python), "-m", "chargeplan", *arguments], folder)


def _whole_study(python: Path, folder: str) -> Timed:
    return _chargeplan(python, folder, "run", "--cores", "2")


def _first_site(python: Path, folder: str) -> Timed:
    written, run = _chargeplan(python, folder, "init", "."), _whole_study(python, folder)
    return Timed(
        written.wall_seconds + run.wall_seconds, written.cpu_seconds + run.cpu_seconds, run.output
    )


def _site_on(log: Path, tariff: Path) -> Work:
    inputs = {
        "sessions": {"path": str(log), "timezone": "America/Los_Angeles"},
        "tariff": {"path": str(tariff)},
    }

    def run(python: Path, folder: str) -> Timed:
        config = yaml.safe_dump({"studies": ["site"], "inputs": inputs})
        Path(folder, "config.yaml").write_text(config)
        return _whole_study(python, folder)

    return run


def _in_empty_folder(work: Work, python: Path) -> Timed:
    with tempfile.TemporaryDirectory() as folder:
        return work(python, folder)


def _wall_row(case: str, work: Work) -> Row:
    old, new = (_in_empty_folder(work, python) for python in _PYTHONS)
    share = new.wall_seconds / old.wall_seconds
    finding = f"{share:.2f} of 0.1's wall time: {new.wall_seconds:.0f} s for {old.wall_seconds:.0f}"
    return Row(case, Measurement(new.cpu_seconds, float("nan"), {}), finding, "0.5", share <= 0.5)


def _hard_row(name: str, sign: int, *for_old: str) -> Row:
    """`sign` is 1 for a cost, and −1 for a profit. Start-up is left out of the time."""
    command = ("solve", str(_HARD / f"{name}.json"), "--json")
    old = json.loads(_chargeplan(_PYTHONS[0], ".", *command, *for_old).output)
    new = json.loads(_chargeplan(_PYTHONS[1], ".", *command).output)
    faster = old["seconds"] / new["seconds"]
    is_no_worse = sign * (new["objective"] - old["objective"]) <= 1e-6 * abs(old["objective"])
    return Row(
        f"hard, {name}",
        Measurement(new["seconds"], float("nan"), {}),
        f"{faster:.1f} × faster than 0.1's {old['seconds']:.0f} s; objective {new['objective']:.4f}"
        f" for {old['objective']:.4f}; gap {new['gap']:.3%} for {old['gap']:.3%}",
        "5 ×, and no worse a plan",
        faster >= 5 and is_no_worse,
    )


def rows(yardstick: Measurement) -> Iterator[Row]:
    if not _PYTHONS[0].exists():
        sys.exit("Release 0.1's environment is missing; run `make benchmark`.")
    yield _hard_row("exchange_scarce_8x50", -1, "--time-limit", str(_STALLED_SECONDS))
    yield _hard_row("bays_15min_30", 1)
    yield _wall_row("workflow, all five studies", _whole_study)
    _in_empty_folder(_first_site, _PYTHONS[1])  # the simulator is compiled once per installation
    yield _wall_row("workflow, `init` and `run`", _first_site)
    data = Path(os.environ.get("CHARGEPLAN_TEST_DATA", "")).resolve()
    case, log = "workflow, the site on ACN's two years", data / "sessions" / "acn_office001.json"
    if log.is_file():
        yield _wall_row(case, _site_on(log, data / "tariffs" / "pge_a10_tou.json"))
    else:
        yield Row(case, Measurement(0, 0, {}), "skipped: CHARGEPLAN_TEST_DATA is not set")
