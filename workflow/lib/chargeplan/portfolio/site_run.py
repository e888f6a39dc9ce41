"""A site's whole study in one process, from its files to its page."""

import logging
import shutil
from pathlib import Path

from chargeplan.data import Data, prepared_with
from chargeplan.errors import ChargeplanError
from chargeplan.locations import RESOURCES
from chargeplan.readers.catalogue import reader_of
from chargeplan.readers.sources import Source
from chargeplan.readers.tariff import read_other_tariffs, read_tariff
from chargeplan.readers.weather import read_weather
from chargeplan.report.page import load_sections, write_page
from chargeplan.schema import Plain
from chargeplan.solar.output import pv_output
from chargeplan.storage import checksum, write_json, write_table
from chargeplan.studies.core.cases import Origin, case_solver, require_solved, solve_batch
from chargeplan.studies.core.figures import write_figures
from chargeplan.studies.core.results import Results
from chargeplan.studies.core.sweeps import expand_cases
from chargeplan.studies.core.tables import write_tables
from chargeplan.studies.site.cases import solve_shortcut
from chargeplan.studies.site.findings import if_managed, is_short, main_case, main_row
from chargeplan.studies.site.inputs import record_of
from chargeplan.studies.site.settings import INPUT_KINDS, SiteSettings

log = logging.getLogger(__name__)


def study_member(member: Plain, formats: list[str], code_digest: str, result_path: Path) -> None:
    """Whatever is wrong with one site is its result, so that the others finish."""
    folder, error, row = result_path.parent, member["error"], None
    try:
        if not error:
            results = solve_site(
                SiteSettings.model_validate(member["settings"]), code_digest, folder
            )
            write_site_page(results, member["name"], formats, folder)
            case = main_row(results)
            row = case.dropna().to_dict() | {"is_short": is_short(case)}
            if (managed := if_managed(results, case)) is not None and not is_short(managed):
                row["managing_adds_usd"] = max(managed["npv_usd"] - case["npv_usd"], 0)
    except ChargeplanError as refusal:
        error = str(refusal)
    except MemoryError:
        raise  # fails the job, so that a retry gets more memory
    except Exception as fault:
        log.debug("Unexpected failure", exc_info=True)
        error = f"Unexpected {type(fault).__name__}: {fault}. The site's log has the details."
    if error:
        log.warning("%s was not studied. %s", member["name"], error)
        (folder / "report.html").unlink(missing_ok=True)
        shutil.rmtree(folder / "site", ignore_errors=True)
    write_json({"name": member["name"], "error": error, "case": row}, result_path)


def solve_site(settings: SiteSettings, code_digest: str, folder: Path) -> Results[SiteSettings]:
    """`folder` is filled as a run fills results/. Cases that have not changed are kept."""
    paths = _prepared(settings, folder / "data")
    data, batch = Data(paths), folder / "site/cases/all.parquet"
    cases = {case.name: case for case in expand_cases("site", settings)}
    first = SiteSettings.model_validate(next(iter(cases.values())).parameters)
    for_report = {"record": record_of(first, data).table()}
    origin = Origin({name: checksum(path) for name, path in paths.items()}, code_digest)
    rows = solve_batch(
        {name: case.parameters for name, case in cases.items()},
        case_solver("site", data),
        origin,
        batch.parent,
    )
    require_solved("site", rows[[not case.sweep for case in cases.values()]])
    write_table(rows, batch)
    if settings.shortcut and first.replay:
        for_report["shortcut"], for_report["shortcut_bills"] = solve_shortcut(first, data)
    results = Results("site", settings, Data({**paths, **for_report}), [batch])
    write_tables(results, folder / "site/tables", folder / "site/section.json")
    shutil.copyfile(
        batch.with_name(main_case(results)) / "design.json", folder / "site/design.json"
    )
    return results


def write_site_page(
    results: Results[SiteSettings], title: str, formats: list[str], folder: Path
) -> None:
    write_figures(results, formats, folder / "site/figures", folder / "site/captions.json")
    write_page(
        title, load_sections(folder, ["site"]), RESOURCES / "report.html.j2", folder / "report.html"
    )


def _prepared(settings: SiteSettings, folder: Path) -> dict[str, Path]:
    inputs = settings.inputs
    tables = {
        kind: (read_other_tariffs if kind == "other_tariffs" else reader_of(kind)[1])(
            source, f"inputs.{kind}"
        )
        for kind in INPUT_KINDS
        if (source := getattr(inputs, kind)) and (kind != "travel" or settings.new_site)
    }
    if not inputs.weather:
        tables["weather"] = read_weather(None)
    if not (inputs.tariff or inputs.prices):
        tables["example_tariff"] = read_tariff(Source(path=str(RESOURCES / "example_tariff.json")))
    tables["pv"] = prepared_with(
        pv_output(tables["weather"], settings.panel), settings.parameters("panel")
    )
    for name, table in tables.items():
        write_table(table, folder / f"{name}.parquet")
    return {name: folder / f"{name}.parquet" for name in tables}
