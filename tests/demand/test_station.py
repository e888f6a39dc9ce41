import numpy as np
import pandas as pd
import pytest

from chargeplan.demand.generator import generate_travel, travel_statistics
from chargeplan.demand.habits import fit_habits, habits_for
from chargeplan.demand.station import charging_curve, serve, station_demand
from chargeplan.demand.station_settings import StationSettings


def test_weekdays_meet_the_check_figures():
    demands = [station_demand(StationSettings(), seed, None) for seed in range(20)]
    service = pd.DataFrame([demand.attrs["service"]["weekday"] for demand in demands])
    peaks_kw = [
        d["demand_kw"][:1440].to_numpy().reshape(-1, 15).mean(1).max() / 0.9025 for d in demands
    ]
    assert service["served"].mean() == pytest.approx(98, abs=1.5)
    assert service["energy_kwh"].mean() == pytest.approx(5405, rel=0.03)
    assert 1093 <= np.median(peaks_kw) <= 1141


def test_power_is_constant_and_then_tapers():
    powers_kw = np.array(charging_curve(StationSettings(), 160, 0.2, 0.9))
    soc = 0.2 + np.r_[0, powers_kw.cumsum()[:-1]] / 60 / 160
    assert powers_kw.sum() / 60 == pytest.approx(0.7 * 160)
    assert powers_kw[:-1] == pytest.approx(350 * np.minimum(1, (1 - soc[:-1]) / 0.2))


def test_the_queue_delays_some_and_loses_the_rest():
    visits = pd.DataFrame(
        {"arrival_minute": [1435] * 3, "arrival_soc": 0.2, "target_soc": 0.3, "battery_kwh": 100}
    )
    day, service = serve(StationSettings(ports=1, waiting_spots=1, port_kw=60), visits)
    assert (service["served"], service["waited"], service["lost"]) == (2, 1, 1)
    assert service["longest_wait_minutes"] == 10
    assert np.flatnonzero(day["demand_kw"] > 1e-6).tolist() == [*range(15), *range(1435, 1440)]


def test_generated_days_meet_the_surveys_targets_and_can_be_fitted():
    travel = generate_travel(40_000, 0)
    for weekend, name in enumerate(["weekday", "weekend"]):
        targets, trips = travel_statistics()[name]["targets"], travel[travel["weekend"] == weekend]
        assert trips["miles"].sum() / 40_000 == pytest.approx(targets["mean_daily_miles"], rel=0.05)
        assert len(trips) / 40_000 == pytest.approx(targets["mean_trips_per_day"], rel=0.03)
    habits = fit_habits(travel)
    surveyed = travel_statistics()["weekday"]["targets"]["miles_by_hour"]
    assert np.corrcoef(habits.weekday_shares, surveyed)[0, 1] > 0.97
    assert 7 * 60 < habits.commuter_departure_minute < 9 * 60 < habits.other_departure_minute
    stated = habits_for(StationSettings(commuter_departure="05:30"), travel)
    assert (stated.commuter_departure_minute, stated.weekday_shares) == (330, habits.weekday_shares)
