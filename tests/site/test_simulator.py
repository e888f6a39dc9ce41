"""Each of the controller's rules, on a day that can be worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from chargeplan.errors import AuditError
from chargeplan.prices.synthetic import synthetic_year
from chargeplan.readers.sessions import LONGEST_HOURS
from chargeplan.site.audit import audit
from chargeplan.site.controller import Controller
from chargeplan.site.options import by_month
from chargeplan.site.simulator import Simulator
from chargeplan.site.site import yearly
from chargeplan.threads import side_by_side
from tests.site.sites import (
    FLAT,
    HALVES,
    LOSSLESS,
    by_hour,
    daily_cars,
    daily_load,
    run_on,
    site_of,
    two_prices,
)

NOON_CAR = daily_cars((12, 1, 100))


def test_the_battery_holds_the_limit_and_refills_within_it():
    site = site_of(NOON_CAR, FLAT, LOSSLESS)
    run = run_on(site, limit_kw=40, usable_kwh=60, power_kw=60)
    assert by_hour(site, run, "grid_kw")[11:16] == pytest.approx([0, 40, 40, 20, 0])
    assert run.bills["total"][0] == pytest.approx(3000 * 0.2 + 40 * 25)


def test_charge_carries_over_midnight():
    site = site_of(daily_cars((23, 1, 100), (6, 1, 1)), FLAT, LOSSLESS)
    run = run_on(site, limit_kw=40, usable_kwh=60, power_kw=60)
    assert run.schedule.stored_kwh[95:98] == pytest.approx([0, 10, 20])


def test_a_peak_that_is_paid_for_is_the_target_until_the_month_ends():
    log = daily_cars((12, 1, 100), days=33)
    log.loc[0, "kwh"] = 130
    site = site_of(log, FLAT, LOSSLESS)
    run = run_on(site, limit_kw=40, usable_kwh=60, power_kw=60)
    assert [by_hour(site, run, "grid_kw", day)[12] for day in (0, 29, 30)] == pytest.approx(
        [70, 70, 40]
    )


def test_a_look_back_pays_for_only_its_share_of_an_earlier_peak():
    """April's peak is 200 less the battery's 60, so May is billed for at least 70."""
    log = daily_cars((12, 1, 100), days=33)
    log.loc[0, "kwh"] = 200
    site = site_of(log, {**FLAT, "lookbackpercent": 0.5, "lookbackrange": 1}, LOSSLESS)
    run = run_on(site, limit_kw=40, usable_kwh=60, power_kw=60)
    assert list(run.bills["peak_kw"][:2]) == pytest.approx([140, 70])


def test_dear_demand_hours_have_their_own_limit():
    periods = {"demandweekdayschedule": HALVES, "demandweekendschedule": HALVES}
    tariff = {**FLAT, **periods, "demandratestructure": [[{"rate": 0}], [{"rate": 30}]]}
    site = site_of(daily_cars((6, 1, 100), (18, 1, 100)), tariff, LOSSLESS)
    run = run_on(site, limit_kw=70, dear_limit_kw=40, usable_kwh=60, power_kw=60)
    assert by_hour(site, run, "grid_kw")[[6, 18]] == pytest.approx([70, 40])


def test_the_limit_follows_the_recent_mean_load():
    """From 50 kW the running mean nears the load of 100, and the limit is 1.2 times that mean."""
    site = site_of(daily_load(dict.fromkeys(range(24), 100)), FLAT, LOSSLESS)
    run = run_on(site, limit_kw=60, usual_kw=50, follows=1, usable_kwh=1e5, power_kw=100)
    assert by_hour(site, run, "grid_kw", 14)[0] == pytest.approx(1.2 * (100 - 50 / np.e), rel=0.002)


def test_the_limit_gives_way_below_the_knee():
    site = site_of(NOON_CAR, FLAT, LOSSLESS)
    run = run_on(site, limit_kw=40, usable_kwh=60, power_kw=60, knee_kwh=60, rise_kw=40)
    # After a quarter of an hour 45 kWh are left, so the limit rises by a quarter of 40 kW.
    assert run.schedule.grid_kw[48:50] == pytest.approx([40, 50])


def test_a_rush_raises_the_knee():
    """Half an hour of 100 kW brings the two-hour mean to 100 × (1 − e^−0.25) kW."""
    site = site_of(NOON_CAR, FLAT, LOSSLESS)
    battery = {"usable_kwh": 1000, "power_kw": 100, "knee_kwh": 900, "rise_kw": 900}
    run = run_on(site, limit_kw=40, knee_hours=4, **battery)
    rush_kw = 100 * (np.exp(-0.5 / (14 * 24)) - np.exp(-0.25))
    rise_kw = 900 * (1 - 970 / (900 + 4 * rush_kw))
    assert run.schedule.grid_kw[48:51] == pytest.approx([40, 40, 40 + rise_kw])


def test_a_steady_load_is_no_rush():
    site = site_of(daily_load(dict.fromkeys(range(24), 100)), FLAT, LOSSLESS)
    battery = {"usable_kwh": 100, "power_kw": 100, "knee_kwh": 50, "rise_kw": 50}
    run = run_on(site, limit_kw=90, usual_kw=100, knee_hours=4, **battery)
    assert by_hour(site, run, "grid_kw", 0)[:5] == pytest.approx([90] * 5)


@pytest.mark.parametrize(("day", "second_window_kw"), [(6, 48), (15, 45), (30, 40)])
def test_the_limit_gives_way_less_as_the_month_goes_by(day, second_window_kw):
    """With 45 of 60 kWh left, the full rise would be 10 kW."""
    site = site_of(daily_cars((12, 1, 100), first=f"2025-04-{day:02}", days=3), FLAT, LOSSLESS)
    run = run_on(site, limit_kw=40, usable_kwh=60, power_kw=60, knee_kwh=60, rise_kw=40, taper=1)
    assert run.schedule.grid_kw[48:50] == pytest.approx([40, second_window_kw])


def test_sharing_counts_the_slow_charge_and_the_wait_for_the_port():
    site = site_of(
        daily_cars((12, 1, 100), (13, 1, 100), station="a"), FLAT, LOSSLESS, {"step_minutes": 1}
    )
    run = run_on(site, "share", limit_kw=50, slowest_share=0.1)
    assert run.schedule.started[:2] == pytest.approx([12, 14], abs=1 / 60)
    assert run.schedule.finished[:2] == pytest.approx([14, 16], abs=1 / 60)
    assert site.service(run) == pytest.approx(
        {"peak_kw": 50, "delay_hours": 30 * (1 + 2), "unserved_kwh": 0, "over_limit_kwh": 0},
        rel=0.01,
    )


def test_sharing_slows_no_car_below_the_slowest_share():
    """At 13:00 the car lacks 20 kWh, which the next window allows at its full 100 kW."""
    site = site_of(NOON_CAR, FLAT, LOSSLESS)
    service = site.service(run_on(site, "share", limit_kw=10, slowest_share=0.8))
    assert (service["peak_kw"], service["delay_hours"]) == pytest.approx((80, 30 * 0.2))


@pytest.mark.parametrize(("limit_kw", "pace", "peak_kw"), [(0, 1, 2.5), (4, 0, 4), (0, 0, 10)])
def test_a_schedule_leaves_no_car_short_or_late(limit_kw, pace, peak_kw):
    site = site_of(daily_cars((8, 8, 20), power_kw=10), FLAT)
    service = site.service(run_on(site, "schedule", limit_kw=limit_kw, pace=pace))
    assert service == pytest.approx(
        {"peak_kw": peak_kw, "delay_hours": 0, "unserved_kwh": 0, "over_limit_kwh": 0}
    )


@pytest.mark.parametrize("step_minutes", [1, 15])
@pytest.mark.parametrize(
    ("cars", "peak_kw"),
    [
        # 20 kWh by noon and 40 by 16:00. Each at its own even pace would draw 7.5 kW.
        ([(8, 4, 20), (8, 8, 20)], 5),
        # By 10:00 the first needs its 10 kWh, and the second the 15 that 10 kW cannot give later.
        ([(8, 2, 10), (8, 4, 35)], 12.5),
        # The second is not foreseen, so at noon 10 + 20 kWh are left for four hours.
        ([(8, 8, 20), (12, 4, 20)], 7.5),
    ],
)
def test_a_schedule_draws_the_lowest_steady_power_that_fills_the_cars(cars, peak_kw, step_minutes):
    site = site_of(daily_cars(*cars, power_kw=10), FLAT, {"step_minutes": step_minutes})
    assert site.service(run_on(site, "schedule")) == pytest.approx(
        {"peak_kw": peak_kw, "delay_hours": 0, "unserved_kwh": 0, "over_limit_kwh": 0}
    )


@pytest.mark.parametrize("missing_days", [[], list(range(8, 24))])
def test_a_stay_beyond_the_data_is_not_hurried(missing_days):
    """24 kWh in 12 hours need 2 kW, and half of them come after the last midnight."""
    log = daily_cars((18, 12, 24), charging_hours=2).drop(index=missing_days)
    site = site_of(log, FLAT, {"record": {"until": "2025-04-30"}})
    run = run_on(site, "schedule")
    assert site.service(run) == pytest.approx(
        {"peak_kw": 2, "delay_hours": 0, "unserved_kwh": 0, "over_limit_kwh": 0}
    )
    assert run.readings.owed_kwh[0] == pytest.approx(12 * (1 + bool(missing_days)))


def test_energy_that_is_left_for_after_the_data_is_no_saving():
    tariff = {"energyratestructure": [[{"rate": 0.2}]], "flatdemandstructure": [[{"rate": 1}]]}
    log = daily_cars((18, 12, 24), charging_hours=2)
    site = site_of(log, tariff, {"record": {"until": "2025-04-30"}})
    gain = by_month(site, run_on(site, "schedule"))["gain"]
    # Only the peak falls, from 12 to 2 kW.
    assert gain @ site.year.weights == pytest.approx(12 * 10)


def test_cars_keep_no_pace_in_dear_hours_if_cheaper_ones_will_do():
    periods = {"demandweekdayschedule": HALVES, "demandweekendschedule": HALVES}
    tariff = {**FLAT, **periods, "demandratestructure": [[{"rate": 30}], [{"rate": 0}]]}
    site = site_of(daily_cars((8, 8, 20), power_kw=10), tariff)
    run = run_on(site, "schedule")
    assert by_hour(site, run, "grid_kw")[8:16] == pytest.approx([0] * 4 + [5] * 4)


@pytest.mark.parametrize(("lead", "peak_kw"), [(0, 10), (1, 6), (1.5, 9)])
def test_an_import_that_the_cars_force_is_taken_from_the_start(lead, peak_kw):
    """Of 40 kWh in four hours the battery has 16, which leaves 6 kW if they are spread evenly."""
    site = site_of(daily_cars((8, 4, 40)), FLAT, LOSSLESS)
    run = run_on(site, "schedule", limit_kw=2, usable_kwh=16, power_kw=10, lead=lead)
    assert site.service(run)["peak_kw"] == pytest.approx(peak_kw)


def test_the_longest_stay_is_spread_over_all_its_hours():
    log = daily_cars((0, LONGEST_HOURS, 2 * LONGEST_HOURS), (60, 8, 1), power_kw=10, days=1)
    site = site_of(log, FLAT)
    assert site.service(run_on(site, "schedule"))["peak_kw"] == pytest.approx(2)


def test_keeping_pace_stays_within_the_import_limit_and_favours_the_hurried_car():
    """Slowing both alike from three times the pace would make the first car late."""
    log = daily_cars((8, 2, 19), (8, 8, 20), power_kw=10)
    site = site_of(log, FLAT, {"grid": {"import_limit_kw": 10}})
    assert site.service(run_on(site, "schedule", pace=3)) == pytest.approx(
        {"peak_kw": 10, "delay_hours": 0, "unserved_kwh": 0, "over_limit_kwh": 0}
    )


def test_a_scheduled_car_waits_for_a_lower_price():
    site = site_of(daily_cars((8, 8, 20), power_kw=10), two_prices(0.3, 0.1))
    assert run_on(site, "schedule", pace=0, patience=1).bills["total"][0] == pytest.approx(
        600 * 0.1
    )


def test_an_import_limit_slows_cars_even_with_no_management():
    site = site_of(NOON_CAR, FLAT, LOSSLESS, {"grid": {"import_limit_kw": 80}})
    assert site.service(run_on(site)) == pytest.approx(
        {"peak_kw": 80, "delay_hours": 30 * 0.2, "unserved_kwh": 0, "over_limit_kwh": 0}
    )


def test_a_metered_load_cannot_be_slowed_so_its_excess_is_counted():
    site = site_of(daily_load({12: 100}), FLAT, LOSSLESS, {"grid": {"import_limit_kw": 80}})
    run = run_on(site, limit_kw=80, usable_kwh=15, power_kw=60)
    assert site.service(run)["over_limit_kwh"] == pytest.approx(30 * (20 - 15))


@pytest.mark.parametrize(("dear", "shifted_kwh"), [(0.3, 50), (0.103, 0)])
def test_energy_is_shifted_only_where_that_pays_for_the_losses(dear, shifted_kwh):
    losses = {"battery": {"charge_efficiency": 0.9}}
    site = site_of(daily_load({18: 100}), two_prices(0.1, dear), LOSSLESS, losses)
    run = run_on(site, usable_kwh=50, power_kw=50, reserve_kwh=0, cheap_hours=6, dear_hours=6)
    grid_kw = by_hour(site, run, "grid_kw")
    assert (grid_kw[:12].sum(), grid_kw[12:].sum()) == pytest.approx(
        (shifted_kwh / 0.9, 100 - shifted_kwh)
    )


def test_the_battery_trades_on_market_prices():
    prices = synthetic_year("ercot_day_ahead", 0)
    hour = prices["start_utc"].dt.tz_convert(prices.attrs["timezone"]).dt.hour
    prices = prices.assign(price_per_mwh=np.select([hour == 3, hour == 17], [10, 210], 50))
    site = site_of(daily_load({0: 1}), None, LOSSLESS, {"demand_charge_per_kw": 0}, prices=prices)
    run = run_on(site, usable_kwh=50, power_kw=50, reserve_kwh=0, cheap_hours=1, dear_hours=1)
    assert by_hour(site, run, "grid_kw")[[3, 17]] == pytest.approx([50, -50])
    assert site.bills_before["total"][1] - run.bills["total"][1] == pytest.approx(31 * 50 * 0.2)


def test_pv_that_cannot_be_exported_is_stored_for_the_evening():
    site = site_of(
        daily_load({22: 30}),
        {"energyratestructure": [[{"rate": 0.2}]]},
        LOSSLESS,
        {"grid": {"export_limit_kw": 0}},
    )
    run = run_on(site, pv_kw=100, usable_kwh=30, power_kw=30, reserve_kwh=0, fill_kwh=0)
    assert by_hour(site, run, "pv_kw").sum() == pytest.approx(30)
    assert not by_hour(site, run, "grid_kw").any()


@pytest.mark.parametrize("efficiency", [1, 0.8])
def test_with_meter_data_only_the_battery_pays_converter_losses(efficiency):
    site = site_of(
        daily_load({12: 100}), FLAT, LOSSLESS, {"converters": {"ac_dc_efficiency": efficiency}}
    )
    run = run_on(site, limit_kw=60, usable_kwh=60, power_kw=60)
    losses_kwh = 30 * 40 * (1 / efficiency**2 - 1)
    assert site.coupling == "ac"
    assert site.bills_before["total"][0] - run.bills["total"][0] == pytest.approx(
        40 * 25 - 0.2 * losses_kwh
    )


@pytest.mark.parametrize(("kwh", "coupling", "meter_kw"), [(22, "ac", 22), (90.25, "dc", 100)])
def test_coupling_follows_the_chargers_power_and_a_year_is_twelve_months(kwh, coupling, meter_kw):
    site = site_of(daily_cars((12, 1, kwh)), FLAT)
    assert site.coupling == coupling
    assert yearly(site.bills_before) == pytest.approx(meter_kw * (365 * 0.2 + 12 * 25))


@pytest.mark.parametrize(
    "flow",
    ["served_kw", "pv_kw", "battery_kw", "stored_kwh", "grid_kw", "finished", "unserved_kwh"],
)
def test_the_audit_refuses_a_spoilt_schedule(flow):
    site = site_of(NOON_CAR, FLAT)
    run = run_on(
        site, "share", pv_kw=10, limit_kw=30, usable_kwh=20, power_kw=20, slowest_share=0.2
    )
    values = getattr(run.schedule, flow).copy()
    values[49] -= 1
    timeline, spoilt = site.year.timeline, replace(run.schedule, **{flow: values})
    with pytest.raises(AuditError):
        audit(site.plant, run.equipment, 20, timeline.demand, timeline.sun, spoilt, run.readings)


def test_runs_on_two_threads_do_not_disturb_each_other(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    site = site_of(daily_cars((12, 1, 100), days=200), FLAT, LOSSLESS)
    simulator = Simulator(site.year.timeline, site.plant)

    def peaks_kw(limit_kw):
        rules = Controller(
            limit_kw=limit_kw, dear_limit_kw=limit_kw, usable_kwh=60.0, power_kw=60.0
        )
        rules = rules._replace(reserve_kwh=60.0, fill_kwh=60.0)
        return simulator.roughly(rules, 0.0, "none").demand_kw[:, 0]

    limits_kw = [40.0, 90.0] * 100
    for limit_kw, found in zip(limits_kw, side_by_side(peaks_kw, limits_kw), strict=True):
        assert found == pytest.approx(np.full(12, limit_kw))
