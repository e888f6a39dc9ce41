"""Config files as people write them and editors save them."""

import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest
from snakemake.common.configfile import load_configfile

from chargeplan.cli.run import snakemake_arguments
from chargeplan.config.files import original_of
from chargeplan.config.root import load_config
from chargeplan.errors import InputError
from chargeplan.locations import ROOT
from chargeplan.readers.sources import check_timezone
from tests.support import chargeplan, succeeded

FILES = Path(__file__).parents[1] / "readers" / "files"
SAMPLES = {
    FILES / folder / name: expected
    for folder in ("layouts", "mistakes")
    for name, expected in json.loads((FILES / folder / "expected.json").read_bytes()).items()
    if expected["kind"] == "config"
}


def loaded(path):
    """As `chargeplan run` hands the file to Snakemake, and Snakemake to the workflow."""
    return load_config(load_configfile(snakemake_arguments(["--configfile", str(path)])[-1]))


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_a_sample_gives_its_expected_result(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if SAMPLES[path].get("accepted"):
        assert f"title: {loaded(path).report.title}" in path.read_text("cp1252")
    else:
        with pytest.raises(InputError, match=SAMPLES[path]["refusal"]):
            loaded(path)


def test_plain_snakemake_keeps_the_limits(tmp_path):
    command = [sys.executable, "-m", "snakemake", "-n", "-s", ROOT / "Snakefile"]
    command += ["--configfile", FILES / "mistakes" / "config_alias_empty.yaml"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert run.returncode == 1
    assert "config_alias_empty.yaml: it is larger than the limit of 200,000 values" in run.stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_snakemake_is_given_a_config_that_it_can_read(encoding, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "config.yaml"
    for title in ("Dépôt Zürich, 5 €", "Edited ü"):
        path.write_text(f"report:\n  title: {title}\n", encoding, newline="\r\n")
        given = Path(snakemake_arguments([])[-1])
        assert load_configfile(given) == {"report": {"title": title}}
        assert original_of(given).resolve() == path.resolve()


def test_braces_in_a_title_and_in_the_path_of_an_input_beside_a_utf16_config(tmp_path):
    folder, table = tmp_path / "{north}", tmp_path / "results" / "data" / "tariff.parquet"
    folder.mkdir()
    table.parent.mkdir(parents=True)
    (folder / "site.yaml").write_text('inputs: {tariff: "{2024}.json"}', "utf-16")
    # Only the tariff itself is newer than its table; the link to it will be older.
    for path, seconds in ((table, 100), (folder / "{2024}.json", 200)):
        path.touch()
        os.utime(path, (time.time() + seconds,) * 2)
    configs = [FILES / "mistakes" / "config_title_braces.yaml", folder / "site.yaml"]
    targets = ["all", table.relative_to(tmp_path)]
    run = succeeded(chargeplan("run", *targets, "-n", "--configfile", *configs, cwd=tmp_path))
    assert "build_report" in run.stdout
    assert "Updated input files" in run.stdout


def test_a_config_in_json_has_the_same_limits(tmp_path):
    (tmp_path / "big.json").write_text(json.dumps({"studies": [0] * 200_000}))
    with pytest.raises(InputError, match="200,000 values for a config file"):
        loaded(tmp_path / "big.json")


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("Pacific Standard Time", "mean America/Los_Angeles"),
        ("CEST", "mean Europe/Berlin"),
        ("CST", "America/Chicago, or Asia/Shanghai"),
        ("UTC+1", "give Etc/GMT-1,"),
        ("GMT-08:00", "give Etc/GMT+8,"),
        ("new york", 'mean "America/New_York"'),
        ("America/Atlanta", "Name the zone by its city"),
    ],
)
def test_the_hint_for_a_wrong_time_zone(name, hint):
    with pytest.raises(ValueError, match=re.escape(hint)):
        check_timezone(name)
