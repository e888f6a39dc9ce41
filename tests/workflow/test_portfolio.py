"""A portfolio, from the folder that `init` writes."""

import re
from pathlib import Path

import pandas as pd
import pytest
import yaml

from chargeplan.api import InputError
from chargeplan.cli.init import sample_log
from chargeplan.cli.main import main
from chargeplan.config.root import load_config
from chargeplan.portfolio.table import read_members
from tests.support import chargeplan, succeeded


@pytest.fixture
def init(tmp_path, monkeypatch):
    def init(purpose):
        monkeypatch.chdir(tmp_path)
        main(["init", ".", "--for", purpose])
        return load_config(yaml.safe_load(Path("config.yaml").read_text("utf-8")))

    return init


def test_a_new_sites_config_needs_no_log(init):
    config = init("new-site")
    assert (config.site.new_site.ports, config.inputs.sessions) == (6, None)
    assert Path(config.inputs.tariff.path).is_file()


def test_a_cell_overrides_the_config_and_a_bad_one_stops_only_its_site(init):
    config = init("portfolio")
    with Path("sites.csv").open("a") as table:
        table.write("Yard,sample_airport.csv,,,lots\n")
    members = read_members(config)
    rooms = [member.settings["pv"]["max_kw"] for member in members.values() if not member.error]
    assert rooms == [100, 20, 100]
    assert re.search(r"site Yard, pv\.max_kw: .*plain number", members["yard"].error)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("site,sesions\nA,a.csv", r'"sesions".*Did you mean "?sessions'),
        ("site,sessions\nA,a.csv\na,b.csv", 'row 3: an earlier site is named "A"'),
        ("site,sessions\n,a.csv", "row 2: the site has no name"),
    ],
)
def test_a_fault_of_the_whole_table_is_refused(init, table, message):
    config = init("portfolio")
    Path("sites.csv").write_text(table)
    with pytest.raises(InputError, match=message):
        read_members(config)


@pytest.mark.slow
def test_a_changed_log_reruns_its_site_and_the_ranking(init, tmp_path):
    init("portfolio")
    quick = {"step_minutes": 15, "battery.max_power_kw": 0, "pv.max_kw": 0}
    pd.read_csv("sites.csv").assign(**quick).to_csv("sites.csv", index=False)
    Path("sample_airport.csv").write_text("start,end,kwh\n")
    succeeded(chargeplan("run", "-c1", cwd=tmp_path))
    errors = pd.read_csv("results/portfolio/tables/summary.csv", index_col="site")["error"]
    assert list(errors.dropna().index) == ["Airport"]

    sample_log(seed=9).to_csv("sample_motorway.csv", index=False)
    plan = succeeded(chargeplan("run", "-n", cwd=tmp_path))
    jobs = re.findall(r"^(?:local)?rule (\w+):", plan.stdout + plan.stderr, re.M)
    assert sorted(jobs) == ["all", "build_report", "rank_sites", "study_site"]
    assert "member=motorway" in plan.stdout + plan.stderr
