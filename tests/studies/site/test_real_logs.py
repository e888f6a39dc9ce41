"""The site study on whole public logs."""

import pandas as pd
import pytest

from chargeplan.api import read_input
from tests.site.sites import NO_PV, daily_cars, tables_of
from tests.studies.site.studied import study_of

pytestmark = pytest.mark.release
LOGS = {
    "EPFL": ("epfl_desl_level3.xlsx", "Europe/Zurich"),
    "Dundee": ("dundee_2018_spring.csv", "Europe/London"),
    "Perth": ("perth_kinross_2016_2017.csv", "Europe/London"),
    "Boulder": ("boulder_2018_2021.csv", "America/Denver"),
    "ACN": ("acn_office001.json", "America/Los_Angeles"),
    "Cary": ("cary_head.csv", "America/New_York"),
}
# Each log gets three in turn, so that all are used.
TARIFFS = [
    *("sce_tou_8_d", "gulf_power_gsd", "tep_tgsgsdt", "pge_a10_tou"),
    *("kcpl_mgs", "sce_tou_ev_9", "idaho_power_9", "fpl_gsld1"),
]


def real_tables(folder, log, tariff, **reading):
    file, zone = LOGS[log]
    return tables_of(daily_cars((12, 1, 100))) | {
        "sessions": read_input("sessions", folder / "sessions" / file, timezone=zone, **reading),
        "tariff": read_input("tariff", folder / "tariffs" / f"{tariff}.json"),
    }


@pytest.mark.parametrize(
    ("log", "reading", "tariff", "least_usd"),
    [
        ("EPFL", {}, "sce_tou_8_d", (530e3, 575e3)),
        ("EPFL", {}, "pge_a10_tou", (235e3, 290e3)),
        ("Perth", {"where": {"Model": ["Rapid"]}}, "sce_tou_8_d", (440e3, 460e3)),
    ],
)
def test_the_held_out_value(real_data, tmp_path, log, reading, tariff, least_usd):
    tables = real_tables(real_data, log, tariff, **reading)
    done = study_of(tmp_path, tables, NO_PV, {"step_minutes": 1, "coupling": "dc"})
    value = done.table("finances")["npv_usd"]
    assert least_usd[0] < value["Battery alone"] < value["Design, perfect foresight"]
    assert least_usd[1] < value["Equipment and managed charging"]


@pytest.mark.parametrize("pv", [NO_PV, {}], ids=["no PV", "with PV"])
@pytest.mark.parametrize(
    ("log", "tariff"),
    [(log, TARIFFS[(3 * n + k) % len(TARIFFS)]) for n, log in enumerate(LOGS) for k in range(3)],
)
def test_the_advice_is_tested_and_lies_between_its_parts_and_its_ceiling(
    real_data, tmp_path, log, tariff, pv
):
    step = {"step_minutes": 15 if log in ("Boulder", "Cary") else 5}
    done = study_of(tmp_path, real_tables(real_data, log, tariff), pv, step)
    case, value = done.case, done.table("finances")["npv_usd"]
    assert done.answer.startswith("Buy ")
    assert case["held_out"]
    assert case["largest_bill_difference_usd"] < 0.01
    # A larger option must gain half a dollar a year, which is 7 over the project.
    assert case["npv_usd"] > value.filter(["Buying nothing", "PV alone", "Battery alone"]).max() - 7
    if pd.notna(case["ceiling_share"]):
        assert case["ceiling_share"] <= 1
