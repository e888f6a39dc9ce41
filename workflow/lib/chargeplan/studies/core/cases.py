"""Solve a batch of cases, keeping those that are already solved."""

import json
import logging
import platform
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module, metadata
from pathlib import Path

import pandas as pd
from pydantic import BaseModel
from threadpoolctl import threadpool_limits

from chargeplan.data import Data
from chargeplan.errors import ChargeplanError, InfeasibleError
from chargeplan.schema import Cell, Plain
from chargeplan.storage import FORMAT_VERSION, read_json, whole, write_json, write_table
from chargeplan.studies.core.settings import settings_class

log = logging.getLogger(__name__)
UNSOLVED = ("infeasible", "failed")
_PACKAGES = (
    "chargeplan",
    "clarabel",
    "cmaes",
    "highspy",
    "numba",
    "numpy",
    "pandas",
    "pvlib",
    "pyomo",
    "scipy",
)


@dataclass(frozen=True)
class CaseResult:
    summary: Mapping[str, Cell]
    """One row of summary.csv: `Solution.summary()`, and what else the study measures."""
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    notes: Sequence[str] = ()
    documents: Mapping[str, BaseModel] = field(default_factory=dict)
    """Stored beside the tables, as JSON."""


@dataclass(frozen=True)
class Origin:
    """What, beside its settings, determines a result."""

    input_checksums: dict[str, str]
    code_digest: str


def case_solver(study: str, data: Data) -> Callable[[Plain], CaseResult]:
    """The study's `solve_case`, taking a case's settings as plain data."""
    module = import_module(f"chargeplan.studies.{study}.cases")
    return lambda plain: module.solve_case(settings_class(study).model_validate(plain), data)


def require_solved(study: str, rows: pd.DataFrame) -> None:
    """A study can do without a sweep point, but its answer rests on its named cases."""
    for row in rows[rows["status"].isin(UNSOLVED)].itertuples():
        raise ChargeplanError(f"{study}, case {row.case}: {row.notes}")


def solve_batch(
    cases: Mapping[str, Plain],
    solve_case: Callable[[Plain], CaseResult],
    origin: Origin,
    folder: Path,
) -> pd.DataFrame:
    """Store each case in `folder/<case>/`, and return a row for each.

    A case that fails is a row too. One whose record shows the same settings, inputs, code and
    package versions is not solved again, so a grown sweep or a killed job costs only what is new.
    """
    rows = []
    for number, (name, parameters) in enumerate(cases.items(), start=1):
        identity = {
            "format_version": FORMAT_VERSION,
            "settings": parameters,
            "seed": parameters["seed"],
            "input_checksums": origin.input_checksums,
            "code_digest": origin.code_digest,
            "versions": _versions(),
        }
        record = _stored_record(folder / name, identity)
        if record is None:
            started = time.perf_counter()
            record = _store(_attempt(solve_case, parameters), identity, folder / name)
            outcome = f"{record['status']} in {time.perf_counter() - started:.1f} s"
        else:
            outcome = "unchanged"
        log.info("[%d/%d] %s %s: %s", number, len(cases), folder.parent.name, name, outcome)
        if record["status"] in UNSOLVED:
            log.warning("%s: %s", name, record["notes"][0])
        rows.append({"case": name, **record["summary"], "notes": "\n".join(record["notes"])})
    return pd.DataFrame(rows)


def _attempt(solve_case: Callable[[Plain], CaseResult], parameters: Plain) -> CaseResult:
    try:
        # Sums would round differently on another number of threads.
        with threadpool_limits(1):
            return solve_case(parameters)
    except InfeasibleError as error:
        return CaseResult({"status": "infeasible"}, notes=[str(error)])
    except ChargeplanError as error:
        return CaseResult({"status": "failed"}, notes=[str(error)])
    except MemoryError:
        raise  # fails the job, so that a retry gets more memory
    except Exception as error:
        log.debug("Unexpected failure", exc_info=True)
        cause = f"Unexpected {type(error).__name__}: {error}. The job's log has the details."
        return CaseResult({"status": "failed"}, notes=[cause])


def _store(result: CaseResult, identity: Plain, folder: Path) -> Plain:
    record = {
        **identity,
        "status": result.summary["status"],
        "summary": result.summary,
        "notes": list(result.notes),
        "tables": list(result.tables),
    }
    with whole(folder) as draft:
        for name, table in result.tables.items():
            write_table(table, draft / f"{name}.parquet")
        for name, document in result.documents.items():
            write_json(document.model_dump(mode="json"), draft / f"{name}.json")
        write_json(record, draft / "record.json")
    # Read back, so that a fresh row and a kept one have the same types.
    return read_json(folder / "record.json")


def _stored_record(folder: Path, identity: Plain) -> Plain | None:
    try:
        record = read_json(folder / "record.json")
    except (OSError, json.JSONDecodeError):
        return None
    usable = (
        all(record.get(key) == value for key, value in identity.items())
        and record["status"] != "failed"
        and all((folder / f"{name}.parquet").is_file() for name in record["tables"])
    )
    return record if usable else None


@cache
def _versions() -> dict[str, str]:
    installed = {name: metadata.version(name) for name in _PACKAGES}
    return {"python": platform.python_version(), **installed}
