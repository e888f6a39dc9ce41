"""How the two price files, either or neither become one day's prices."""

import numpy as np
import pandas as pd
import pytest

from chargeplan.errors import InputError
from chargeplan.readers.prices import read_prices
from chargeplan.readers.sources import TableSource
from chargeplan.studies.dispatch.inputs import build_price_days, typical_prices
from chargeplan.studies.dispatch.settings import PriceSettings

HOURS = np.arange(24.0)


def hourly(first_day, days_per_mwh, zone="America/New_York", **attrs):
    """A price table as the reader gives it. January 2024 starts on a Monday."""
    values = np.ravel(days_per_mwh)
    starts = pd.date_range(first_day, periods=len(values), freq="h", tz=zone or "UTC")
    table = pd.DataFrame({"start_utc": starts.tz_convert("UTC"), "price_per_mwh": values})
    table["end_utc"] = table["start_utc"] + pd.Timedelta(hours=1)
    table.attrs = {"source": "file.csv", "timezone": zone, "knows_local_time": True, **attrs}
    return table


def paired(day_ahead, real_time, step_minutes=60):
    return build_price_days(day_ahead, real_time, step_minutes, seed=0)


def test_files_that_overlap_give_only_their_common_days():
    days = paired(hourly("2024-01-01", [HOURS] * 3), hourly("2024-01-03", [HOURS + 5] * 4))
    assert days["date"].unique().tolist() == [pd.Timestamp("2024-01-03")]
    assert days["real_time_per_mwh"].tolist() == list(HOURS + 5)
    assert "1 (2024-01-03 to 2024-01-03), of 3 with day-ahead and 4" in days.attrs["notes"][0]


def test_files_that_do_not_overlap_lend_a_like_days_shape_but_not_its_level():
    week = [500 + slope * HOURS for slope in range(7)]
    days = paired(hourly("2023-01-04", [[30] * 24]), hourly("2024-01-01", week))
    assert days["real_time_per_mwh"].to_numpy() == pytest.approx(30 + 2 * (HOURS - 11.5))
    assert "share no whole day" in days.attrs["notes"][0]


def test_day_ahead_prices_alone_are_kept_and_real_time_ones_drawn():
    days = paired(hourly("2024-01-01", [HOURS] * 2), None, step_minutes=30)
    assert days["day_ahead_per_mwh"].tolist() == list(np.tile(HOURS.repeat(2), 2))
    assert (days["real_time_per_mwh"] != days["day_ahead_per_mwh"]).all()
    assert "No real-time prices" in days.attrs["notes"][0]


def test_real_time_prices_alone_are_kept_and_day_ahead_ones_are_their_usual_shape():
    days = paired(None, hourly("2024-01-01", [[10] * 24, 100 + 2 * HOURS]))
    assert days["real_time_per_mwh"][:24].tolist() == [10] * 24
    assert days["day_ahead_per_mwh"][:24].to_numpy() == pytest.approx(10 + HOURS - 11.5)
    assert "No day-ahead prices" in days.attrs["notes"][0]


def test_a_file_in_utc_is_lined_up_on_the_others_local_clock():
    in_utc = hourly("2024-01-01 05:00", [HOURS], "UTC", knows_local_time=False)
    days = paired(in_utc, hourly("2024-01-01", [HOURS]))
    assert days["day_ahead_per_mwh"].tolist() == days["real_time_per_mwh"].tolist() == list(HOURS)


def test_different_clocks_and_a_foreign_currency_are_noted():
    helsinki = hourly("2024-01-01", [HOURS] * 2, "Europe/Helsinki", currency="EUR")
    notes = " ".join(paired(helsinki, hourly("2024-01-01", [HOURS] * 2)).attrs["notes"])
    assert "different markets" in notes
    assert "Prices are in EUR" in notes


@pytest.mark.parametrize(
    ("real_time", "message"),
    [
        (hourly("2024-01-01", [HOURS], None), "Set inputs.real_time_prices.timezone"),
        (hourly("2024-01-01", [HOURS], currency="CAD"), "is in USD but .* is in CAD"),
        (hourly("2024-01-01", HOURS[:20]), "no whole 24-hour day"),
    ],
)
def test_files_that_cannot_be_paired_are_refused(real_time, message):
    with pytest.raises(InputError, match=message):
        paired(hourly("2024-01-01", [HOURS], currency="USD"), real_time)


@pytest.fixture(scope="module")
def january():
    """Each day's day-ahead price is its date, and its real-time price 20 less."""
    dates = np.arange(1.0, 32).repeat(24)
    return paired(hourly("2024-01-01", dates), hourly("2024-01-01", dates - 20))


@pytest.mark.parametrize(
    ("settings", "date"),
    [
        ({"weeks": 1}, 17),
        ({"weeks": 2, "near_date": "2024-01-02"}, (3 + 10) / 2),
        ({"day_of_week": "saturday"}, (6 + 13 + 20 + 27) / 4),
    ],
)
def test_like_days_are_averaged_round_the_medoid_or_the_date(january, settings, date):
    prices = typical_prices(january, PriceSettings(**settings))
    assert prices.day_ahead_per_mwh == pytest.approx(date)
    assert prices.buy_per_mwh == pytest.approx(date - 20)


@pytest.mark.parametrize(("date", "sell"), [("2024-01-10", -17), ("2024-01-31", 3.3)])
def test_selling_is_below_buying_on_either_side_of_zero(january, date, sell):
    prices = typical_prices(january, PriceSettings(weeks=1, near_date=date))
    assert prices.sell_per_mwh == pytest.approx(sell)


def test_a_date_outside_the_record_is_refused(january):
    with pytest.raises(InputError, match="from 2024-01-01 to 2024-01-31"):
        typical_prices(january, PriceSettings(near_date="2025-01-01"))


def test_a_real_nyiso_day_serves_for_any_day_of_the_week_and_says_so(real_data):
    day_ahead, real_time = (
        read_prices(TableSource(path=str(real_data / "prices/nyiso" / name), select="N.Y.C."))
        for name in ("20220718damlbmp_zone.csv", "20220718realtime_zone.csv")
    )
    prices = typical_prices(paired(day_ahead, real_time), PriceSettings(day_of_week="saturday"))
    assert prices.day_ahead_per_mwh.mean() == pytest.approx(92.97, abs=1e-4)
    assert prices.buy_per_mwh.mean() == pytest.approx(121.2096, abs=1e-4)
    assert prices.notes == ["The prices hold no whole Saturday. Used instead: Mon 2022-07-18."]
