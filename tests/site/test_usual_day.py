"""Looking ahead by the usual day, on loads whose best import can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from chargeplan.site.knobs import Option
from chargeplan.site.usual_day import UsualDays
from chargeplan.solver.limits import Limits
from tests.site.sites import FLAT, HALVES, LOSSLESS, NO_PV, by_hour, daily_cars, run_on, site_of

EVENING = {18: 100, 19: 100, 20: 100}
DEAR_AFTERNOONS = {
    **FLAT,
    "demandratestructure": [[{"rate": 0}], [{"rate": 30}]],
    "demandweekdayschedule": HALVES,
    "demandweekendschedule": HALVES,
}
# 1 April 2025 is a Tuesday.
FRIDAY = 3


def hourly(kw_by_hour):
    return tuple(kw_by_hour.get(hour, 0) for hour in range(24))


def load_of(weekday, weekend, days=30):
    times = pd.date_range("2025-04-01", periods=24 * days, freq="h")
    kw = [(weekend if time.day_of_week >= 5 else weekday).get(time.hour, 0) for time in times]
    return pd.DataFrame({"time": times, "kw": kw})


def looking_ahead(site, weekday, weekend, **rules):
    usual = {"usual_weekday_kw": hourly(weekday), "usual_weekend_kw": hourly(weekend)}
    return run_on(site, usable_kwh=120, power_kw=200, look_ahead_hours=12, **usual, **rules)


def test_the_battery_is_spread_over_the_whole_of_a_usual_peak():
    """300 kWh in three hours, less the 120 that are stored."""
    site = site_of(load_of(EVENING, EVENING), FLAT, LOSSLESS)
    assert looking_ahead(site, EVENING, EVENING).bills["peak_kw"][0] == pytest.approx(60)
    assert run_on(site, usable_kwh=120, power_kw=200).bills["peak_kw"][0] == pytest.approx(100)


def test_friday_night_looks_into_the_weekend():
    """From 23:00 come 100 and then 200 kWh, where a weekday would have 100 and none."""
    weekday, weekend = {23: 100}, {0: 200}
    load = load_of(weekday, weekend)[24 * FRIDAY :]
    site = site_of(load, FLAT, LOSSLESS)
    run = looking_ahead(site, weekday, weekend)
    assert by_hour(site, run, "grid_kw", 0)[23] == pytest.approx((300 - 120) / 2)
    assert by_hour(site, run, "grid_kw", 1)[0] == pytest.approx((300 - 120) / 2)


@pytest.mark.parametrize(("persistence", "left_kwh"), [(0, 200), (0.5, 200 + 20 + 10)])
def test_a_surprise_is_expected_to_fade(persistence, left_kwh):
    """The first hour takes 140 kWh for the usual 100, and so 80 of the 120 that were stored."""
    site = site_of(load_of(EVENING | {18: 140}, EVENING), FLAT, LOSSLESS)
    run = looking_ahead(site, EVENING, EVENING, persistence=persistence)
    assert by_hour(site, run, "grid_kw", 0)[18:20] == pytest.approx([60, (left_kwh - 40) / 2])


def test_the_usual_day_is_learnt_from_days_of_its_own_kind():
    """By 1 May, 22 weekdays have each closed a tenth of the gap from 50 to 100 kW."""
    site = site_of(load_of(EVENING, {}, days=31), FLAT, LOSSLESS)
    run = looking_ahead(site, dict.fromkeys(EVENING, 50), dict.fromkeys(EVENING, 30))
    expected_kw = 100 - 50 * 0.9**22
    assert by_hour(site, run, "grid_kw", 30)[18] == pytest.approx(expected_kw - 120 / 3)


@pytest.mark.parametrize(("kept_kwh", "morning_kw"), [(0, 40), (80, 80), (120, 100)])
def test_charge_is_kept_for_a_higher_demand_charge(kept_kwh, morning_kw):
    """The two hours before noon take 200 kWh."""
    day = {10: 100, 11: 100, 12: 100}
    site = site_of(load_of(day, day), DEAR_AFTERNOONS, LOSSLESS)
    grid_kw = by_hour(site, looking_ahead(site, day, day, kept_kwh=kept_kwh), "grid_kw", 0)
    assert grid_kw[10:13] == pytest.approx([morning_kw, morning_kw, max(100 - kept_kwh, 0)])


def test_a_day_does_not_depend_on_which_later_days_have_data():
    """Demand is dearer at weekends, whether or not Friday is followed by Monday in the record."""
    night = {22: 100, 23: 100}
    weekends = {"demandweekdayschedule": [[0] * 24] * 12, "demandweekendschedule": [[1] * 24] * 12}
    load = load_of(night, night)[24 * FRIDAY :]
    for record in (load, load[load["time"].dt.day_of_week < 5]):
        site = site_of(record, DEAR_AFTERNOONS | weekends, LOSSLESS)
        run = looking_ahead(site, night, night, kept_kwh=100)
        assert by_hour(site, run, "grid_kw", 0)[22] == pytest.approx((200 - 20) / 2)


def test_the_usual_import_is_the_mean_of_like_days_less_new_pv():
    site = site_of(load_of(EVENING | {12: 30}, {12: 10}), FLAT, {"coupling": "ac"})
    timeline = site.year.timeline
    weekday, weekend = UsualDays(timeline, site.plant).import_kw(pv_kw=20)
    noon_sun = timeline.sun[timeline.demand.dates.day_of_week >= 5, 48:52].mean()
    assert weekend[12] == pytest.approx(10 - 20 * noon_sun * 0.95**2, abs=0.005)
    assert (weekday[20], weekend[20]) == (100, 0)


def test_only_a_regular_demand_is_looked_ahead_on():
    random = np.random.default_rng(0)
    log = daily_cars((0, 1, 100))
    log[["start", "end"]] += pd.to_timedelta(random.integers(0, 23, len(log)), "h").values[:, None]
    trials = [
        site_of(record, FLAT, NO_PV).fit(None).best(Option(battery=True), [], Limits())
        for record in (daily_cars((12, 1, 100)), log)
    ]
    assert [trial.controller.look_ahead_hours for trial in trials] == [12, 0]
