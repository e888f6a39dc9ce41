"""`chargeplan solve --write-model`"""

from pathlib import Path

from pyomo.opt import WriterFactory

from chargeplan.errors import InputError
from chargeplan.models.pyomo_models import build_model
from chargeplan.schema import Problem
from chargeplan.storage import whole


def write_model(problem: Problem, path: Path) -> None:
    """Pyomo writes the objective's constant as the cost of a variable that is fixed at one."""
    file_format = path.suffix.lower().removeprefix(".")
    if file_format not in ("lp", "mps") or path.is_dir():
        raise InputError(f"--write-model is {path}. Name a file that ends in .lp or .mps.")
    model = build_model(problem)
    with whole(path) as draft:
        write = WriterFactory(file_format)
        write(model, str(draft), lambda _feature: True, {"symbolic_solver_labels": True})
        # SCIP cannot read a square as Pyomo spells it.
        draft.write_text(draft.read_text().replace(" ^ 2\n", " ^2\n"))
