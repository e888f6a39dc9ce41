"""One run of the quick config, with a site of hostile names, and all that it should have made."""

import json
import os
import re
import shutil
from typing import get_args

import pandas as pd
import pytest

from chargeplan.cli.init import sample_log
from chargeplan.config.root import STUDIES
from chargeplan.report.sections import Kind
from tests.support import chargeplan, quick_config, run_workflow, succeeded

pytestmark = pytest.mark.xdist_group("quick")
HOSTILE = "=cmd|' /C calc'!A0<script>document.title='hacked'</script>../../$x$"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quick") / "a folder with spaces"
    folder.mkdir()
    sample_log(10).assign(station=HOSTILE).to_csv(folder / "my log.csv", index=False)
    sessions = {"path": "my log.csv", "select": HOSTILE}
    config = quick_config(inputs={"sessions": sessions}, report={"title": HOSTILE})
    config["dispatch"]["sweeps"]["mine"] = {
        "parameter": "station.grid_limit_kw",
        "values": [0, 4000],
    }
    config["dispatch"]["sweeps"]["mine"]["fixed"] = {"station.max_charge_kw": 1}
    config["dispatch"]["sweeps"]["seeds"] = {"parameter": "seed", "values": [1, 2]}
    (folder / "console.txt").write_text(succeeded(run_workflow(folder, config)).stderr)
    return folder


@pytest.mark.parametrize("name", STUDIES)
def test_every_study_has_its_answer_tables_and_figures(study, name):
    folder = study / "results" / name
    section = json.loads((folder / "section.json").read_text())
    summary = pd.read_csv(folder / "tables" / "summary.csv")
    assert re.search(r"\d", section["story"]["answer"])
    assert len(list(folder.glob("figures/*.png"))) >= 4
    assert set(summary["status"][summary["sweep"] != "mine"]) <= {"optimal", "feasible"}


def test_every_exact_published_figure_holds(study):
    published = pd.read_csv(study / "results" / "published.csv")
    assert list(published) == ["study", "quantity", "published", "ours", "kind", "holds"]
    assert set(published["study"]) == set(STUDIES) - {"site"}
    assert set(published["kind"]) == set(get_args(Kind))
    assert published.query("kind in ('exact', 'check') and not holds").empty
    agreed = published[published["quantity"].str.contains("Pyomo formulation")]
    assert list(agreed["study"]) == list(STUDIES[1:])


def test_the_console_is_short_and_ends_on_the_answers(study):
    lines = (study / "console.txt").read_text().splitlines()
    story = json.loads((study / "results/site/section.json").read_text())["story"]
    assert len(lines) <= 40
    assert f"Your site: {story['answer']}" in lines
    assert lines[-1] == f"Open {study / 'results/report.html'}"
    log = next(line for line in lines if "full log is" in line).split()[-1].rstrip(".")
    assert "rule solve_cases" in (study / log).read_text()


def test_an_infeasible_sweep_point_is_reported_and_loses_no_other(study):
    summary = pd.read_csv(study / "results/dispatch/tables/summary.csv").set_index("case")
    assert list(summary["status"][["mine-4000", "seeds-1"]]) == ["infeasible", "optimal"]
    assert "had no solution" in (study / "results/report.html").read_text(encoding="utf-8")
    assert (study / "results/dispatch/figures/sweep_seeds.png").exists()


def test_a_result_records_what_made_it(study):
    record = json.loads((study / "results/sizing/cases/degradation/record.json").read_text())
    assert (record["format_version"], record["seed"], record["status"]) == (1, 0, "optimal")
    assert record["settings"]["step_minutes"] == 15
    assert len(record["input_checksums"]["weather"]) == 64
    assert {"python", "highspy", "chargeplan"} <= set(record["versions"])


def test_a_second_run_does_nothing(study):
    again = succeeded(chargeplan("run", "--configfile", "test.yaml", cwd=study))
    assert "Nothing to be done" in again.stderr + again.stdout


def test_the_sites_bill_is_what_the_bill_command_gives(study):
    tariff = study / "tariff"
    succeeded(chargeplan("init", tariff))
    load = study / "results/site/tables/load_after.csv"
    run = chargeplan("bill", tariff / "sample_tariff.json", load, "--whole-months", "--json")
    bills = pd.read_csv(study / "results/site/tables/bills.csv")
    assert json.loads(run.stdout)["total"] == pytest.approx(
        bills["optimiser_bill_usd"].sum(), abs=0.02
    )


def test_snakemakes_own_report(study):
    succeeded(
        chargeplan("run", "--report", "provenance.html", "--configfile", "test.yaml", cwd=study)
    )
    assert "solve_cases" in (study / "provenance.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("width", "medium"), [(360, "screen"), (1280, "screen"), (700, "print")])
def test_the_report_in_a_browser(study, width, medium):
    if not (chromium := shutil.which("chromium") or os.environ.get("CHARGEPLAN_TEST_BROWSER")):
        pytest.skip("no chromium is on PATH, and CHARGEPLAN_TEST_BROWSER names no browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.emulate_media(media=medium)
        page.goto((study / "results/report.html").as_uri())
        assert page.title() == page.inner_text("h1") == HOSTILE
        assert page.locator("script").count() == 0
        assert page.locator(".answer").count() == page.locator("nav li").count() == len(STUDIES)
        assert page.locator(".answer .reproduced").count() == len(STUDIES) - 1
        assert page.evaluate("[...document.links].every(a => document.querySelector(a.hash))")
        assert page.locator("nav").bounding_box()["y"] < 500
        assert page.evaluate("[...document.images].every(i => i.naturalWidth > 500 && i.alt)")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert [url for url in requests if not url.startswith(("file:", "data:"))] == []
