"""`chargeplan solve`"""

import argparse
import datetime as dt
import math
from importlib import import_module
from pathlib import Path

from chargeplan.cli.output import require_folder, show
from chargeplan.cli.watching import watching
from chargeplan.errors import ChargeplanError, InputError
from chargeplan.models.catalogue import solve
from chargeplan.models.solution import Solution
from chargeplan.money import Money
from chargeplan.problems.load import load_problem
from chargeplan.schema import Problem
from chargeplan.storage import write_csv, write_json


def execute(options: argparse.Namespace) -> None:
    if options.gap is not None and not 0 <= options.gap < 1:
        raise InputError(
            f"--gap is {options.gap:g}. Give a fraction from 0 to below 1: 0.01 is 1 %."
        )
    if options.time_limit is not None and not 0 < options.time_limit < math.inf:
        raise InputError(f"--time-limit is {options.time_limit:g}. Give seconds, above 0.")
    require_folder(options.out)
    time_limit = options.time_limit
    if options.gap is not None and time_limit is None:
        time_limit = math.inf  # a gap that is asked for is pursued, however slowly it narrows
    problem = load_problem(options.file)
    try:
        if options.write_model:
            from chargeplan.cli.model_file import write_model  # Pyomo is slow to import

            write_model(problem, options.write_model)
        with watching() as watch:
            solution = solve(problem, options.method, options.gap, time_limit, watch)
    except ChargeplanError as error:
        raise type(error)(f"{options.file}: {error}") from None
    if options.out:
        _write_plan(problem, solution, options.out)
    show(solution.summary(), options.json, solution.notes, problem.origin.currency)


def _write_plan(problem: Problem, solution: Solution, folder: Path) -> None:
    from chargeplan.report.plotting import count_hours_from, save_figure, show_money_in

    figures = import_module(f"chargeplan.studies.{problem.model}.figures")
    figure = figures.draw_schedule(problem, solution)
    if len(starts := problem.origin.starts) == 1 and (start := starts[0]) is not None:
        has_date = isinstance(start, dt.datetime)
        count_hours_from(figure, start.strftime("%H:%M on %Y-%m-%d" if has_date else "%H:%M"))
    show_money_in(figure, Money(problem.origin.currency))
    tables = {folder / f"{name}.csv": table for name, table in solution.tables.items()}
    inputs = {Path(file).resolve() for file in problem.origin.files}
    if clashes := [path for path in tables if path.resolve() in inputs]:
        raise InputError(f"--out would overwrite the input {clashes[0]}. Name another folder.")
    for path, table in tables.items():
        write_csv(table, path)
    save_figure(figure, folder / "schedule.png")
    write_json({**solution.summary(), "notes": solution.notes}, folder / "summary.json")
