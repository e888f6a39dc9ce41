"""The public Python interface. Everything else in the package may change between releases."""

import os

import pandas as pd

from chargeplan.errors import ChargeplanError, InfeasibleError, InputError, suggest
from chargeplan.models.catalogue import solve
from chargeplan.models.solution import Solution
from chargeplan.problems.load import load_problem
from chargeplan.readers.catalogue import KINDS, reader_of
from chargeplan.schema import validate
from chargeplan.storage import read_table
from chargeplan.tariffs.bill import monthly_bills
from chargeplan.tariffs.catalogue import tariff_of

__all__ = [
    "ChargeplanError",
    "InfeasibleError",
    "InputError",
    "Solution",
    "bill",
    "load_problem",
    "read_input",
    "read_table",
    "solve",
]


def read_input(kind: str, path: str | os.PathLike[str], **settings: object) -> pd.DataFrame:
    """A file as a tidy table. `settings` are the keys of that input's config entry."""
    if kind not in KINDS:
        raise InputError(f'There is no input "{kind}". {suggest(kind, KINDS)}')
    schema, read = reader_of(kind)
    return read(validate(schema, {"path": os.fspath(path), **settings}, "read_input"))


def bill(tariff: pd.DataFrame, load: pd.DataFrame, whole_months: bool = False) -> pd.DataFrame:
    """A row per month, from a tariff and a load as `read_input` gives them."""
    return monthly_bills(tariff_of(tariff), load, whole_months)
