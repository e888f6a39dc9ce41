"""Columns with no times, whose rows are the steps, the bays or the batteries in order."""

import numpy as np

from chargeplan.errors import InputError
from chargeplan.problems.files import NamedFile
from chargeplan.problems.series import value_headers
from chargeplan.problems.steps import Steps
from chargeplan.problems.units import converted
from chargeplan.vectors import Floats


def per_item(file: NamedFile) -> Floats:
    values = converted(file, file.value_header()).to_numpy()
    file.note_reading(file.figures.reading.dropped, file.figures.reading.notes)
    return values


def per_step(file: NamedFile, steps: Steps) -> Floats:
    """A row for each of the file's columns."""
    figures, headers = file.figures, value_headers(file)
    figures.require_rows_in_order()
    rows = len(figures.table.cells)
    if rows != steps.count:
        raise InputError(
            f"{file.name} does not line up with {steps.set_by}: it has {rows:,} rows for "
            f"{steps.count:,} steps, so they part at step {min(rows, steps.count) + 1:,}, counting "
            "from 1. Give a row for each step, or add a column of times."
        )
    values = np.array([converted(file, header, steps.minutes / 60) for header in headers])
    file.note_reading(figures.reading.dropped, figures.reading.notes)
    file.note(f"It has no times, so each row is one step of {steps.minutes:g} minutes.")
    return values
