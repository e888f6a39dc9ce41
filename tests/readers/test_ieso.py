"""IESO's prices since May 2025. Hours end, and are in UTC-5 all year."""

from pathlib import Path

import pandas as pd
import pytest

from chargeplan.api import read_input
from chargeplan.errors import InputError
from chargeplan.readers.operators import PRICE_OPERATORS, Sheet, ieso_zonal_table
from chargeplan.readers.parsing.files import members
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.table import Layout, joined
from chargeplan.readers.sources import TableSource

SAMPLE = Path(__file__).parent / "files" / "layouts" / "ieso_lmp_2025.csv"
REAL_TIME = "Delivery Hour,Interval,Pricing Location,LMP,Energy Loss Price\n"
(OPERATOR,) = (o for o in PRICE_OPERATORS if "pricinglocation" in o.headers)


def prices_by_start(tables, path):
    source = TableSource(path=str(path))
    table = joined([OPERATOR.prepare(table) for table in tables])
    rows = OPERATOR.rows(Sheet(table, Reading(source, "prices"), source, OPERATOR.zone(table)))
    return (
        rows.dropna().set_index(rows.dropna()["start"].dt.strftime("%d %H:%M"))["value"].to_dict()
    )


def test_day_ahead():
    prices = read_input("prices", SAMPLE, select="ALPHA.G1:LMP")
    assert (prices["price_per_mwh"].mean(), prices.attrs["currency"]) == (32.5, "CAD")
    assert prices["start_utc"].min() == pd.Timestamp("2025-06-15 05:00Z")


def test_real_time(tmp_path):
    path = tmp_path / "lmp.csv"
    rows = "24,11,NODE,-3.5,1\n24,12,NODE,40,1\n"
    path.write_text(f"CREATED AT 2025/07/02 00:03:00 FOR 2025/07/01\n{REAL_TIME}{rows}")
    prices = read_input("prices", path)
    assert prices["price_per_mwh"].tolist() == [-3.5, 40]
    assert prices["end_utc"].dt.strftime("%d %H:%M").tolist() == ["02 04:55", "02 05:00"]
    path.write_text(REAL_TIME + rows)
    with pytest.raises(InputError, match="Delivery Date"):
        read_input("prices", path)


def test_each_file_keeps_the_day_of_its_own_title(tmp_path):
    for day in (1, 2):
        title = f"CREATED AT 2025/07/03 00:03:00 FOR 2025/07/0{day}\n"
        (tmp_path / f"{day}.csv").write_text(f"{title}{REAL_TIME}1,1,NODE,{day}0,0\n")
    reading = Reading(TableSource(path=f"{tmp_path}/*.csv"), "prices")
    tables = reading.tables(Layout("", OPERATOR.is_header))
    assert prices_by_start(tables, tmp_path) == {"01 05:00": 10, "02 05:00": 20}


@pytest.mark.parametrize(
    ("report", "body", "prices"),
    [
        (
            "DAHourly",
            "<HourlyPriceComponents><PricingHour>3</PricingHour><ZonalPrice>31.125</ZonalPrice>"
            "<LossPriceCapped>1</LossPriceCapped></HourlyPriceComponents>",
            {"01 07:00": 31.125},
        ),
        (
            "Realtime",
            "<DeliveryHour>3</DeliveryHour>"
            "<ZonalPrice><Interval>2</Interval><LmpCap>44</LmpCap></ZonalPrice>"
            "<ZonalPrice><Interval>3</Interval></ZonalPrice>"
            "<AveragePrice><LmpCap>9</LmpCap></AveragePrice>",
            {"01 07:05": 44},
        ),
    ],
)
def test_the_ontario_zonal_price(tmp_path, report, body, prices):
    path = tmp_path / "report.xml"
    path.write_text(
        f'<Document docID="{report}OntarioZonalPrice"><DocBody>'
        f"<DeliveryDate>2025-07-01</DeliveryDate>{body}</DocBody></Document>"
    )
    table = ieso_zonal_table(members([path])[0])
    assert OPERATOR.is_header(table.header)
    assert prices_by_start([table], path) == prices
    assert ieso_zonal_table(members([SAMPLE])[0]) is None
