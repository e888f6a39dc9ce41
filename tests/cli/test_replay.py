import json
import re

import pandas as pd
import pytest

from chargeplan.studies.site.cases import solve_case
from tests.site.sites import (
    ANNUITY,
    FLAT,
    HALVES,
    LOSSLESS,
    daily_cars,
    daily_load,
    data_of,
    settings_with,
)
from tests.support import chargeplan, succeeded

pytestmark = pytest.mark.xdist_group("replay")
LOG = daily_cars((12, 1, 100))
SIXTY_KW = {
    "battery_kwh": 60,
    "battery_kw": 60,
    "pv_kw": 0,
    "controller": dict.fromkeys(["usable_kwh", "power_kw", "reserve_kwh", "fill_kwh"], 60)
    | {"limit_kw": 40, "follows": 0, "rise_kw": 0, "endurance_hours": 0, "look_ahead_hours": 0},
}
LATER_LOG = daily_cars((20, 1, 150), first="2025-05-01", days=31)


@pytest.fixture(scope="module")
def solved():
    return solve_case(
        settings_with(LOSSLESS, {"pv": {"min_kw": 10, "max_kw": 10}}), data_of(LOG, FLAT)
    )


@pytest.fixture
def replay(solved, tmp_path):
    def run(record, *arguments, as_json=True, **changes):
        design = solved.documents["design"].model_dump(mode="json")
        controller = design["controller"] | changes.pop("controller", {})
        (tmp_path / "design.json").write_text(
            json.dumps(design | changes | {"controller": controller})
        )
        record.to_csv(tmp_path / "new.csv", index=False)
        flag = "--sessions" if "start" in record else "--load"
        return chargeplan(
            "replay",
            "design.json",
            flag,
            "new.csv",
            "--out",
            "out",
            *(["--json"] if as_json else []),
            *arguments,
            cwd=tmp_path,
        )

    return run


def test_a_design_gives_on_its_own_log_what_the_study_found(solved, replay, tmp_path):
    figures = json.loads(succeeded(replay(LOG)).stdout)
    assert figures["bill_before"] == pytest.approx(100 * (365 * 0.2 + 12 * 25))
    assert figures["bill_after"] == pytest.approx(solved.summary["bill_usd_per_year"], abs=0.05)
    schedule = pd.read_csv(tmp_path / "out/schedule.csv")
    assert " ".join(schedule) == "timestamp demand_kw served_kw pv_kw battery_kw stored_kwh grid_kw"
    assert list(schedule["grid_kw"]) == pytest.approx(
        list(solved.tables["schedule"]["grid_kw"]), abs=1e-3
    )


@pytest.mark.parametrize(
    "record", [daily_cars((20, 1, 150), first="2026-06-01"), daily_load({20: 150})]
)
def test_a_design_runs_unchanged_on_other_data(replay, record):
    run = replay(record, **SIXTY_KW)
    figures = json.loads(succeeded(run).stdout)
    assert figures["bill_before"] - figures["bill_after"] == pytest.approx(12 * 25 * 60, abs=15)
    assert [
        figures[key] for key in ("peak_kw", "delay_hours", "unserved_kwh", "over_limit_kwh")
    ] == pytest.approx([90, 0, 0, 0])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 2}, "Upgrade"),
        ({"battery_kwh": 1}, "controller.usable_kwh"),
        ({"tariff": "cheap"}, "tariff"),
        ({"controller": {"limit": 3}}, "limit"),
        ({"controller": {"usual_weekday_kw": [5, 5]}}, "usual_weekday_kw must list 24"),
    ],
)
def test_a_spoilt_design_is_refused(replay, changes, message):
    run = replay(LOG, **changes)
    assert run.returncode == 1
    assert "design.json" in run.stderr
    assert message in run.stderr
    assert "Traceback" not in run.stderr


def test_a_replay_can_take_new_rates(replay, tmp_path):
    (tmp_path / "rate.json").write_text(json.dumps({"energyratestructure": [[{"rate": 0.5}]]}))
    figures = json.loads(succeeded(replay(LOG, "--tariff", "rate.json")).stdout)
    assert figures["bill_before"] == pytest.approx(365 * 100 * 0.5)


def test_a_replay_is_set_beside_the_promise_and_the_studys_demand(replay):
    promise = {"promised_saving_per_year": 24_000, "promised_net_present_value": 250_000}
    figures = json.loads(succeeded(replay(LATER_LOG, **SIXTY_KW, **promise)).stdout)
    capital = 60 * 698.6 + 60 * 300
    assert figures["net_present_value"] == pytest.approx(12 * 25 * 60 * ANNUITY - capital, abs=200)
    notes = " ".join(figures["notes"])
    assert "which is 25% below the promised $24,000" in notes
    assert "which is 26% below the promised $250,000" in notes
    assert "has 54,750 kWh a year and a mean monthly peak of 150.0 kW" in notes
    assert "The study had 36,500 kWh and 100.0 kW" in notes
    assert "within the study's record" not in notes


def test_a_replay_names_its_worst_month_and_a_peak_that_it_raised(replay):
    """June's 45 kW are cut to the limit of 40. Their 5 kWh refill in July's first quarter hour."""
    june = daily_cars((20, 1, 45), first="2025-06-01")
    july = daily_cars((20, 1, 10), first="2025-07-01", days=31)
    last_car = daily_cars((23, 1, 45), first="2025-06-30", days=1)
    figures = json.loads(
        succeeded(replay(pd.concat([LATER_LOG, june[:-1], last_car, july]), **SIXTY_KW)).stdout
    )
    assert figures["worst_month"] == "2025-07"
    assert figures["worst_month_saving"] == pytest.approx(-25 * (20 - 10) - 0.2 * 5)
    assert "the worst, July 2025, cost $251 more" in figures["notes"][-1]
    assert "raises the peak of 1 month, most in July 2025: from 10.0 to 20.0 kW" in str(figures)


def test_a_design_that_raises_the_bill_is_not_said_to_save(solved, replay):
    """Each day the battery gives 60 kWh and takes 120, for a demand charge of next to nothing."""
    site = solved.documents["design"].site.model_dump(mode="json")
    site["battery"]["charge_efficiency"] = 0.5
    energy_only = {"energyratestructure": [[{"rate": 0.2}]]}
    tariff = energy_only | {"flatdemandstructure": [[{"rate": 0.01}]]}
    design = SIXTY_KW | {"site": site, "tariff": tariff}
    verdict = succeeded(replay(LATER_LOG, as_json=False, **design)).stdout
    found = re.search(r"That costs \$([\d,]+) more, where the study promised", verdict)
    assert float(found[1].replace(",", "")) == pytest.approx(365 * 60 * 0.2, rel=0.02)


def test_a_person_reads_the_verdict_first_and_then_each_month(replay):
    """May: 31 × 150 kWh at 0.20 and 150 kW at 25, and then 60 kW less."""
    lines = succeeded(replay(LATER_LOG, as_json=False, **SIXTY_KW)).stdout.splitlines()
    assert lines[0].startswith("On the 31 days from 2025-05-01 to 2025-05-31, scaled to a year")
    assert lines[4].split() == ["2025-05", "31", "150.0", "90.0", "$4,680", "$3,180", "$1,500"]


@pytest.mark.parametrize(
    ("record", "limit_kw", "failure"),
    [
        (
            daily_load({20: 150}),
            80,
            "The import limit of 80 kW is not kept, on 30 days and by 300.0 kWh in all."
            " The site draws up to 90.0 kW, first on 2025-04-01 at 20:00.",
        ),
        # Each car gives up 12 hours after its hour, with 13 × 5 of its 100 kWh.
        (daily_cars((1, 1, 100)), 5, "Cars leave without 1,050.0 kWh in all."),
    ],
)
def test_a_design_that_fails_the_site_says_that_before_the_money(
    solved, replay, record, limit_kw, failure
):
    site = solved.documents["design"].site.model_dump(mode="json")
    site["grid"]["import_limit_kw"] = limit_kw
    idle = {"pv_kw": 0, "controller": dict.fromkeys(SIXTY_KW["controller"], 0)}
    design = idle if "start" in record else SIXTY_KW
    assert succeeded(replay(record, as_json=False, site=site, **design)).stdout.startswith(failure)


def test_a_value_that_counts_on_a_worn_out_battery_is_said_to_be_too_high(solved, replay):
    """One whole cycle a day uses up 2,920 in eight years."""
    site = solved.documents["design"].site.model_dump(mode="json")
    site["battery"]["cycle_life"] = [
        {"depth_of_discharge": depth, "cycles": 2920} for depth in (0.1, 1)
    ]
    verdict = succeeded(replay(LATER_LOG, as_json=False, site=site, **SIXTY_KW)).stdout
    assert "for 20 years. Worked this hard, the battery lasts only 8 years." in verdict


def test_a_few_days_do_not_count_as_a_month_in_the_total(replay):
    """In April and in May, 60 kW come off the peak."""
    done = succeeded(replay(daily_cars((12, 1, 100), days=64), **SIXTY_KW))
    verdict = json.loads(done.stdout)["notes"][-1]
    assert "The 2 months with a week or more of data, each taken whole, saved $3,000" in verdict


def test_a_filter_of_the_study_that_does_not_fit_the_file_names_its_flag(replay):
    done = replay(LOG, read_with={"sessions": {"where": {"Site": ["Depot"]}}})
    assert 'where asks for a column "Site"' in done.stderr
    assert "--set where= removes it" in done.stderr


def test_a_log_given_as_a_load_is_sent_to_its_flag(replay):
    done = replay(LOG.rename(columns={"start": "start time"}).assign(station=list("ab" * 15)))
    assert "give it as --sessions" in done.stderr.lower()


def test_a_replay_names_a_peak_that_it_raised_in_dear_hours_alone(replay, tmp_path):
    """The morning's 100 kW fall to 40, and the refill at noon raises the afternoon's 10 to 40."""
    periods = {"demandweekdayschedule": HALVES, "demandweekendschedule": HALVES}
    tariff = FLAT | periods | {"demandratestructure": [[{"rate": 0}], [{"rate": 30}]]}
    (tmp_path / "rate.json").write_text(json.dumps(tariff))
    rules = SIXTY_KW["controller"] | {"dear_limit_kw": 40}
    log = daily_cars((11, 1, 100), (18, 1, 10))
    done = succeeded(replay(log, "--tariff", "rate.json", **SIXTY_KW | {"controller": rules}))
    (note,) = (note for note in json.loads(done.stdout)["notes"] if "raises" in note)
    assert "peak (12:00–24:00) of 1 month, most in April 2025: from 10.0 to 40.0 kW" in note


def test_a_replay_gives_the_longest_delay(solved, replay):
    """Held to 40 kW, the car of 100 kWh takes an hour and a half longer."""
    site = solved.documents["design"].site.model_dump(mode="json")
    site |= {"charging": {"management": "share"}, "step_minutes": 1}
    idle = dict.fromkeys(SIXTY_KW["controller"], 0) | {"limit_kw": 40, "slowest_share": 0.4}
    log = daily_cars((12, 1, 30))
    log.loc[3, "kwh"] = 100
    figures = json.loads(succeeded(replay(log, site=site, pv_kw=0, controller=idle)).stdout)
    assert figures["longest_delay_minutes"] == pytest.approx(90, abs=0.7)
    assert "The longest delay of a driver was" in figures["notes"][-1]


def test_a_replay_values_a_quote_at_its_price(solved, replay):
    site = solved.documents["design"].site.model_dump(mode="json")
    site["design"] = {"battery_kwh": 60, "battery_kw": 60, "price": 100_000}
    figures = json.loads(succeeded(replay(LATER_LOG, **SIXTY_KW, site=site)).stdout)
    assert figures["net_present_value"] == pytest.approx(12 * 25 * 60 * ANNUITY - 1e5, abs=200)


def test_days_that_the_study_saw_are_counted_and_can_be_left_out(replay):
    both = pd.concat([LOG, LATER_LOG])
    run = succeeded(replay(both))
    assert "30 of the 61 days lie within the study's record" in run.stderr
    assert "--since 2025-05-01 leaves them out" in run.stderr
    figures = json.loads(succeeded(replay(both, "--since", "2025-05-01")).stdout)
    assert figures["days"] == 31
    assert figures["bill_before"] == pytest.approx(150 * (365 * 0.2 + 12 * 25))


def test_the_studys_own_days_do_not_cut_a_replay(solved, replay):
    site = solved.documents["design"].site.model_dump(mode="json")
    site["record"]["until"] = "2025-04-30"
    assert json.loads(succeeded(replay(LATER_LOG, site=site)).stdout)["days"] == 31


def test_days_that_the_data_lacks_name_the_flag(replay):
    run = replay(LOG, "--until", "2024-01-01")
    assert run.returncode == 1
    assert "that is --until" in run.stderr


def test_a_design_that_lacks_the_studys_figures_still_runs(solved, tmp_path):
    lacking = {"basis", "promised_net_present_value"}
    design = solved.documents["design"].model_dump_json(exclude=lacking)
    (tmp_path / "design.json").write_text(design)
    LOG.to_csv(tmp_path / "new.csv", index=False)
    arguments = ["replay", "design.json", "--sessions", "new.csv", "--out", "out", "--json"]
    figures = json.loads(succeeded(chargeplan(*arguments, cwd=tmp_path)).stdout)
    assert figures["promised_net_present_value"] is None
    assert figures["net_present_value"] == pytest.approx(solved.summary["npv_usd"], abs=1)
