"""Which days the advice rests on, and what it says when demand does not stay as it was."""

import pandas as pd
import pytest

from chargeplan.api import InputError
from chargeplan.site.site import yearly
from tests.site.sites import (
    ANNUITY,
    FLAT,
    LOSSLESS,
    NO_PV,
    daily_cars,
    daily_load,
    read,
    settings_with,
    site_of,
)
from tests.studies.site.studied import study

HOURLY = {"step_minutes": 60}
HOURLY_FLAT = FLAT | {"demandwindow": 60}
NOTHING_ON_OFFER = NO_PV | {"battery": {"max_power_kw": 0}}
MAY = {"record": {"since": "2025-05-01", "until": "2025-05-31"}}


def two_years(first_kwh, second_kwh):
    return pd.concat(
        daily_cars((12, 1, kwh), days=365, first=first)
        for kwh, first in ((first_kwh, "2025-04-01"), (second_kwh, "2026-04-01"))
    )


def three_months(kind):
    """100 kWh at noon in May, and 300 in April and June."""
    if kind == "sessions":
        log = daily_cars((12, 1, 300), days=91)
        return log.assign(kwh=log["kwh"].mask(log["start"].dt.month == 5, 100))
    load = daily_load({12: 300}, days=91)
    return load.assign(kw=load["kw"].mask(load["time"].dt.month == 5, load["kw"] / 3))


@pytest.mark.parametrize("kind", ["sessions", "load"])
def test_only_the_days_asked_for_are_billed_and_the_others_are_counted(kind):
    site = site_of(three_months(kind), FLAT, LOSSLESS, MAY)
    assert list(site.record.demand.dates) == list(pd.date_range("2025-05-01", "2025-05-31"))
    assert yearly(site.bills_before) == pytest.approx(100 * (365 * 0.2 + 12 * 25))
    assert "its 60 other day(s) are left out" in site.record.notes[0]


def test_a_log_and_its_building_are_cut_alike():
    building = read("load", three_months("load"), timezone="UTC")
    site = site_of(three_months("sessions"), FLAT, LOSSLESS, MAY, load=building)
    assert yearly(site.bills_before) == pytest.approx(200 * (365 * 0.2 + 12 * 25))


def test_the_days_are_those_of_the_sites_own_clock():
    log = daily_cars((0.5, 1, 10), (22, 1, 30), days=91)
    site = site_of(log, FLAT, MAY, zone="Asia/Tokyo")
    assert list(site.record.demand.cars.energy_kwh) == pytest.approx([10, 30] * 31)


@pytest.mark.parametrize("kind", ["sessions", "load"])
def test_days_that_the_record_lacks_are_refused_with_its_own(kind):
    message = r"begins on 2025-04-01 and ends on 2025-06-30\. Change site\.record\.since\.$"
    with pytest.raises(InputError, match=message):
        site_of(three_months(kind), FLAT, {"record": {"since": "2026-01-01"}})


def test_days_without_a_session_are_refused():
    log = daily_cars((12, 1, 100)).drop(index=9)
    with pytest.raises(InputError, match="no session starts from 2025-04-10 to 2025-04-10"):
        site_of(log, FLAT, {"record": {"since": "2025-04-10", "until": "2025-04-10"}})


@pytest.mark.parametrize(
    ("days", "message"),
    [
        ({"since": "2025-05-02", "until": "2025-05-01"}, "until: it is before the first day"),
        ({"since": 2025}, "since: it is 2025, which is no date. Write a day of the"),
        ({"until": "1.5.2025"}, "until: it is '1.5.2025', which is no date"),
    ],
)
def test_wrong_days_are_refused(days, message):
    with pytest.raises(InputError, match=f"site.record.{message}"):
        settings_with({"record": days})


def test_a_fall_in_demand_stands_beside_the_headline(tmp_path):
    """A battery of 100 kW can take the whole peak of 50, and two thirds of that of 150."""
    given = {"design": {"battery_kwh": 400, "battery_kw": 100}}
    done = study(tmp_path, two_years(150, 50), HOURLY_FLAT, HOURLY, LOSSLESS, NO_PV, given)
    assert (
        "Since April 2026, the energy used is 50% below that average, and the monthly peaks are"
        " 50% below it." in done.remarks
    )
    bills = done.table("bills").loc["2026-04":]
    saving = (bills["bill_before_usd"] - bills["bill_when_unseen_usd"]).sum()
    said = done.remarks.partition("the saving is $")[2].partition(" a year")[0]
    assert float(said.replace(",", "")) == pytest.approx(saving, rel=0.002)
    assert saving < 12 * 25 * 50 < done.case["bill_saving_usd_per_year"]
    assert "set site.record.since to 2026-04-01" in done.remedies


@pytest.mark.parametrize(("needed", "is_said"), [(18_000, True), (9_000, False)])
def test_a_fall_that_ends_the_payback_says_so(tmp_path, needed, is_said):
    """The last year's peaks of 50 kW cost 15,000, and the average year saves over 20,000."""
    given = {"design": {"battery_kwh": 400, "battery_kw": 100, "price": needed * ANNUITY}}
    done = study(tmp_path, two_years(150, 50), HOURLY_FLAT, HOURLY, LOSSLESS, NO_PV, given)
    assert (f"does not pay for the design, which needs ${needed:,}." in done.remarks) is is_said
    assert ("does not pay" in done.remarks) is is_said


def test_a_warning_about_the_file_says_that_it_may_be_of_other_days(tmp_path):
    log = pd.concat([three_months("sessions"), daily_cars((3, 0.25, 6000))[5:6]])
    done = study(tmp_path, log, FLAT, NOTHING_ON_OFFER, MAY)
    assert "Set aside" in done.remarks
    assert "it may be of days that are left out" in done.remarks


def test_days_inside_a_gap_are_refused_as_such():
    log = three_months("sessions").query("start.dt.month != 5")
    with pytest.raises(InputError, match="ends on 2025-06-30, with a gap at those days"):
        site_of(log, FLAT, MAY)


def test_growth_is_named_even_where_nothing_is_bought(tmp_path):
    done = study(tmp_path, two_years(50, 150), HOURLY_FLAT, HOURLY, NOTHING_ON_OFFER)
    assert "the energy used is 50% above that average" in done.remarks
    assert "the saving is" not in done.remarks


def test_the_last_year_alone_has_no_such_caveat(tmp_path):
    since = {"record": {"since": "2026-04-01"}}
    done = study(
        tmp_path, two_years(50, 150), HOURLY_FLAT, HOURLY, LOSSLESS, NOTHING_ON_OFFER, since
    )
    assert done.case["grid_only_usd_per_year"] == pytest.approx(150 * (365 * 0.2 + 12 * 25))
    assert "Demand has changed" not in done.remarks
    assert "Only the days from 01 April 2026 to 31 March 2027 are used." in done.remarks


def test_seasons_are_not_taken_for_a_change(tmp_path):
    """Eighteen months hold two busy summers and one quiet winter."""
    log = daily_cars((12, 1, 200), days=548)
    log["kwh"] = log["kwh"].where(log["start"].dt.month.between(4, 9), 20)
    done = study(tmp_path, log, HOURLY_FLAT, HOURLY, NOTHING_ON_OFFER)
    assert "Demand has changed" not in done.remarks


def test_a_few_last_days_are_not_taken_for_a_month(tmp_path):
    log = pd.concat([two_years(50, 150), daily_cars((12, 1, 150), days=3, first="2027-04-01")])
    done = study(tmp_path, log, HOURLY_FLAT, HOURLY, NOTHING_ON_OFFER)
    assert "Since April 2026, the energy used is 50% above that average" in done.remarks


def test_the_report_gives_the_saving_at_which_the_design_breaks_even(tmp_path):
    given = {"design": {"battery_kwh": 200, "battery_kw": 100, "price": 150_000}}
    done = study(tmp_path, daily_cars((12, 1, 100)), FLAT, LOSSLESS, NO_PV, given)
    least = 150_000 / ANNUITY + done.case["upkeep_usd_per_year"]
    assert f"to ${least:,.0f} a year, before the net present value is zero" in done.answers
