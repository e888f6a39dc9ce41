"""A log that shows how long cars stayed, and not how long they charged.

Each day one car stays from 08:00 to 16:00 and takes 16 kWh: 2 kW on average.
"""

import pytest

from chargeplan.site.site import yearly
from tests.site.sites import FLAT, LOSSLESS, NO_PV, daily_cars, site_of
from tests.studies.site.studied import study

LOG = daily_cars((8, 8, 16))
NOTHING_ON_OFFER = NO_PV | {"battery": {"max_power_kw": 0}}
EIGHT_KW = {"record": {"port_kw": 8}}
SCHEDULED = {"charging": {"management": "schedule"}}
WARNING = "does not show when cars were full"


def bill_at(peak_kw):
    return pytest.approx(0.2 * 16 * 365 + 12 * 25 * peak_kw)


def test_the_report_does_not_say_that_managing_is_useless(tmp_path):
    done = study(tmp_path, LOG, FLAT, LOSSLESS, NOTHING_ON_OFFER)
    assert done.case["grid_only_usd_per_year"] == bill_at(2)
    assert WARNING in done.remarks
    assert "site.record.port_kw" in done.remedies
    assert "This log cannot tell" in done.answers


def test_with_the_ports_power_scheduling_is_found_to_help(tmp_path):
    done = study(tmp_path, LOG, FLAT, LOSSLESS, NOTHING_ON_OFFER, EIGHT_KW)
    assert done.case["grid_only_usd_per_year"] == bill_at(8)
    assert WARNING not in done.remarks
    assert "Yes. If you can schedule each car's charging" in done.answers


def test_a_faster_session_keeps_its_power_and_is_counted():
    site = site_of(daily_cars((8, 8, 16), (20, 1, 11)), FLAT, EIGHT_KW)
    assert list(site.record.demand.cars.power_kw[:2]) == pytest.approx([8, 11])
    assert "30 of 60 session(s) got more than site.record.port_kw" in site.record.notes[0]


@pytest.mark.parametrize(
    ("column", "peak_kw"), [({"charging_time": "4:00:00"}, 4), ({"power_kw": 4}, 2)]
)
def test_a_log_that_shows_idle_time_is_used_as_it_is(column, peak_kw):
    log = LOG.assign(**column)
    assert not site_of(log, FLAT).record.doubts
    site = site_of(log, FLAT, LOSSLESS, EIGHT_KW)
    assert yearly(site.bills_before) == bill_at(peak_kw)
    assert "site.record.port_kw is not used" in site.record.notes[0]


def test_fast_chargers_are_warned_of_only_when_they_are_to_be_scheduled():
    log = daily_cars((12, 1, 100))
    assert not site_of(log, FLAT).record.doubts
    assert WARNING in site_of(log, FLAT, SCHEDULED).record.doubts[0][0]
