import json

import pandas as pd
import pytest

from chargeplan.api import InputError, bill, read_input

PEAK_HOURS = [[0] * 12 + [1] * 12] * 12


@pytest.fixture
def billed(tmp_path):
    """January and February 2023 at 10 kW, but for 110 kW over one January quarter of an hour."""

    def bills(record, changes=None, **options):
        load = pd.Series(
            10.0, pd.date_range("2023-01-01", "2023-03-01", freq="15min", inclusive="left")
        )
        for moment, load_kw in ({"2023-01-10 08:00": 110} | (changes or {})).items():
            load.loc[moment] = load_kw
        load.rename("kw").rename_axis("time").to_csv(tmp_path / "load.csv")
        (tmp_path / "rate.json").write_text(json.dumps(record))
        tariff = read_input("tariff", tmp_path / "rate.json")
        table = bill(tariff, read_input("load", tmp_path / "load.csv"), **options)
        return table["total"].round(6).tolist(), tariff.attrs["notes"] + table.attrs["notes"]

    return bills


def energy(*tiers, **fields):
    return {"energyratestructure": [list(tiers)], **fields}


def demand(*tiers, **fields):
    return {"flatdemandstructure": [list(tiers)], **fields}


@pytest.mark.parametrize(
    ("record", "totals"),
    [
        (energy({"rate": 0.08, "adj": 0.02}), [746.5, 672]),
        (energy({"rate": 0.1}, fueladjustmentsmonthly=[0.1] + [0] * 11), [1493, 672]),
        (energy({"rate": 0.2, "max": 7000}, {"rate": 0.1}), [1446.5, 1344]),
        (energy({"rate": 0, "max": 200, "unit": "kWh daily"}, {"rate": 1}), [1265, 1120]),
        (energy({"rate": 1, "max": 10, "unit": "kWh/kW"}, {"rate": 0}), [1100, 100]),
        (demand({"rate": 0, "max": 20}, {"rate": 2}), [180, 0]),
        (demand({"rate": 1}, demandwindow=60), [35, 10]),
        (demand({"rate": 1}, flatdemandunit="kW daily"), [3410, 280]),
        (demand({"rate": 1}, lookbackpercent=0.5, lookbackrange=1), [110, 55]),
        (demand({"rate": 1}, lookbackpercent=0.5, lookbackrange=11), [110, 55]),
        (demand({"rate": 1}, lookbackpercent=0.5, lookbackmonths=[0] + [1] * 11), [110, 10]),
        (demand({"rate": 1}, fixedchargefirstmeter=2, fixedchargeunits="$/day"), [172, 66]),
        (demand({"rate": 1}, fixedmonthlycharge=5, mincharge=50), [115, 50]),
        (demand({"rate": 1}, annualmincharge=1200), [110, 90]),
        (
            {
                "demandratestructure": [[{"rate": 1}], [{"rate": 5}]],
                "demandweekdayschedule": PEAK_HOURS,
                "demandweekendschedule": PEAK_HOURS,
            },
            [160, 60],
        ),
        ({"energyRateStrux": [{"energyRateTiers": [{"rate": 0.1}]}]}, [746.5, 672]),
    ],
)
def test_bills_worked_by_hand(billed, record, totals):
    assert billed(record)[0] == totals


@pytest.mark.parametrize(
    ("rule", "february"),
    [
        ("Net Metering", 6695),
        ("Net Billing Hourly", 6710 - 15 / 2),
        ("Net Billing Instantaneous", 6717.5 - 22.5 / 2),
    ],
)
def test_export_rules(billed, rule, february):
    totals, _ = billed(energy({"rate": 1, "sell": 0.5}, dgrules=rule), {"2023-02-07 12:00": -90})
    assert totals[1] == february


def test_a_partial_month_is_named_and_can_be_scaled(billed):
    gap, record = {"2023-02-07": None}, energy({"rate": 0.1})
    totals, notes = billed(record, gap)
    assert (totals[1], billed(record, gap, whole_months=True)[0][1]) == (648, 672)
    assert "Data is missing in 2023-02" in notes[0]


def test_fields_that_are_not_applied_are_named(billed):
    record = demand(
        {"rate": 1},
        coincidentratestructure=[[{"rate": 3}]],
        demandwindow=0.15,
        flatdemandunit="kVA",
    )
    named = [note.split()[0] for note in billed(record)[1]]
    assert named == ["coincidentratestructure", "flatdemandunit", "demandwindow"]


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ({"items": []}, "holds 0 tariffs"),
        ({"name": "empty"}, "no energyratestructure"),
        (energy({"rate": 1}, energyweekdayschedule=PEAK_HOURS), "uses period 1"),
        (demand({"rate": 1}, lookbackpercent=90), "not a percentage"),
        (demand({"rate": "high"}), r"flatdemandstructure\[0\]\[0\].rate"),
    ],
)
def test_a_bad_record_is_refused(billed, record, message):
    with pytest.raises(InputError, match=f"rate.json.*{message}"):
        billed(record)


def test_real_tariffs_give_the_expected_bills(real_data):
    folder, checked = real_data / "tariffs", 0
    for load_name, tariffs in json.loads((folder / "expected_bills.json").read_text()).items():
        load = read_input("load", folder / load_name)
        for name, expected in tariffs.items():
            tariff = read_input("tariff", folder / name)
            bills = bill(tariff, load)
            for part, amounts in expected["monthly"].items():
                assert bills[part].tolist() == pytest.approx(amounts, abs=0.02), (name, part)
            assert tariff.attrs["outline"]["not_applied"] == expected["ignored"]
            checked += 1
    assert checked == 10


def hourly(first, last, load_kw, changes):
    load = pd.Series(float(load_kw), pd.date_range(first, f"{last} 23:00", freq="h"))
    for moment, changed_kw in changes.items():
        load.loc[moment] = changed_kw
    return load.rename("kw").rename_axis("time")


NESTED = energy(
    {"max": 200, "unit": "kWh/kW", "rate": 0},
    {"max": 3000, "unit": "kWh", "rate": 0.12},
    {"unit": "kWh", "rate": 0.08},
    {"max": 400, "unit": "kWh/kW", "rate": 0.03},
    {"unit": "kWh/kW", "rate": 0.01},
)
NET_METERING = energy({"rate": 0.1}, dgrules="Net Metering")


@pytest.mark.parametrize(
    ("record", "load", "totals"),
    [
        (
            NESTED,
            hourly("2025-06-01", "2025-06-30", 50, {"2025-06-10 12:00": 100}),
            [3000 * 0.12 + 17000 * 0.08 + 16050 * 0.03],
        ),
        (
            {"demandratestructure": [[{"rate": 10}]], "lookbackpercent": 0.8, "lookbackrange": 11},
            hourly("2025-06-01", "2025-07-31", 10, {"2025-06-10 12:00": 200}),
            [2000, 1600],
        ),
        (
            demand({"rate": 10}, lookbackpercent=0.8, lookbackmonths=[True] * 12),
            hourly("2024-12-01", "2025-01-31", 10, {"2024-12-10 12:00": 200}),
            [2000, 1600],
        ),
        (NET_METERING, hourly("2025-06-01", "2025-07-31", 20, {"2025-06": -10}), [0, 1488 - 720]),
        (NET_METERING, hourly("2024-12-01", "2025-01-31", 20, {"2024-12": -10}), [0, 1488]),
    ],
    ids=["nested tiers", "timed look-back", "over New Year", "surplus carried", "surplus lapses"],
)
def test_terms_that_reach_across_tiers_and_months(tmp_path, record, load, totals):
    load.to_csv(tmp_path / "load.csv")
    (tmp_path / "rate.json").write_text(json.dumps(record))
    tables = read_input("tariff", tmp_path / "rate.json"), read_input("load", tmp_path / "load.csv")
    assert list(bill(*tables)["total"]) == pytest.approx(totals)


def test_a_rate_for_supply_alone_says_that_delivery_is_missing(billed):
    (note,) = billed(energy({"rate": 0.05}, servicetype="Energy"))[1]
    assert "delivery" in note
