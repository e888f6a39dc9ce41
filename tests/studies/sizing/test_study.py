import pytest

from chargeplan.prices.synthetic import synthetic_year
from chargeplan.readers.weather import read_weather
from chargeplan.solar.output import pv_output
from chargeplan.solar.settings import PanelSettings
from chargeplan.studies.sizing.inputs import choose_days
from chargeplan.studies.sizing.published import recomputed_costs
from chargeplan.studies.sizing.settings import ScenarioSettings


def test_the_published_costs_recompute_from_the_published_sizes():
    rows = recomputed_costs(None)
    assert sum(row.kind == "exact" for row in rows) == 23
    assert [(row.quantity, row.ours) for row in rows if not row.holds] == [
        ("5 years: battery cost, $/year", pytest.approx(80353, abs=1)),
        ("Case I's demand charges above Case II's, %", 54.7),
    ]
    assert all(row.holds == (row.kind == "exact") for row in rows)


@pytest.mark.parametrize("days_per_group", [1, 3])
def test_representative_days_keep_the_year_and_its_sunshine(days_per_group):
    pv = pv_output(read_weather(None), PanelSettings())
    days = choose_days(pv, None, ScenarioSettings(days_per_group=days_per_group))
    assert days["day"].nunique() == 8 * days_per_group
    assert days["days_per_year"].sum() / 1440 == pytest.approx(365)
    assert days["pv_kw_per_kw"] @ days["days_per_year"] / 60 == pytest.approx(1470.1, rel=0.002)


def test_a_short_price_record_stands_in_for_the_year_with_a_warning():
    prices = synthetic_year("ercot_day_ahead", 0)[: 24 * 28]
    days = choose_days(pv_output(read_weather(None), PanelSettings()), prices, ScenarioSettings())
    assert set(days["price_per_kwh"].mul(1000).round(5)) <= set(
        prices["price_per_mwh"].round(7).round(5)
    )
    assert "seasons are not well represented" in days.attrs["notes"][0]


def test_a_year_has_five_weekdays_to_two_weekend_days():
    days = choose_days(pv_output(read_weather(None), PanelSettings()), None, ScenarioSettings())
    per_year = days.drop_duplicates("day").groupby("day_type")["days_per_year"].sum()
    assert per_year.to_dict() == pytest.approx({"weekday": 260.714, "weekend": 104.286}, abs=1e-3)
