import datetime as dt

import pandas as pd
import pytest

from chargeplan.data import Data
from chargeplan.errors import InputError
from chargeplan.locations import RESOURCES
from chargeplan.readers.arrivals import read_arrivals
from chargeplan.readers.prices import read_prices
from chargeplan.readers.sources import TableSource
from chargeplan.schema import merged
from chargeplan.storage import write_table
from chargeplan.studies.core.cases import Origin, case_solver, solve_batch
from chargeplan.studies.core.results import Results
from chargeplan.studies.core.sweeps import expand_cases
from chargeplan.studies.exchange import figures, published, summary, tables
from chargeplan.studies.exchange.cases import solve_case
from chargeplan.studies.exchange.settings import ExchangeSettings
from tests.support import reference_optima, reference_problem


def settings_with(**changes):
    return ExchangeSettings(**merged(ExchangeSettings().model_dump(), changes))


def assumed_arrivals():
    arrivals = read_arrivals(TableSource(path=str(RESOURCES / "exchange_arrivals.csv")))
    arrivals.attrs["assumed"] = True
    return arrivals


def arrivals_from(folder, text):
    (folder / "day.csv").write_text(text)
    return read_arrivals(TableSource(path=str(folder / "day.csv")))


def run_study(folder, settings, **inputs):
    data = Data(inputs)
    cases = {case.name: case.parameters for case in expand_cases("exchange", settings)}
    rows = solve_batch(cases, case_solver("exchange", data), Origin({}, ""), folder)
    write_table(rows, folder / "all.parquet")
    return Results("exchange", settings, data, [folder / "all.parquet"])


def claims_of(results):
    return pd.DataFrame([row for rows in results.each(published.CLAIMS) for row in rows])


@pytest.fixture(scope="module")
def default(tmp_path_factory):
    # The cells left out repeat others, and are the slowest to solve.
    sweeps = {
        "limits": {"across": {"grid.historical_peak_kw": [50, 70]}},
        "stock": {"values": [12, 13, 20]},
    }
    settings = settings_with(sweeps=sweeps, solver={"gap": 1e-3})
    return run_study(tmp_path_factory.mktemp("cases"), settings, arrivals=assumed_arrivals())


def test_the_papers_station_on_the_reference_day_has_its_optimum(tmp_path):
    day = reference_problem("exchange", "robust")
    lines = [f"{each['arrival_minute']},{each['soc']}" for each in day["customers"]]
    arrivals = arrivals_from(tmp_path, "\n".join(["arrival minute,soc", *lines]))
    settings = settings_with(
        prices={"assumed_per_kwh": day["grid"]["price_per_kwh"]},
        grid={"import_limit_kw": 60, "historical_peak_kw": 50},
        robust=True,
        price_bands=day["price_bands"],
    )
    profit = solve_case(settings, Data({"arrivals": arrivals})).summary["objective"]
    assert profit == pytest.approx(reference_optima("exchange")["robust"]["objective"], rel=1e-4)


def test_the_built_in_customers_are_as_the_paper_describes():
    rows = assumed_arrivals()
    assert len(rows) == 30
    assert (50 * (1 - rows["soc"])).sum() == pytest.approx(183.75 / 0.25)
    assert rows["minute"].iloc[13:17].nunique() == 1
    # A returned battery takes 5 minutes to swap, then 3 minutes a percent to reach 90 %.
    ready = rows["minute"] + 5 + (300 * (0.9 - rows["soc"])).round()
    busy = [((rows["minute"] <= now) & (now < ready)).sum() for now in rows["minute"]]
    assert max(busy) == 13


def test_rows_have_their_kinds_and_a_miss_has_its_reason(default):
    assert set(default.summary["status"]) == {"optimal"}
    assert "IESO" in default.case("market_prices")["prices"]
    claims = claims_of(default).set_index("quantity")
    assert set(claims["kind"]) == {"check", "arithmetic", "calibrated", "erratum"}
    assert claims.query("kind == 'check'")["holds"].tolist() == [True] * 3
    assert claims.query("kind == 'erratum'")[["published", "ours"]].to_numpy().tolist() == [
        [4.6, 4.2]
    ]
    assert claims.query("kind != 'erratum' and not holds")["reason"].all()
    assert claims.loc["Batteries needed to serve everyone", "ours"] == 13
    assert not default.skipped


@pytest.mark.parametrize(
    ("prices", "kind"), [({}, "calibrated"), ({"assumed_per_kwh": [0.1] * 24}, "direction")]
)
def test_a_row_is_calibrated_only_while_a_fitted_input_is_in_use(tmp_path, prices, kind):
    arrivals = arrivals_from(tmp_path, "arrival,soc\n8:00,50\n")
    cases = dict.fromkeys(tables.CASE_NAMES) | {"plug_in": {}}
    sweeps = {"limits": None, "stock": {"values": [13]}}
    settings = settings_with(step_minutes=60, prices=prices, cases=cases, sweeps=sweeps)
    claims = claims_of(run_study(tmp_path, settings, arrivals=arrivals)).set_index("quantity")
    assert claims.loc["Case 4, plug-in: profit, $ (within 5%)", "kind"] == kind
    assert claims.loc["Case 4, plug-in: mean stay, min (within 5%)", "kind"] == "direction"
    assert claims.loc["Batteries needed to serve everyone", "ours"] == "at most 13"


@pytest.mark.parametrize(
    "changes",
    [
        {"station": {"batteries": 1, "swap_price_per_kwh": 0}, "grid": {"import_limit_kw": 0}},
        {"station": {"kind": "plug_in"}, "grid": {"demand_charge_per_kw": 0.01}},
        {"cases": {"base": None, "plug_in": None}, "sweeps": {"limits": None, "stock": None}},
    ],
)
def test_items_survive_other_settings_and_inputs(tmp_path, changes):
    arrivals = arrivals_from(tmp_path, "name,arrival,need kWh\n$a$,08:10,20\nB,23:30,30\n")
    sweeps = {"limits": {"across": {"grid.historical_peak_kw": [50]}}, "stock": {"values": [2, 13]}}
    settings = settings_with(step_minutes=60, **({"sweeps": sweeps} | changes))
    results = run_study(tmp_path, settings, arrivals=arrivals)
    assert "cases" in [table.name for table in results.each(tables.TABLES)]
    pictures = list(results.each(figures.FIGURES))
    assert pictures
    assert not any("nan" in picture.figure.get_suptitle() for picture in pictures)
    for told in results.each([summary.headline_answer]):
        assert "of 2 customers" in told.answer
    claims = claims_of(results)
    assert claims.query("kind == 'check'")["holds"].all()


def test_the_busiest_day_is_planned_unless_one_is_named(tmp_path):
    text = "arrival,soc\n2024-02-13 08:00,50\n2024-02-14 08:00,50\n2024-02-14 09:00,60\n"
    data = Data({"arrivals": arrivals_from(tmp_path, text)})
    busiest = solve_case(settings_with(), data)
    assert busiest.summary["customers"] == 2
    assert "2024-02-14" in busiest.notes[0]
    assert (
        solve_case(settings_with(customers={"date": "2024-02-13"}), data).summary["customers"] == 1
    )
    with pytest.raises(InputError, match="one of: 2024-02-13, 2024-02-14"):
        solve_case(settings_with(customers={"date": "2024-02-15"}), data)


def test_too_empty_a_customer_is_refused_by_row(tmp_path):
    data = Data({"arrivals": arrivals_from(tmp_path, "arrival,soc\n8:00,50\n9:00,5\n")})
    with pytest.raises(InputError, match=r"row 3: .*max_depth_of_discharge to 0\.95"):
        solve_case(settings_with(), data)


@pytest.mark.parametrize(("date", "hours"), [("2016-03-13", 23), ("2016-11-06", 25)])
def test_arrivals_keep_their_clock_time_across_a_clock_change(tmp_path, date, hours):
    data = Data({"arrivals": arrivals_from(tmp_path, "arrival,soc\n1:00,50\n12:00,50\n")})
    result = solve_case(settings_with(prices={"source": "market", "date": date}), data)
    assert len(result.tables["grid"]) == 12 * hours
    assert f"{hours}-hour day" in result.notes[0]
    assert result.tables["customers"]["arrival_minute"].tolist() == [60, 60 * (hours - 12)]


def test_a_day_of_a_real_price_file(real_data):
    path = real_data / "prices" / "ieso" / "PUB_PriceHOEPPredispOR_2019.csv"
    data = Data(
        {"arrivals": assumed_arrivals(), "prices": read_prices(TableSource(path=str(path)))}
    )
    result = solve_case(settings_with(prices={"date": dt.date(2019, 2, 10)}), data)
    published_prices = pd.read_csv(path, skiprows=3, thousands=",").query("Date == '2019-02-10'")
    expected = published_prices["HOEP"] / 1000 + 0.0305
    assert result.tables["grid"]["price_per_kwh"][::12].tolist() == pytest.approx(expected.tolist())
    with pytest.raises(InputError, match=r"exchange\.prices\.date"):
        solve_case(settings_with(prices={"date": "2021-01-01"}), data)
