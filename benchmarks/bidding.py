"""The bidding model against its literal form in Pyomo, on the same HiGHS and at the same gap."""

from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

from benchmarks.measure import Measurement, Row, measure
from chargeplan.config.root import TravelSettings
from chargeplan.data import Data
from chargeplan.demand.generator import generate_travel
from chargeplan.locations import RESOURCES
from chargeplan.models.catalogue import parse_problem, solve
from chargeplan.readers.parsing.documents import read_document
from chargeplan.studies.bidding.cases import demand_of, problem_of
from chargeplan.studies.bidding.settings import DEGRADATION, BiddingSettings

_PAPER_GAP = 5e-4
_TIMES_FASTER = 3
_MOST_GROWTH = 15
_MOST_MB = 2000
_TIME_LIMIT_SECONDS = 300
_MILD_LOSS_PERCENT = [0, 0.00034, 0.00085, 0.00153, 0.00238, 0.0034]
"""The curve for which the target was set: from once to three times the linear rate."""


def solving_reference(method: str, gap: float, wear: str) -> Callable[[], dict[str, Any]]:
    content: Any = read_document(RESOURCES / "reference" / "bidding" / "scenarios25.json")
    degradation = DEGRADATION.model_dump() | {"kind": wear, "loss_percent": _MILD_LOSS_PERCENT}
    problem = parse_problem(content | {"degradation": degradation})
    if method == "reference":
        import_module("chargeplan.models.bidding.formulation")  # importing is not solving
    return lambda: solve(problem, method, gap, _TIME_LIMIT_SECONDS).summary()


def solving_study(method: str, gap: float, scenarios: int) -> Callable[[], dict[str, Any]]:
    data = Data({"travel": generate_travel(TravelSettings().generated_days, seed=0)})
    settings = BiddingSettings(scenarios=scenarios)
    problem = problem_of(settings, data, demand_of(settings, data))
    return lambda: solve(problem, method, gap, _TIME_LIMIT_SECONDS).summary()


def _certified(case: str, run: Measurement, gap: float) -> Row:
    met = run.result["gap"] <= gap and run.peak_mb < _MOST_MB
    return Row(case, run, f"gap {run.result['gap']:.3%}", f"gap {gap:.2%}, under 2 GB", met)


def rows(yardstick: Measurement) -> Iterator[Row]:
    literal, fast = (
        measure(solving_reference, method=method, gap=_PAPER_GAP, wear="linear")
        for method in ("reference", "hull")
    )
    yield Row("bidding, 25 scenarios, literal", literal, f"gap {literal.result['gap']:.3%}")
    faster = literal.cpu_seconds / fast.cpu_seconds
    yield Row(
        "bidding, 25 scenarios",
        fast,
        f"{faster:.1f} × faster; gap {fast.result['gap']:.3%}",
        f"{_TIMES_FASTER} × at a gap of {_PAPER_GAP:.2%}, under 2 GB",
        faster >= _TIMES_FASTER and fast.result["gap"] <= _PAPER_GAP and fast.peak_mb < _MOST_MB,
    )
    many = measure(solving_study, method="hull", gap=1.5e-3, scenarios=100)
    yield _certified("bidding, 100 scenarios", many, 1.5e-3)
    depth = measure(solving_reference, method="hull", gap=2.5e-3, wear="depth")
    yield _certified("bidding, 25 scenarios, depth wear", depth, 2.5e-3)
    usual, large = (measure(solving_study, method="dive", gap=0, scenarios=n) for n in (25, 250))
    ratio = large.cpu_seconds / usual.cpu_seconds
    finding = f"{ratio:.0f} × the time of 25; gap {large.result['gap']:.3%}"
    yield Row(
        "bidding, 250 scenarios, dive", large, finding, f"{_MOST_GROWTH} ×", ratio <= _MOST_GROWTH
    )
