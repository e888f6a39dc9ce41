"""What users wrote against release 0.1, and stored with it, still works.

The files under 0.1/ are that release's own. `folder.tar.xz` is a folder that it ran in, without
the logs, the page, the site's figures and the weather.
"""

import inspect
import json
import tarfile
from pathlib import Path

import pandas as pd
import pytest
import yaml

from chargeplan import api, locations
from chargeplan.config.root import load_config
from tests.support import chargeplan, succeeded

STORED = Path(__file__).parent / "0.1"
FILES = Path(__file__).parents[1] / "readers" / "files"
pytestmark = pytest.mark.xdist_group("release")

OBJECTIVES = {"sizing": 33844.0, "bidding": 11.12, "dispatch": 70.0, "bays": 4.9, "exchange": 5.25}
ARGUMENTS = {
    "load_problem": "problem",
    "solve": "problem method gap time_limit_seconds",
    "read_input": "kind path settings",
    "bill": "tariff load whole_months",
    "read_table": "path",
}
CERTIFICATE = "status objective bound gap seconds method"
INPUTS = {
    "prices": ("prices.csv", "start_utc end_utc price_per_mwh", "mean_per_mwh"),
    "load": ("meter.csv", "start_utc end_utc load_kw", "energy_kwh"),
    "sessions": (
        "log.csv",
        "start_utc end_utc charging_hours power_kw energy_kwh station",
        "energy_kwh",
    ),
    "weather": (
        FILES / "tmy3.csv",
        "time_utc ghi_w_per_m2 dni_w_per_m2 dhi_w_per_m2 air_temperature_c",
        "ghi_kwh_per_m2",
    ),
    "travel": (
        FILES / "nhts_2022.csv",
        "vehicle_day weekend weight start_minute end_minute miles purpose dwell_minutes",
        "",
    ),
    "tariff": ("tariff.json", "charge period tier price up_to", ""),
    "arrivals": (locations.ROOT / "resources/exchange_arrivals.csv", "", ""),
}


def missing(names, found):
    return set(names.split()) - set(found)


def unpack(folder):
    with tarfile.open(STORED / "folder.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return unpack(tmp_path_factory.mktemp("old"))


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    """The site is run again in the old folder, beside the old exchange study."""
    folder = unpack(tmp_path_factory.mktemp("rerun"))
    succeeded(chargeplan("run", "site", "-c1", cwd=folder))
    return folder


def holds(given, loaded):
    if isinstance(given, dict):
        return all(holds(value, loaded[key]) for key, value in given.items())
    if isinstance(given, list):
        return len(given) == len(loaded) and all(map(holds, given, loaded))
    return given == loaded


@pytest.mark.parametrize("name", ["config.yaml", "quick.yaml", "site_config.yaml"])
def test_a_config_opens_whole(name):
    given = yaml.safe_load((STORED / name).read_text(encoding="utf-8"))
    assert holds(given, load_config(given).model_dump(mode="json"))


@pytest.mark.parametrize("model", OBJECTIVES)
def test_a_problem_file_opens_whole_and_keeps_its_optimum(model):
    path = STORED / "problems" / f"{model}.json"
    problem = api.load_problem(path)
    assert holds(json.loads(path.read_text()), problem.model_dump(exclude_unset=True))
    solution = api.solve(problem, gap=1e-7)
    assert solution.objective == pytest.approx(OBJECTIVES[model], rel=1e-5)
    assert not missing(f"{CERTIFICATE} headline tables notes summary", dir(solution))


def test_stored_tables_open_whole(old):
    paths = list(old.glob("results/**/*.parquet"))
    assert len(paths) > 15
    for path in paths:
        pd.testing.assert_frame_equal(api.read_table(path), pd.read_parquet(path))
    tariff, sessions = (
        api.read_table(old / f"results/data/{k}.parquet") for k in ("tariff", "sessions")
    )
    assert not missing("source checksums dropped notes timezone", sessions.attrs)
    load = api.read_input("load", old / "results/site/tables/load_before.csv")
    billed = pd.read_csv(old / "results/site/tables/bills.csv")["bill_before_usd"]
    assert list(api.bill(tariff, load, True)["total"]) == pytest.approx(list(billed), abs=0.01)


def test_the_python_names_and_arguments():
    for name, arguments in ARGUMENTS.items():
        now = list(inspect.signature(getattr(api, name)).parameters)
        assert now[: len(arguments.split())] == arguments.split()
    assert all(issubclass(e, api.ChargeplanError) for e in (api.InputError, api.InfeasibleError))
    assert all((locations.ROOT / name).is_dir() for name in ("workflow", "config", "resources"))


def printed(*arguments, cwd):
    return json.loads(succeeded(chargeplan(*arguments, "--json", cwd=cwd)).stdout)


@pytest.mark.parametrize("kind", INPUTS)
def test_inspect_and_the_tidy_tables(old, kind):
    file, columns, total = INPUTS[kind]
    assert not missing(columns, api.read_input(kind, old / file))
    assert not missing(
        f"rows dropped start end notes {total}", printed("inspect", kind, file, cwd=old)
    )


def test_the_commands_flags_and_keys(old, tmp_path):
    flags = ["--method", "blocks", "--gap", "0.01", "--time-limit", "60", "--out", tmp_path]
    solved = printed("solve", STORED / "problems/sizing.json", *flags, cwd=old)
    assert not missing(f"{CERTIFICATE} battery_kwh", solved)
    assert not missing(
        "schedule.csv schedule.png summary.json", (p.name for p in tmp_path.iterdir())
    )
    flags = ["--timezone", "America/Denver", "--set", "day_first=true"]
    assert printed("inspect", "sessions", "log.csv", "--select", "Charger 1", *flags, cwd=old)[
        "rows"
    ]
    billed = printed("bill", "tariff.json", "meter.csv", "--whole-months", *flags, cwd=old)
    assert not missing("total not_applied notes months", billed)
    parts = "month days_with_data energy_kwh peak_kw energy demand demand_flat demand_tou fixed"
    assert not missing(f"{parts} minimum total", billed["months"][0])
    succeeded(chargeplan("init", "new", cwd=tmp_path))
    packaged = ["--configfile", "quick.yaml", "--profile", "slurm", "--executor", "dryrun"]
    succeeded(chargeplan("run", "--dry-run", *packaged, cwd=tmp_path))


def test_a_run_in_the_old_folder_keeps_every_path_column_and_row_name(old, rerun):
    for path in filter(Path.is_file, old.glob("results/**/*")):
        now = rerun / path.relative_to(old)
        assert now.exists()
        if path.suffix in (".csv", ".parquet"):
            read = pd.read_csv if path.suffix == ".csv" else api.read_table
            before, after = read(path), read(now)
            if (own_job := rerun / "results/site/shortcut" / path.name).exists():
                after = pd.concat([after, read(own_job)])
            assert not set(before) - set(after), path.name
            for names in set(before) & {"outcome", "case", "quantity", "setting"}:
                assert not set(before[names]) - set(after[names]), path.name
        elif path.name == "record.json":
            assert json.loads(path.read_text()).keys() <= json.loads(now.read_text()).keys()
    figures = "load_map worst_day bills cash_balance shortcut"
    assert not missing(figures, (path.stem for path in rerun.glob("results/site/figures/*.png")))
    assert any(rerun.glob("results/logs/site/*.log"))


def test_the_old_study_is_still_in_the_report(old, rerun):
    page = (rerun / "results/report.html").read_text(encoding="utf-8")
    assert 'id="exchange"' in page
    assert "Battery wear" in page
    published = "results/published.csv"
    assert (rerun / published).read_text() == (old / published).read_text()
