import json

import jsonschema
import pytest
import yaml

from chargeplan.config.generate import generated_files
from chargeplan.config.root import STUDIES, Config, load_config
from chargeplan.errors import InputError
from chargeplan.locations import ROOT
from chargeplan.studies.core.sweeps import batch_cases, expand_cases
from tests.support import quick_config


def cases_of(changes, study="sizing"):
    return expand_cases(study, getattr(load_config(changes), study))


def test_the_generated_files_are_current():
    stale = [
        path.name
        for path, text in generated_files().items()
        if path.read_text(encoding="utf-8") != text
    ]
    assert not stale, "run `make generate`"


def test_the_commented_config_holds_the_defaults_and_fits_the_schema():
    written = yaml.safe_load((ROOT / "config/config.yaml").read_text(encoding="utf-8"))
    assert load_config(written) == Config()
    schema = json.loads((ROOT / "workflow/schemas/config.schema.json").read_text(encoding="utf-8"))
    for config in (written, quick_config()):
        jsonschema.validate(config, schema)


def test_the_top_level_seed_reaches_each_study_that_has_none():
    config = load_config({"seed": 7, "bays": {"seed": 1}})
    assert [getattr(config, study).seed for study in STUDIES] == [
        1 if s == "bays" else 7 for s in STUDIES
    ]


def test_a_sweep_is_every_combination_over_its_fixed_keys():
    sweep = {
        "parameter": "pv.max_kw",
        "values": [0, 50],
        "across": {"seed": [1, 2]},
        "fixed": {"step_minutes": 5},
    }
    cases = [
        case for case in cases_of({"sizing": {"sweeps": {"roof": sweep}}}) if case.sweep == "roof"
    ]
    last = cases[-1].parameters
    assert [case.name for case in cases] == ["roof-0-1", "roof-0-2", "roof-50-1", "roof-50-2"]
    assert (
        last["pv"]["max_kw"],
        last["pv"]["cost_per_kw"],
        last["seed"],
        last["step_minutes"],
    ) == (50, 2277, 2, 5)
    assert [len(batch) for batch in batch_cases(cases, 3).values()] == [3, 1]


@pytest.mark.parametrize(
    ("sizing", "message"),
    [
        ({"finance": {"interest_rate": 4}}, "sizing.finance.interest_rate.*not a percentage: 0.04"),
        ({"pv": {"max_kw": float("nan")}}, "sizing.pv.max_kw.*finite"),
        ({"station": {"ports": 10**9}}, "sizing.station.ports.*1000"),
        ({"station": {"other_departure": 831}}, "Write it in quotes"),
        ({"solver": {"method": "fast"}}, "sizing.solver.method.*'exact'"),
        ({"inputs": {"prices": {"path": "x", "timezone": "America/Denvre"}}}, "America/Denver"),
        ({"cases": {"../../escape": {}}}, "should match pattern"),
        ({"sweeps": {"roof": {"parameter": "pv.max_kv", "values": [1]}}}, 'Did you mean "max_kw"'),
        ({"sweeps": {"lifetime": {"values": [5, -5]}}}, "sweeps.lifetime, finance.lifetime_years"),
        ({"sweeps": {"lifetime": {"values": [5, 5.0]}}}, "Remove the repeated value"),
    ],
)
def test_a_wrong_key_or_value_is_named(sizing, message):
    with pytest.raises(InputError, match=message):
        cases_of({"sizing": sizing})


@pytest.mark.parametrize(
    ("key", "hint"), [("since", '"record.since"'), ("fixed_cost", '"battery.fixed_cost" or "pv.')]
)
def test_a_key_that_is_written_a_level_too_high_is_sent_to_its_section(key, hint):
    with pytest.raises(InputError, match=f"site.{key}: unknown key. Did you mean {hint}"):
        load_config({"site": {key: 1}})


def test_every_setting_is_described_in_a_sentence():
    rows = [line.split(" | ") for line in (ROOT / "docs/config.md").read_text("utf-8").splitlines()]
    meanings = [row[-1].removesuffix("|").strip() for row in rows if row[0].startswith("| `")]
    assert len(meanings) > 250
    assert [text for text in meanings if len(text.split()) < 4 or "the next." in text] == []


@pytest.mark.parametrize("folder", ["", "out/", "~/out", "./out", "out{1}"])
def test_a_results_folder_that_snakemake_would_misread_is_refused(folder):
    with pytest.raises(InputError, match=r"pathvars\.results: give a folder"):
        load_config({"pathvars": {"results": folder}})


def test_a_sites_step_may_be_quoted_and_must_divide_an_hour():
    assert load_config({"site": {"step_minutes": "15"}}).site.step_minutes == 15
    with pytest.raises(InputError, match=r"site\.step_minutes: 7 minutes do not divide an hour"):
        load_config({"site": {"step_minutes": 7}})
