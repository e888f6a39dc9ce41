"""Write a study's tables, and its part of the report."""

from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from chargeplan.storage import FORMAT_VERSION, whole, write_csv, write_json
from chargeplan.studies.items import Table
from chargeplan.studies.results import Results

STUDY_MODULES = ("tables", "published", "story")


def write_tables(results: Results[Any], folder: Path, section_path: Path) -> None:
    tables, published, story = (
        import_module(f"chargeplan.studies.{results.study}.{name}") for name in STUDY_MODULES
    )
    made: list[Table] = [*results.each(tables.TABLES), *_added_sweeps(results)]
    claims = [row for rows in results.each(published.CLAIMS) for row in rows]
    told = next(results.each([story.headline_answer]), None)
    with whole(folder) as draft:
        write_csv(results.summary, draft / "summary.csv")
        for table in made:
            write_csv(table.rows, draft / f"{table.name}.csv")
    section = {
        "format_version": FORMAT_VERSION,
        "study": results.study,
        "story": asdict(told) if told else None,
        "tables": [_for_report(table) for table in made if table.in_report],
        "published": [asdict(claim) for claim in claims],
        "statuses": results.summary["status"].value_counts().to_dict(),
        "case_notes": _case_notes(results.summary),
        "inputs": results.data.accounts(),
        "skipped": results.skipped,
    }
    write_json(section, section_path)


def _added_sweeps(results: Results[Any]) -> list[Table]:
    """A plain table for each sweep that only the user's config knows."""
    tables = []
    for name, sweep in results.added_sweeps().items():
        rows = results.summary[results.summary["sweep"] == name].dropna(axis=1, how="all")
        rows = rows.drop(columns=["case", "sweep", "notes", "seconds", "method"], errors="ignore")
        tables.append(Table(f"sweep_{name}", f"Sweep of {sweep.label}", rows))
    return tables


def _for_report(table: Table) -> dict[str, Any]:
    cells = table.rows.astype(object).where(table.rows.notna(), None)
    return {
        "name": table.name,
        "title": table.title,
        "note": table.note,
        "columns": [str(column) for column in cells.columns],
        "rows": cells.to_numpy().tolist(),
    }


def _case_notes(summary: pd.DataFrame) -> list[dict[str, Any]]:
    """Each distinct warning once, with the cases that raised it."""
    cases_by_note: dict[str, list[str]] = {}
    for case, status, notes in summary[["case", "status", "notes"]].itertuples(index=False):
        lines = notes.splitlines()
        if status == "time_limit":
            lines.append("The time limit ended the solve; the best audited plan is shown.")
        for line in lines:
            cases_by_note.setdefault(line, []).append(case)
    return [{"note": note, "cases": cases} for note, cases in cases_by_note.items()]
