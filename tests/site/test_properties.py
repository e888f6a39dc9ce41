"""What holds for any log, wiring, tariff and controller."""

import numpy as np
import pandas as pd
import pytest

from chargeplan.api import bill
from chargeplan.site.ceiling import best_with_foresight
from chargeplan.site.site import Site, yearly
from chargeplan.solver.limits import Limits
from tests.site.sites import FLAT, TARIFFS, read, run_on, site_of
from tests.tariffs.typed import random_tariff

DAYS = 12
ANY_TARIFF = [
    *TARIFFS.values(),
    {**FLAT, "energyratestructure": [[{"rate": 0.3, "max": 20, "unit": "kWh/kW"}, {"rate": 0.1}]]},
    {
        **FLAT,
        "flatdemandstructure": [[{"rate": 30, "max": 50}, {"rate": 3}]],
        "annualmincharge": 40000,
    },
]


TYPED = [
    random_tariff(np.random.default_rng(seed), pd.Timestamp("2025-04-25"), DAYS, minutes=15)
    for seed in range(4)
]
ANY_TARIFF += TYPED


def random_log(random):
    count = 8 * DAYS
    start = pd.Timestamp("2025-04-25") + pd.to_timedelta(
        np.sort(random.integers(0, 1440 * DAYS - 300, count)), "min"
    )
    minutes, power_kw = random.integers(7, 240, count), random.uniform(7, 120, count)
    kwh = np.minimum(power_kw * minutes / 60 * random.uniform(0.3, 1, count), 90)
    end = start + pd.to_timedelta(minutes, "min")
    return pd.DataFrame(
        {
            "start": start,
            "end": end,
            "kwh": kwh,
            "power_kw": power_kw,
            "station": random.choice(list("abc"), count),
        }
    )


def random_wiring(random, limits=True):
    return {
        "step_minutes": int(random.choice([5, 15])),
        "coupling": str(random.choice(["ac", "dc"])),
        "record": {"meter_includes": []},
        "pv": {"existing_kw": [0, 15][random.integers(2)]},
        "grid": {
            "import_limit_kw": [None, 90][random.integers(1 + limits)],
            "export_limit_kw": [None, 0, 10][random.integers(3)],
        },
    }


def random_rules(random):
    usable_kwh = random.uniform(10, 200)
    knee_kwh, reserve_kwh, fill_kwh = np.sort(random.uniform(0, usable_kwh, 3))
    highest = {
        "pv_kw": 80,
        "limit_kw": 90,
        "dear_limit_kw": 60,
        "power_kw": 90,
        "rise_kw": 30,
        "usual_kw": 40,
        "follows": 1,
        "endurance_hours": 0.5,
        "knee_hours": 2,
        "taper": 1,
    }
    highest |= {
        "cheap_hours": 12,
        "dear_hours": 12,
        "margin_per_kwh": 0.03,
        "slowest_share": 1,
        "pace": 2,
        "patience": 1,
        "lead": 1.5,
    }
    rules = {name: random.uniform(0.05, 1) * most for name, most in highest.items()}
    if random.random() < 0.5:
        weekday_kw, weekend_kw = map(tuple, random.uniform(-10, 80, (2, 24)))
        rules |= {
            "look_ahead_hours": random.uniform(1, 24),
            "usual_weekday_kw": weekday_kw,
            "usual_weekend_kw": weekend_kw,
            "persistence": random.uniform(0, 1),
            "counted": random.uniform(0.3, 1.5),
            "kept_kwh": random.uniform(0, usable_kwh),
        }
    return rules | {
        "usable_kwh": usable_kwh,
        "knee_kwh": knee_kwh,
        "reserve_kwh": reserve_kwh,
        "fill_kwh": fill_kwh,
    }


def random_building(random):
    """On the meter of half of the sites."""
    times = pd.date_range("2025-04-25", periods=24 * DAYS, freq="h")
    load = pd.DataFrame({"time": times, "kw": random.uniform(5, 40, len(times))})
    return {"load": read("load", load, timezone="UTC")} if random.random() < 0.5 else {}


def management_of(seed):
    return ("none", "share", "schedule")[seed % 3]


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.parametrize("changed", ["demand", "sunshine"])
def test_no_step_depends_on_what_comes_later(seed, changed, monkeypatch):
    random = np.random.default_rng(seed)
    log, wiring, rules = random_log(random), random_wiring(random), random_rules(random)
    tariff = ANY_TARIFF[seed % len(ANY_TARIFF)]
    site = site_of(log, tariff, wiring)
    before = site.schedule_table(run_on(site, management_of(seed), **rules))
    step = int(random.integers(len(before) // 4, 3 * len(before) // 4))
    if changed == "demand":
        other, moment = random_log(random), before["timestamp"][step]
        site = site_of(
            pd.concat([log[log["start"] < moment], other[other["start"] >= moment]]), tariff, wiring
        )
    else:
        sun = site.record.sun

        def brighter_later(dates):
            values = sun(dates)
            values.ravel()[step:] += 0.3
            return values

        monkeypatch.setattr(site.record, "sun", brighter_later)
        site = Site(site.record, site.tariff, site.description, site.seed)
    after = site.schedule_table(run_on(site, management_of(seed), **rules))
    pd.testing.assert_frame_equal(before[:step], after[:step], atol=2e-6)
    assert not before[step:].equals(after[step:])


@pytest.mark.parametrize("seed", range(24))
def test_energy_balances_and_the_searchs_bill_is_the_true_one(seed):
    random, tariff = np.random.default_rng(100 + seed), ANY_TARIFF[seed % len(ANY_TARIFF)]
    log, wiring, rules = random_log(random), random_wiring(random), random_rules(random)
    building = random_building(random)
    site = site_of(log, tariff, wiring, **building)
    run = run_on(site, management_of(seed), **rules)
    rows, hours, converter = site.schedule_table(run), wiring["step_minutes"] / 60, 0.95**2

    def beyond(power_kw, efficiency):
        return np.where(power_kw > 0, power_kw * efficiency, power_kw / efficiency)

    building_kw = building["load"]["load_kw"].to_numpy().repeat(round(1 / hours)) if building else 0
    if wiring["coupling"] == "dc":
        on_bus_kw = beyond(rows["grid_kw"] - building_kw, converter) + rows["pv_kw"]
        supplied_kw = building_kw + on_bus_kw - rows["battery_kw"]
    else:
        supplied_kw = (
            rows["grid_kw"] + converter * rows["pv_kw"] + beyond(-rows["battery_kw"], converter)
        )
    assert supplied_kw.to_numpy() == pytest.approx(rows["served_kw"].to_numpy(), abs=1e-4)
    gained_kwh = np.diff(rows["stored_kwh"], prepend=rules["usable_kwh"])
    assert gained_kwh == pytest.approx(hours * beyond(rows["battery_kw"], 0.98), abs=1e-4)
    demand = site.year.timeline.demand
    to_cars_kwh = (run.schedule.served_kw.sum() - demand.fixed_kw.sum()) * hours
    assert to_cars_kwh + run.schedule.unserved_kwh.sum() == pytest.approx(
        demand.cars.energy_kwh.sum()
    )

    if "capacity" in tariff:  # a year's cheapest is not that of the recorded months
        tariff = tariff | {"capacity": tariff["capacity"] | {"subscribed_kw": run.subscribed_kw}}
    assert list(run.bills["optimiser_total"]) == pytest.approx(list(run.bills["total"]), abs=0.005)
    true = bill(
        read("tariff", tariff),
        read("load", rows[["timestamp", "grid_kw"]].set_axis(["time", "kw"], axis=1)),
        True,
    )
    assert list(run.bills.query("recorded")["total"]) == pytest.approx(
        list(true["total"]), abs=0.01
    )


@pytest.mark.parametrize("seed", range(20))
def test_no_controller_beats_foresight_with_the_same_equipment(seed):
    random, management = np.random.default_rng(200 + seed), ("none", "schedule")[seed // 10]
    wiring = random_wiring(random, limits=False) | {
        "step_minutes": 15,
        "battery": {"cycle_life": None},
    }
    tariff = [*TARIFFS.values(), *TYPED][seed % 10]
    site = site_of(random_log(random), tariff, wiring, **random_building(random))
    first = run_on(site, management, **(rules := random_rules(random)))
    sizes = {name: rules[name] for name in ("usable_kwh", "power_kw", "pv_kw")}
    foresight = best_with_foresight(
        site, first, management == "schedule", Limits(0.005), first.equipment
    )
    assert foresight.is_ceiling
    for limit_kw in range(10, 150, 10):
        run = run_on(site, management, limit_kw=limit_kw, **sizes)
        assert foresight.bill_per_year <= min(yearly(run.bills), yearly(first.bills)) + 0.01
