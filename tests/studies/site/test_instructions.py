"""The factors in the controller's description are those by which the simulator acts."""

import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from chargeplan.studies.site.instructions import rules_of
from tests.site.sites import FLAT, by_hour, daily_cars, run_on, site_of

pytestmark = pytest.mark.parametrize("coupling", ["ac", "dc"])


def described(site, run, management="none"):
    charging = site.description.charging.model_copy(update={"management": management})
    design = SimpleNamespace(
        **run.equipment.model_dump(),
        controller=run.controller,
        site=site.description.model_copy(update={"charging": charging}),
        tariff=site.tariff.record,
    )
    return rules_of(design)


def numbers_in(rule):
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?", rule)]


def factor_in(rule):
    found = re.search(r"\b0\.\d{3,4}\b", rule)
    return float(found[0]) if found else 1.0


def test_the_stated_losses_give_the_batterys_power(coupling):
    site = site_of(daily_cars((12, 1, 100)), FLAT, {"coupling": coupling})
    run = run_on(site, limit_kw=40, usable_kwh=200, power_kw=200)
    factor = factor_in(described(site, run)["Losses"])
    supplied_kw = 100 - 40 * factor if coupling == "dc" else (100 - 40) / factor
    assert by_hour(site, run, "battery_kw")[12] == pytest.approx(-supplied_kw, rel=1e-3)


@pytest.mark.parametrize(("beyond", "is_stored"), [(-0.001, True), (0.001, False)])
def test_spare_pv_is_stored_up_to_the_stated_margin(coupling, beyond, is_stored):
    """The month imports more than it exports, so an export is worth the energy price of 0.20."""
    tariff = {"energyratestructure": [[{"rate": 0.2}]], "dgrules": "Net Metering"}
    site = site_of(daily_cars((1, 1, 100)), tariff, {"coupling": coupling})
    battery = {"pv_kw": 5, "usable_kwh": 50, "power_kw": 50, "reserve_kwh": 0, "fill_kwh": 0}
    rules = described(site, run_on(site, **battery))
    assert "or the energy price while this month's imports" in rules["Export price"]
    gain = 0.2 * (factor_in(rules["Spare PV"]) - factor_in(rules["Export price"]))
    run = run_on(site, margin_per_kwh=gain + beyond, **battery)
    assert (by_hour(site, run, "battery_kw", 5)[12] > 0) == is_stored


def test_the_pace_is_described_for_the_simulators_own_interval(coupling):
    site = site_of(daily_cars((8, 8, 20)), FLAT, {"coupling": coupling, "step_minutes": 5})
    rules = described(site, run_on(site, "schedule", pace=1.1), "schedule")
    assert rules["Keeping pace"].startswith("Every 15 minutes")
    assert "average 1.10 ×" in rules["Keeping pace"]


def test_the_stated_rules_give_each_windows_target(coupling):
    """Followed from their words alone, on a day when every window's import is its target."""
    site = site_of(daily_cars((12, 2, 200), first="2025-04-10"), FLAT, {"coupling": coupling})
    battery = {"usable_kwh": 200, "power_kw": 200, "knee_kwh": 190, "rise_kw": 38}
    run = run_on(site, limit_kw=30, usual_kw=8, follows=0.5, knee_hours=1.5, taper=0.6, **battery)
    rules = described(site, run)
    minutes, days, start_kw = numbers_in(rules["Mean load"])
    _, follows, usual_kw, _ = numbers_in(rules["Busier times"])
    hours, knee_kwh, knee_hours = numbers_in(rules["Knee"])
    rise_kw, _, _, taper = numbers_in(rules["Giving way"])

    rows = site.schedule_table(run)[:56]
    load_kw = pd.Series([start_kw, *rows["served_kw"][:-1]])
    slow_kw, fast_kw = (
        load_kw.ewm(alpha=1 - np.exp(-minutes / 60 / constant), adjust=False).mean()
        for constant in (24 * days, hours)
    )
    knees_kwh = knee_kwh + knee_hours * (fast_kw - slow_kw).clip(0)
    limit_kw = 30 * (1 + follows * (slow_kw / usual_kw - 1))
    limit_kw += (
        rise_kw * (1 - rows["stored_kwh"].shift() / knees_kwh).clip(0) * (1 - taper * 10 / 30)
    )
    assert list(rows["grid_kw"][48:]) == pytest.approx(list(limit_kw[48:]), rel=1e-4)
    assert limit_kw[55] > 1.5 * limit_kw[48]


def test_the_stated_endurance_and_efficiency_give_the_discharge(coupling):
    site = site_of(daily_cars((12, 1, 100)), FLAT, {"coupling": coupling})
    run = run_on(site, usable_kwh=30, power_kw=200, endurance_hours=0.4)
    rules = described(site, run)
    efficiency, hours = numbers_in(rules["Endurance"])
    _, given_per_kwh = numbers_in(rules["Stored energy"])
    assert -run.schedule.battery_kw[48] == pytest.approx(efficiency * 30 / hours)
    assert run.schedule.stored_kwh[48] == pytest.approx(
        30 - efficiency * 30 / hours / 4 / given_per_kwh
    )


def test_the_stated_look_ahead_gives_the_import(coupling):
    """Three hours of 100 kW were expected, and the hour before them brought 30 for the usual 10."""
    usual_kw = tuple({11: 10, 12: 100, 13: 100, 14: 100}.get(hour, 0) for hour in range(24))
    site = site_of(daily_cars((11, 1, 30), (12, 3, 300)), FLAT, {"coupling": coupling})
    battery = {"usable_kwh": 120, "power_kw": 200, "limit_kw": 40, "usual_weekday_kw": usual_kw}
    run = run_on(site, look_ahead_hours=12, persistence=0.5, counted=0.8, **battery)
    rules = described(site, run)
    assert tuple(numbers_in(rules["Usual day"])[:24]) == usual_kw
    _, persistence = numbers_in(rules["Hours ahead"])
    counted, saved_per_kwh = numbers_in(rules["Making it last"])
    grid_kw = by_hour(site, run, "grid_kw", 0)
    surprises_kwh = (grid_kw[11] - 10) * sum(persistence**hour for hour in (1, 2, 3))
    left_kwh = 300 + surprises_kwh - counted * 120 * saved_per_kwh
    assert grid_kw[12] == pytest.approx(left_kwh / 3, rel=1e-4)
