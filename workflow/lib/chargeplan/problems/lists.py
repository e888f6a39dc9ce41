"""Columns with no times, whose rows are the steps, the bays or the batteries in order."""

from collections.abc import Mapping

import numpy as np

from chargeplan.errors import InputError
from chargeplan.problems.files import NamedFile
from chargeplan.problems.series import value_headers
from chargeplan.problems.steps import Steps
from chargeplan.problems.units import converted, holds_soc, socs
from chargeplan.vectors import Floats


def per_item(file: NamedFile, section: object) -> Floats:
    """`section` holds the file's key, and the values of the files that were read before it."""
    header = file.value_header()
    if file.key.name == "initial_energy_kwh" and holds_soc(file, header):
        values = socs(file, header).to_numpy() * _capacities_kwh(file, section)
        file.note(f'"{header}" was read as a state of charge, and multiplied by capacity_kwh.')
    else:
        values = converted(file, header).to_numpy()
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


def _capacities_kwh(file: NamedFile, section: object) -> Floats:
    given = section.get("capacity_kwh") if isinstance(section, Mapping) else None
    rows = len(file.figures.table.cells)
    capacities_kwh = as_numbers(given if isinstance(given, list) else [given] * rows)
    if capacities_kwh is None or len(capacities_kwh) != rows:
        raise InputError(
            f"{file.name}: its states of charge need batteries.capacity_kwh. Give one number, or "
            f"one for each of its {rows:,} rows."
        )
    return capacities_kwh


def as_numbers(given: object) -> Floats | None:
    """A list from the problem file, or None if it is no list of numbers."""
    if not isinstance(given, list):
        return None
    try:
        return np.array([float(value) for value in given])
    except (TypeError, ValueError, OverflowError):
        return None
