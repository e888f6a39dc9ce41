"""Run the site study, and read its report."""

import json
from types import SimpleNamespace

import pandas as pd

from chargeplan.data import Data
from chargeplan.storage import write_table
from chargeplan.studies.core.cases import Origin, case_solver, solve_batch
from chargeplan.studies.core.results import Results
from chargeplan.studies.core.sweeps import expand_cases
from chargeplan.studies.core.tables import write_tables
from chargeplan.studies.site.inputs import record_of
from tests.site.sites import settings_with, tables_of


def study(folder, record, tariff, *changes):
    return study_of(folder, tables_of(record, tariff), *changes)


def study_of(folder, tables, *changes):
    settings = settings_with(*changes)
    data = Data(tables | {"record": record_of(settings, Data(tables)).table()})
    cases = {case.name: case.parameters for case in expand_cases("site", settings)}
    rows = solve_batch(cases, case_solver("site", data), Origin({}, ""), folder / "cases")
    assert "failed" not in set(rows["status"]), rows["notes"][0]
    write_table(rows, folder / "cases/all.parquet")
    results = Results("site", settings, data, [folder / "cases/all.parquet"])
    write_tables(results, folder / "tables", folder / "section.json")
    section = json.loads((folder / "section.json").read_text())
    story = section["story"] or {"answer": "", "remarks": [], "answers": [], "remedies": []}
    return SimpleNamespace(
        results=results,
        folder=folder,
        case=rows.iloc[0],
        answer=story["answer"],
        remarks=" ".join(story["remarks"]),
        answers=" ".join(answer for _, answer in story["answers"]),
        remedies=" ".join(story["remedies"]),
        tiles=dict(map(reversed, story.get("key_figures", []))),
        plans={name: figures for name, *figures in story.get("comparison", [])},
        shown={
            table["name"]: pd.DataFrame(table["rows"], columns=table["columns"])
            for table in section["tables"]
        },
        table=lambda name: pd.read_csv(folder / f"tables/{name}.csv", index_col=0),
    )
