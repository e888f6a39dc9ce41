import json
from pathlib import Path

import pandas as pd
import pytest

from chargeplan.cli.main import main
from chargeplan.models.catalogue import MODELS
from tests.support import chargeplan, reference_file, reference_optima, reference_problem

FILES = Path(__file__).parents[1] / "readers" / "files"


@pytest.mark.parametrize("model", MODELS)
def test_solve_prints_only_json_and_writes_the_plan(tmp_path, model):
    run = chargeplan(
        "solve", reference_file(model, "tiny"), "--json", "--out", tmp_path / "my plan"
    )
    result, optimum = json.loads(run.stdout), reference_optima(model)["tiny"]
    assert {"status", "objective", "bound", "gap", "seconds"} <= set(result)
    assert result["objective"] == pytest.approx(optimum["objective"], rel=optimum["rel_tol"])
    assert len(pd.read_csv(tmp_path / "my plan" / "schedule.csv")) > 1
    assert (tmp_path / "my plan" / "schedule.png").read_bytes().startswith(b"\x89PNG")


def test_a_days_name_stays_text_in_the_schedule(tmp_path):
    content = reference_problem("sizing", "tiny")
    content["days"][0]["name"] = "=SUM(A1) $\\bad$ ../up"
    (tmp_path / "problem.json").write_text(json.dumps(content))
    assert main(["solve", str(tmp_path / "problem.json"), "--out", str(tmp_path / "out")]) == 0
    assert set(pd.read_csv(tmp_path / "out/schedule.csv")["day"]) == {"'=SUM(A1) $\\bad$ ../up"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.json"], "missing.json: it cannot be read"),
        (["solve", FILES / "load.csv"], "model: it is missing"),
        (["solve", reference_file("sizing", "tiny"), "--method", "magic"], "Choose from: exact"),
        (["solve", reference_file("sizing", "tiny"), "--gap", "5"], "Give a fraction"),
        (["inspect", "prices", FILES / "ercot_day_ahead.csv"], "that is --select"),
        (["inspect", "load", FILES / "load.csv", "--timezone", "Mars"], "not a time zone"),
        (["bill", FILES / "load.csv", FILES / "load.csv"], "not a tariff"),
        (["run", "--configfile", "missing.yaml"], "missing.yaml: it cannot be read"),
    ],
)
def test_refusals(capsys, arguments, message):
    assert main(list(map(str, arguments))) == 1
    output = capsys.readouterr()
    assert message in output.err
    assert not output.out


def test_inspect_says_how_it_read_the_clock(capsys):
    assert main(["inspect", "sessions", str(FILES / "sessions.csv"), "--json"]) == 0
    output = capsys.readouterr()
    summary = json.loads(output.out)
    assert (summary["rows"], summary["dropped"], summary["energy_kwh"]) == (
        4,
        {"zero energy": 1},
        1300,
    )
    assert "local clock time" in output.err


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 1
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        ("config.yaml", "mine")
    ]
