import pytest

from chargeplan.calendars import clock
from chargeplan.studies.core.tables import settings_table
from chargeplan.studies.exchange.settings import ExchangeSettings


def test_parameters_are_written_as_in_a_config():
    bands = [{"deviation": 0.1, "budget_steps": 60}]
    rows = settings_table(ExchangeSettings(price_bands=bands)).rows
    written = dict(zip(rows["setting"], rows["value"], strict=True))
    assert written["battery.capacity_kwh"] == "50"
    assert written["grid.import_limit_kw"] == "null"
    assert written["price_bands"] == (
        "[{deviation: 0.1, budget_steps: 60, from_minute: null, to_minute: null}]"
    )


@pytest.mark.parametrize(("minute", "text"), [(0, "00:00"), (1505, "25:05"), (7.5, "00:07:30")])
def test_a_time_from_the_start(minute, text):
    assert clock(minute) == text
