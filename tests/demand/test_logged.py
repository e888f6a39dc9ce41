import numpy as np
import pandas as pd
import pytest

from chargeplan.demand.logged import Cars


@pytest.mark.parametrize(
    ("power_kw", "at_logged_power", "expected_kwh"),
    [
        (90, False, [0.75, 0.75, 0.75, 0.75, 0]),
        (90, True, [1.5, 1.5, 0, 0, 0]),
        (30, True, [0.75, 0.75, 0.75, 0.75, 0]),  # too slow to deliver in time
        (float("nan"), True, [0.75, 0.75, 0.75, 0.75, 0]),
    ],
)
def test_three_kwh_in_four_minutes(power_kw, at_logged_power, expected_kwh):
    minutes = pd.date_range("2024-01-01", periods=5, freq="min", tz="UTC")
    session = {"energy_kwh": 3.0, "charging_hours": 4 / 60, "power_kw": float(power_kw)}
    log = pd.DataFrame({"start_utc": minutes[:1], "end_utc": minutes[4:], "station": "", **session})
    cars = Cars.of(log, np.zeros(1), at_logged_power)
    assert cars.load_kw(5, 1 / 60) / 60 == pytest.approx(expected_kwh)
