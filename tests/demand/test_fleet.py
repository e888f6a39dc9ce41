import pandas as pd
import pytest

from chargeplan.demand.fleet import daily_profiles_kw, fleet_demand
from chargeplan.demand.fleet_settings import FleetSettings
from chargeplan.demand.generator import generate_travel
from chargeplan.errors import InputError
from chargeplan.readers.sources import Source
from chargeplan.readers.travel import read_travel

AT_HOME = {"home_charging": True}
ALL_DRIVE = {"driven_every_day": True}


def one_day(*trips, from_survey=False):
    """Everyone makes these trips: (clock hour of arrival, miles, purpose, minutes parked)."""
    day = pd.DataFrame(trips, columns=["hour", "miles", "purpose", "dwell_minutes"])
    day = day.assign(end_minute=(day["hour"] - 4) * 60, weight=1.0)
    travel = pd.concat([day.assign(vehicle_day=n, weekend=bool(n)) for n in (0, 1)])
    travel.attrs = {"from_survey": from_survey}
    return travel.reset_index(drop=True)


def simulate(travel, step_minutes=15, **changes):
    settings = {"vehicles": 1, "days": 1, "warm_up_days": 0, **ALL_DRIVE, **changes}
    return fleet_demand(travel, FleetSettings(**settings), step_minutes, seed=0)


def mean_profile_mw(travel, days, **changes):
    demand = fleet_demand(travel, FleetSettings(days=days, **changes), 15, seed=1)
    return daily_profiles_kw(demand).mean(axis=0) / 1000


def test_a_session_is_spread_over_the_steps_that_it_overlaps():
    # 30 miles take 9 kWh, so 10 kWh from the grid: 15 minutes at 40 kW, from 08:10.
    demand = simulate(one_day((8 + 1 / 6, 30, "work", 480)))
    assert demand["work_kw"][32:34].tolist() == pytest.approx([40 / 3, 80 / 3])
    assert demand["work_kw"].sum() == pytest.approx(40)
    assert not demand["commercial_kw"].any()


def test_short_stops_are_skipped_and_leaving_ends_a_session():
    trips = (9, 30, "work", 9), (10, 30, "home", 60), (12, 30, "commercial", 30)
    demand = simulate(one_day(*trips, (14, 0, "work", 60)), step_minutes=60)
    assert demand["commercial_kw"][12] == pytest.approx(20)
    assert demand["work_kw"][14] == pytest.approx(27 / 0.9 - 20)
    assert demand.attrs["sessions_per_day"] == 2


def test_charging_past_midnight_wraps_and_an_empty_battery_is_reported():
    demand = simulate(one_day((23.5, 300, "work", 270)), step_minutes=60)
    assert demand["work_kw"][[23, 0, 1]].tolist() == pytest.approx([20, 40, 60 / 0.9 - 60])
    assert demand.attrs["shortfall_kwh_per_day"] == pytest.approx(30)


@pytest.mark.parametrize(("home_charging", "kwh"), [(True, [10, 10]), (False, [10, 30])])
def test_the_drive_home_is_made_up_next_day_unless_charged_at_home(home_charging, kwh):
    travel = one_day((8, 30, "work", 480), (18, 60, "home", 600))
    demand = simulate(travel, 60, days=2, home_charging=home_charging)
    assert daily_profiles_kw(demand).sum(axis=1) == pytest.approx(kwh)


def test_drivers_wait_until_the_charge_is_below_their_threshold():
    demand = simulate(one_day((8, 60, "work", 480)), 60, days=4, plug_in_below_soc=0.5)
    assert daily_profiles_kw(demand).sum(axis=1) == pytest.approx([0, 40, 0, 40])


def test_only_surveyed_days_are_shifted():
    peaks = [
        simulate(one_day((8, 30, "work", 480), from_survey=surveyed), vehicles=400)["work_kw"].max()
        for surveyed in (False, True)
    ]
    assert peaks == pytest.approx([400 * 40, 400 * 20], rel=0.1)


def test_a_fleet_with_no_stop_to_charge_at_draws_nothing():
    assert not daily_profiles_kw(simulate(one_day((8, 30, "home", 480)))).any()


def test_extra_days_leave_the_others_unchanged():
    travel, fleet = generate_travel(200, 0), FleetSettings(vehicles=50, days=9, day_type="all")
    short, long = (fleet_demand(travel, fleet, 60, 3, extra) for extra in (0, 5))
    pd.testing.assert_frame_equal(short, long[: len(short)])
    assert short["weekend"][::24].tolist() == [False] * 5 + [True] * 2 + [False] * 2


def test_a_survey_with_no_weekend_is_refused_unless_it_is_not_needed():
    weekdays = one_day((8, 30, "work", 480)).query("not weekend")
    assert simulate(weekdays, **AT_HOME)["work_kw"].any()
    with pytest.raises(InputError, match="no weekend travel"):
        simulate(weekdays)


@pytest.fixture(scope="module")
def generated():
    return generate_travel(100_000, 0)


@pytest.mark.parametrize(
    ("changes", "mwh", "peak_mw"),
    [
        (AT_HOME, 14.7, 2.03),
        ({**AT_HOME, "day_type": "weekend"}, 10.4, None),
        ({**AT_HOME, **ALL_DRIVE}, 20.9, 2.89),
        ({}, 35.2, 5.89),
        ({"day_type": "weekend"}, 24.7, None),
        ({"day_type": "all"}, 32.2, 4.56),
        ({"day_type": "all", **ALL_DRIVE}, 47.6, 6.58),
    ],
)
def test_generated_days_meet_the_check_figures(generated, changes, mwh, peak_mw):
    profile = mean_profile_mw(generated, 42, **changes)
    assert profile.sum() / 4 == pytest.approx(mwh, rel=0.05)
    if peak_mw:
        assert profile.max() == pytest.approx(peak_mw, rel=0.1)
        assert 7 <= profile.argmax() / 4 < 9


@pytest.fixture(scope="module")
def survey(real_data):
    return read_travel(Source(path=str(real_data / "nhts/2022/tripv2pub.csv.gz")))


@pytest.mark.parametrize(
    ("changes", "mwh", "peak_mw", "peak_hour"),
    [
        ({}, 14.11, 2.77, 8),
        ({"day_type": "weekend"}, 10.83, 1.53, 12.75),
        (ALL_DRIVE, 20.16, 3.96, 8),
        ({"survey_shift_minutes": 15}, 14.11, 2.34, 7.75),
    ],
)
def test_the_survey_with_home_charging_meets_its_exact_means(
    survey, changes, mwh, peak_mw, peak_hour
):
    settings = {**AT_HOME, "vehicles": 100_000, "survey_shift_minutes": 0, **changes}
    profile = mean_profile_mw(survey, 40, **settings) / 20
    assert profile.sum() / 4 == pytest.approx(mwh, rel=0.005)
    assert profile.max() == pytest.approx(peak_mw, rel=0.02)  # a peak's sampling error is 0.7 %
    assert profile.argmax() / 4 == peak_hour


@pytest.mark.parametrize(("changes", "mwh", "peak_mw"), [({}, 31.7, 4.85), (ALL_DRIVE, 46.9, 7.06)])
def test_the_survey_without_home_charging_meets_the_check_figures(survey, changes, mwh, peak_mw):
    profile = mean_profile_mw(survey, 210, day_type="all", **changes)
    assert profile.sum() / 4 == pytest.approx(mwh, rel=0.01)
    assert profile.max() == pytest.approx(peak_mw, rel=0.02)
