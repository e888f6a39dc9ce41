import datetime as dt
from pathlib import Path

import numpy as np
import pytest

from chargeplan.api import InputError, read_input
from chargeplan.prices.market import clock_days, one_day
from chargeplan.prices.synthetic import price_statistics, synthetic_year

FILES = Path(__file__).parents[1] / "readers" / "files"


def test_the_day_of_a_clock_change_has_its_own_length():
    prices = read_input("prices", FILES / "ercot_day_ahead.csv", select="HB_NORTH")
    assert list(one_day(prices, "price_per_mwh", dt.date(2024, 11, 3), 60, "day")) == list(
        10.5 + np.arange(25)
    )
    with pytest.raises(InputError, match="does not cover all of 2024-11-04"):
        one_day(prices, "price_per_mwh", dt.date(2024, 11, 4), 60, "day")


def test_days_with_a_clock_change_or_a_gap_are_counted_out():
    year = synthetic_year("ercot_day_ahead", 0).drop(index=30)
    days = clock_days(year, "price_per_mwh", 120)
    assert days.shape == (363, 12)
    assert days.iloc[0, 0] == pytest.approx(year["price_per_mwh"][:2].mean())
    assert "2 day(s) with a clock change and 1 with missing hours" in days.attrs["notes"][0]


@pytest.mark.parametrize(
    "name", ["ercot_day_ahead", "nyiso_day_ahead", "nyiso_real_time", "ieso_hoep"]
)
def test_a_drawn_year_has_the_real_distribution(name):
    real, drawn = price_statistics()[name], synthetic_year(name, 1)["price_per_mwh"]
    expected = [real["quantiles"][key] for key in ("p10", "p50", "p90")]
    assert drawn.quantile([0.1, 0.5, 0.9]).tolist() == pytest.approx(expected, abs=0.1)
    assert drawn.mean() == pytest.approx(real["mean"], rel=0.04)
    assert (drawn < 0).mean() == pytest.approx(real["negative_share"], abs=0.01)
