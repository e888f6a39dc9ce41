"""Write a study's tables, and its part of the report."""

from dataclasses import asdict
from importlib import import_module
from pathlib import Path

import pandas as pd

from chargeplan.report.formatting import is_number
from chargeplan.report.sections import CaseNote, Section, ShownTable, Table
from chargeplan.report.workbook import write_workbook
from chargeplan.storage import FORMAT_VERSION, whole, write_csv, write_json
from chargeplan.studies.core.results import Results, Settings
from chargeplan.studies.core.settings import StudySettings

STUDY_MODULES = ("tables", "published", "summary")


def write_tables(results: Results[Settings], folder: Path, section_path: Path) -> None:
    tables, published, summary = (
        import_module(f"chargeplan.studies.{results.study}.{name}") for name in STUDY_MODULES
    )
    made: list[Table] = [
        *results.each(tables.TABLES),
        *_added_sweeps(results, getattr(tables, "KEY_COLUMNS", None)),
    ]
    made.append(settings_table(results.settings))
    claims = [row for rows in results.each(published.CLAIMS) for row in rows]
    told = next(results.each([summary.headline_answer]), None)
    with whole(folder) as draft:
        write_csv(results.summary, draft / "summary.csv")
        for table in made:
            write_csv(table.rows, draft / f"{table.name}.csv")
        if told and hasattr(summary, "workbook"):
            sheets = summary.workbook(results, told, {table.name: table for table in made})
            write_workbook(sheets, results.money.currency, draft / "recommendation.xlsx")
    section = Section(
        study=results.study,
        story=told,
        tables=[for_report(table) for table in made if table.in_report],
        published=claims,
        statuses=results.summary["status"].value_counts().to_dict(),
        case_notes=_case_notes(results.summary),
        inputs=results.data.accounts(),
        skipped=results.skipped,
        currency=results.money.currency,
    )
    write_section(section, section_path)


def write_section(section: Section, path: Path) -> None:
    write_json({"format_version": FORMAT_VERSION, **asdict(section)}, path)


def _added_sweeps(results: Results[Settings], key_columns: list[str] | None) -> list[Table]:
    """A plain table for each sweep that only the user's config knows."""
    tables = []
    for name, sweep in results.added_sweeps().items():
        rows = results.summary[results.summary["sweep"] == name].dropna(axis=1, how="all")
        rows = rows.drop(columns=["case", "sweep", "notes", "seconds", "method"], errors="ignore")
        shown = key_columns and [c for c in ("value", *sweep.across, *key_columns) if c in rows]
        tables.append(
            Table(f"sweep_{name}", f"Sweep of {sweep.label}", rows, shown=shown, is_technical=True)
        )
    return tables


def for_report(table: Table) -> ShownTable:
    rows = table.rows[list(table.shown)] if table.shown else table.rows
    if table.whole_numbers:
        rows = rows.round({name: 0 if "_usd" in name or "_kw" in name else 1 for name in rows})
    cells = rows.astype(object).where(rows.notna(), None)
    columns = [str(column) for column in cells.columns]
    return ShownTable(
        table.name,
        table.title,
        table.note,
        columns,
        cells.to_numpy().tolist(),
        table.is_technical,
        table.links,
    )


def _case_notes(summary: pd.DataFrame) -> list[CaseNote]:
    """Each distinct warning once, with the cases that raised it."""
    cases_by_note: dict[str, list[str]] = {}
    for case, status, notes in summary[["case", "status", "notes"]].itertuples(index=False):
        lines = notes.splitlines()
        if status == "time_limit":
            lines.append("The time limit ended the solve; the best audited plan is shown.")
        for line in lines:
            cases_by_note.setdefault(line, []).append(case)
    return [CaseNote(note, cases) for note, cases in cases_by_note.items()]


def settings_rows(settings: StudySettings) -> pd.DataFrame:
    """Numbers stay numbers, and all else is written as in a config."""
    flat = pd.json_normalize(settings.parameters()).to_dict("records")[0]
    values = [value if is_number(value) else _written(value) for value in flat.values()]
    return pd.DataFrame({"setting": list(flat), "value": pd.Series(values, dtype=object)})


def settings_table(settings: StudySettings) -> Table:
    """Every parameter of a study, under its config key."""
    rows = settings_rows(settings)
    rows["value"] = [_written(value) for value in rows["value"]]
    return Table("parameters", "Parameters", rows, is_technical=True)


def _written(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}"
    return "null" if value is None else str(value)
