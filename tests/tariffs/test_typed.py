"""Tariffs typed from a bill."""

import datetime as dt
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from chargeplan.api import InputError, bill, read_input
from chargeplan.cli.main import main
from tests.tariffs.typed import random_tariff

FILES = Path(__file__).parent / "files"
FLAT = "energy: [{price_per_kwh: 0.2}]\n"
WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def test_the_reference_bills_are_right_to_a_cent(real_data):
    checked = 0
    for load_name, tariffs in json.loads((FILES / "expected.json").read_text()).items():
        load = read_input("load", real_data / "tariffs" / load_name)
        for name, expected in tariffs.items():
            bills = bill(read_input("tariff", FILES / name), load)
            assert list(bills["total"]) == pytest.approx(expected["months"], abs=0.01), name
            assert bills.get("subscribed_kw", [None])[0] == expected.get("subscribed_kw")
            checked += 1
    assert checked == 8


def fits(line, times, holidays):
    """The format's rules, word for word, for each moment."""
    dates, clock = times.normalize(), times - times.normalize()
    days = np.where(dates.isin(pd.to_datetime(holidays)), "sun", np.array(WEEK)[times.day_of_week])
    named = line.get("days", WEEK)
    named = {"weekdays": WEEK[:5], "weekends": WEEK[5:]}.get(str(named), named)
    on_day = np.isin(days, named) & times.month.isin(line.get("months", range(13)))
    in_hours = np.zeros(len(times), bool)
    for start, end in (span.split("-") for span in line.get("hours", ["00:00-24:00"])):
        after, before = clock >= pd.Timedelta(f"{start}:00"), clock < pd.Timedelta(f"{end}:00")
        in_hours |= after & before if start < end else after | before
    return on_day & dates.isin(pd.to_datetime(line.get("dates", dates))) & in_hours


def billed_minute_by_minute(tariff, load_kw):
    times, holidays = load_kw.index, tariff["holidays"]

    def price(key):
        lines = tariff[key]
        prices = [line["price_per_kwh"] for line in lines]
        return np.select([fits(line, times, holidays) for line in lines], prices, 0)

    cost = (load_kw.clip(lower=0) * price("energy") + load_kw.clip(upper=0) * price("export")) / 60
    total = cost.resample("MS").sum()
    total += tariff["fixed"]["per_day"] * total.index.days_in_month
    windows_kw = load_kw.resample(f"{tariff['window_minutes']}min").mean().clip(lower=0)
    for line in tariff["demand"]:
        charge = line["price_per_kw"] * windows_kw * fits(line, windows_kw.index, holidays)
        if line["per"] == "day":
            total += charge.resample("D").max().resample("MS").sum()
        elif line["per"] == "month":
            total += charge.resample("MS").max()
        else:
            total += charge.resample("MS").max().groupby(total.index.year).transform("max") / 12
    terms, peaks_kw = tariff["capacity"], windows_kw.resample("MS").max()
    offers_kw = [terms["subscribed_kw"]] if "subscribed_kw" in terms else range(0, 500, 10)
    costs = [
        terms["price_per_kw"] * kw + terms["excess_price_per_kw"] * (peaks_kw - kw).clip(lower=0)
        for kw in offers_kw
    ]
    return list(total + min(costs, key=sum))


@pytest.mark.parametrize("seed", range(6))
def test_any_tariff_is_billed_as_its_rules_read(tmp_path, seed):
    random = np.random.default_rng(seed)
    times = pd.date_range("2024-12-01", "2025-03-01", freq="min", inclusive="left", name="time")
    step = int(random.choice([5, 15, 60]))
    load_kw = pd.Series(random.gamma(2, 20, len(times) // step).repeat(step), times, name="kw")
    load_kw *= np.where(times.hour == 12, -1, 1)
    tariff = random_tariff(random, times[0], 90)
    (tmp_path / "rate.yaml").write_text(yaml.safe_dump(tariff))
    load_kw[::step].to_csv(tmp_path / "load.csv")
    bills = bill(
        read_input("tariff", tmp_path / "rate.yaml"), read_input("load", tmp_path / "load.csv")
    )
    assert list(bills["total"]) == pytest.approx(billed_minute_by_minute(tariff, load_kw), abs=0.01)


def test_a_country_code_gives_its_holidays(tmp_path):
    """December 2025 has 23 weekdays, two of which are holidays in Britain."""
    rate = "holidays: GB-ENG\nenergy: [{price_per_kwh: 1, days: weekdays}, {price_per_kwh: 0}]"
    (tmp_path / "rate.yaml").write_text(rate)
    times = pd.date_range(dt.date(2025, 12, 1), periods=31 * 24, freq="h")
    pd.DataFrame({"time": times, "kw": 1}).to_csv(tmp_path / "load.csv", index=False)
    tables = read_input("tariff", tmp_path / "rate.yaml"), read_input("load", tmp_path / "load.csv")
    assert bill(*tables)["total"].item() == pytest.approx(21 * 24)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FLAT + "demands: []", r"demands.*demand"),
        (FLAT + "demand: [{price_per_kw: 3}]", r"demand\[0\]\.per"),
        ("energy: [{price_per_kwh: 24.5}]", r"energy\[0\]\.price_per_kwh: 24.5 .*cents.*0\.245"),
        ("energy: [{price_per_kwh: 0.2, days: weekdays}]", "no line covers 00:00 on a Saturday"),
        ('energy: [{price_per_kwh: 0.2, hours: "00:00-23:59"}]', "no line covers 23:59"),
        ('energy: [{price_per_kwh: 0.2, hours: "4pm-7pm"}]', "not a range of hours"),
        ("energy: [{price_per_kwh: 0.2, days: [moon]}]", '"moon" is not a day'),
        (FLAT + "holidays: XX", "not a country"),
        (FLAT + "holidays: NO", 'for Norway write "NO"'),
        (FLAT + "currency: pounds", "currency"),
        (FLAT + "window_minutes: 7", "do not divide a day"),
        ("flatdemandstructure: [[{price: 15}]]\nfixedcharge: 90", "(?=.*price)(?=.*fixedcharge)"),
    ],
)
def test_a_mistake_is_refused_by_name(tmp_path, text, message):
    (tmp_path / "rate.yaml").write_text(text)
    with pytest.raises(InputError, match=f"(?s)rate.yaml.*{message}"):
        read_input("tariff", tmp_path / "rate.yaml")


def test_a_small_currency_is_not_taken_for_cents(tmp_path):
    (tmp_path / "rate.yaml").write_text("currency: JPY\nenergy: [{price_per_kwh: 24.5}]")
    assert read_input("tariff", tmp_path / "rate.yaml")["price"].item() == 24.5


def test_a_line_that_never_applies_is_named(tmp_path):
    rate = "energy: [{price_per_kwh: 0.2}, {price_per_kwh: 0.4, days: weekdays}]"
    (tmp_path / "rate.yaml").write_text(rate)
    (note,) = read_input("tariff", tmp_path / "rate.yaml").attrs["notes"]
    assert note.startswith("energy[1] never applies")


def test_inspect_reads_a_tariff_back_in_words(capsys):
    assert main(["inspect", "tariff", str(FILES / "half_hour_bands.yaml")]) == 0
    words = capsys.readouterr().out
    for sentence in (
        "Energy costs £0.34 per kWh: weekdays 16:00–19:30.",
        "Energy costs £0.22 per kWh: weekdays 07:30–16:00, 19:30–21:30.",
        "Capacity costs £1.60 per kW a month, and 300 kW is subscribed.",
        "The fixed charge is £4.10 a day.",
    ):
        assert sentence in words
    assert "$" not in words


def test_a_date_is_named_only_for_the_price_that_changes_on_it(tmp_path, capsys):
    (tmp_path / "tariff.yaml").write_text(
        "energy:\n"
        '  - {price_per_kwh: 1.10, dates: [2025-01-08], hours: "17:00-19:00"}\n'
        "  - {price_per_kwh: 0.14}\n"
        "export: [{price_per_kwh: 0.05}]\n"
    )
    assert main(["inspect", "tariff", str(tmp_path / "tariff.yaml")]) == 0
    words = capsys.readouterr().out
    assert "Energy costs $1.10 per kWh: 2025-01-08 17:00–19:00." in words
    assert "Exports earn $0.05 per kWh: at all times." in words
