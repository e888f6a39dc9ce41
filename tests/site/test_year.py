"""Filled months, folds, and the ceiling."""

import numpy as np
import pandas as pd
import pytest

from chargeplan.site.ceiling import best_with_foresight
from chargeplan.site.costs import least_capacity_kwh
from chargeplan.site.knobs import Option
from chargeplan.site.options import score_options
from chargeplan.site.site import yearly
from chargeplan.solver.limits import Limits
from tests.site.sites import (
    ANNUITY,
    FLAT,
    LOSSLESS,
    NO_PV,
    daily_cars,
    daily_load,
    run_on,
    settings_with,
    site_of,
)


def test_missing_months_get_their_own_rates():
    summer = {
        "flatdemandstructure": [[{"rate": 5}], [{"rate": 40}]],
        "flatdemandmonths": [0] * 5 + [1] * 4 + [0] * 3,
    }
    site = site_of(daily_load({12: 100}), summer)
    assert yearly(site.bills_before) == pytest.approx(100 * (8 * 5 + 4 * 40))


def test_a_thin_month_and_its_filling_count_as_one_month():
    site = site_of(daily_load({12: 100}, days=33), FLAT)
    assert yearly(site.bills_before) == pytest.approx(365 * 100 * 0.2 + 12 * 100 * 25)


def test_missing_months_get_their_own_weather():
    site = site_of(
        daily_load(dict.fromkeys(range(24), 100)),
        {"energyratestructure": [[{"rate": 1}]]},
        LOSSLESS,
    )
    year_kwh = site.record.sun(pd.date_range("2025-01-01", "2025-12-31")).sum() / 4
    assert 1200 < year_kwh < 1900
    assert yearly(site.bills_before) - yearly(run_on(site, pv_kw=1).bills) == pytest.approx(
        year_kwh, abs=0.01
    )


def test_a_fit_sees_no_day_of_the_months_held_out():
    log = daily_cars((12, 1, 0), days=150)
    site = site_of(log.assign(kwh=30 + log["start"].dt.month), FLAT)
    assert list(site.year.fold_of_month[:5]) == [0, 1, 2, 0, 1]
    for fold, unseen in enumerate([{34, 37}, {35, 38}, {36}]):
        fitted_on = site.year.for_fitting(fold)[0].demand.cars.energy_kwh
        assert set(fitted_on) == {34, 35, 36, 37, 38} - unseen
        scored_days = site.year.fold_of_month[site.year.timeline.month_of_day] == fold
        cars = site.year.timeline.demand.cars
        assert set(cars.energy_kwh[scored_days[(cars.arrival // 24).astype(int)]]) == unseen


def test_a_hard_month_is_scored_with_a_design_that_never_met_it():
    log = daily_cars((12, 1, 50), days=275)
    log.loc[log["start"].dt.month == 5, "kwh"] = 150
    site = site_of(
        log,
        FLAT,
        LOSSLESS,
        NO_PV,
        {"battery": {"energy_cost_per_kwh": 20, "power_cost_per_kw": 20}},
    )
    score = score_options(site, {"battery": Option(battery=True)}, Limits())["battery"]
    assert score.fitted["peak_kw"][1] < 40 < 80 < score.held_out["peak_kw"][1]
    assert score.per_year("gain") == score.per_year("gain", score.held_out)


def test_a_short_record_is_fitted_to_busier_months_too():
    def cars_a_day(days):
        timeline, _ = site_of(daily_cars((12, 1, 50), days=days), FLAT).year.for_fitting(None)
        return len(timeline.demand.cars.arrival) / len(timeline.demand.dates)

    assert cars_a_day(150) == 1
    assert 1.05 < cars_a_day(30) < 1.3


def test_the_ceiling_links_the_days():
    """600 kWh each Monday can be drawn evenly over the week, or at 25 kW within the day."""
    load = daily_load(dict.fromkeys(range(12, 18), 100), days=365)
    load.loc[load["time"].dt.day_of_week > 0, "kw"] = 0
    costs = {
        "battery": {
            "energy_cost_per_kwh": 100,
            "installation_cost_per_kwh": 0,
            "power_cost_per_kw": 100,
        }
    }
    site = site_of(load, FLAT, LOSSLESS, NO_PV, costs)
    foresight = best_with_foresight(site, run_on(site), False, Limits(1e-4))
    value = (yearly(site.bills_before) - foresight.bill_per_year) * ANNUITY - site.costs.outlay(
        foresight.equipment
    ).equipment
    by_hand = (100 - 600 / 168) * (12 * 25 * ANNUITY - 100 - 6 * 100)
    assert foresight.is_ceiling
    assert by_hand <= value <= 1.01 * by_hand


@pytest.mark.parametrize(("replacement", "multiple"), [(None, 4), ({"year": 10}, 2)])
def test_the_ceilings_cells_last_until_they_are_replaced(replacement, multiple):
    """Cells that last five years at a cycle a day must be larger by a multiple to last longer."""
    battery = {
        "energy_cost_per_kwh": 100,
        "cycle_life": [{"depth_of_discharge": depth, "cycles": 5 * 365} for depth in (0.1, 1)],
        "replacement": replacement,
    }
    site = site_of(daily_load({12: 100}), FLAT, LOSSLESS, NO_PV, {"battery": battery})
    foresight = best_with_foresight(site, run_on(site), False, Limits(1e-4))
    assert foresight.equipment.battery_kwh == pytest.approx(multiple * (100 - 100 / 24), rel=0.02)


@pytest.mark.parametrize(
    ("kw_by_hour", "limit_kw"),
    [
        ({6: 145, 8: 151, 9: 151}, 89),
        ({8: 106, 15: 73, 16: 71, 17: 71, 18: 71}, 61),
        ({12: 100}, 30),
    ],
)
def test_the_ceiling_under_an_import_limit_is_near_the_cost_of_keeping_it(kw_by_hour, limit_kw):
    """With one price a battery only costs, and the least that keeps the limit is the best."""
    energy_only = {"energyratestructure": [[{"rate": 0.2}]]}
    limit = {"grid": {"import_limit_kw": limit_kw}}
    site = site_of(daily_load(kw_by_hour, days=200), energy_only, NO_PV, limit)
    best = score_options(site, {"": Option(battery=True)}, Limits(), hold_out=False)[""]
    foresight = best_with_foresight(site, best.run, False, Limits(1e-3))
    assert foresight.bill_per_year >= 0.999 * 0.2 * 365 * sum(kw_by_hour.values())
    most = yearly(site.bills_before) - foresight.bill_per_year
    most -= site.costs.per_year(foresight.equipment)
    assert best.per_year("gain") <= most <= 0.9 * best.per_year("gain")


def test_a_limit_that_a_design_keeps_has_a_ceiling():
    """Foresight would rather pay its fine for a quarter hour a year than buy 20 kW of battery."""
    load = daily_load({12: 50}, days=365).set_index("time").resample("15min").ffill().reset_index()
    load.loc[load["time"] == "2025-07-09 12:00", "kw"] = 100
    energy_only = {"energyratestructure": [[{"rate": 0.2}]]}
    site = site_of(load, energy_only, LOSSLESS, NO_PV, {"grid": {"import_limit_kw": 80}})
    keeping = run_on(site, power_kw=20, usable_kwh=20)
    foresight = best_with_foresight(site, keeping, False, Limits(1e-3))
    assert foresight.is_ceiling
    assert foresight.bill_per_year + site.costs.per_year(foresight.equipment) <= (
        yearly(keeping.bills) + site.costs.per_year(keeping.equipment)
    )
    assert best_with_foresight(site, run_on(site), False, Limits(1e-3)) is None


@pytest.mark.parametrize("drawn_kwh", [0, 3e5, 1e6, 1e7])
def test_the_capacity_is_the_least_that_lasts(drawn_kwh):
    battery = settings_with().battery
    depths, cycles = np.array([[p.depth_of_discharge, p.cycles] for p in battery.cycle_life]).T
    capacities = np.arange(100, 2000, 0.01)
    lasts = (capacities * np.interp(100 / capacities, depths, cycles) >= drawn_kwh) & (
        100 / capacities <= depths[-1]
    )
    assert least_capacity_kwh(battery, 100, 50, drawn_kwh) == pytest.approx(
        capacities[lasts][0], abs=0.011
    )
