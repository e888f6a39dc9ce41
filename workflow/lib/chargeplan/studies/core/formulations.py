"""Check a model's default method against its Pyomo formulation."""

from chargeplan.locations import RESOURCES
from chargeplan.models.catalogue import parse_problem, solve
from chargeplan.report.sections import Published
from chargeplan.storage import read_json
from chargeplan.studies.core.claims import within
from chargeplan.studies.core.results import Results, Settings

_GAP = 1e-7
_AGREEMENT = 1e-6


def agreement_with_the_formulation(results: Results[Settings]) -> list[Published]:
    """On a problem that is the same whatever the config, and small enough for any formulation."""
    from chargeplan.models.pyomo_models import build_model, solve_extended  # slow to import

    problem = parse_problem(read_json(RESOURCES / "reference" / results.study / "tiny.json"))
    fast, literal = solve(problem, gap=_GAP), solve_extended(build_model(problem), gap=_GAP)
    return [
        Published(
            "Objective of tiny.json, by the default method and by the Pyomo formulation",
            "equal",
            f"{fast.objective:,.4f} and {literal.objective:,.4f}",
            "check",
            within(fast.objective, literal.objective, _AGREEMENT),
        )
    ]
