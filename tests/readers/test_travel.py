import zipfile
from pathlib import Path

import pytest

from chargeplan.api import InputError, read_input
from chargeplan.readers.summaries import summarise

SAMPLE = Path(__file__).parent / "files" / "nhts_2022.csv"


def test_trips_become_weighted_vehicle_days():
    travel = read_input("travel", SAMPLE)
    assert travel.drop(columns="vehicle_day").to_numpy().tolist() == [
        [False, 3, 210, 240, 12.5, "work", 540],
        [False, 3, 780, 825, 13.25, "home", 615],
        [True, 1, 1190, 1220, 8.5, "commercial", 40],
        [True, 1, 1260, 1275, 8.5, "home", 165],
    ]
    assert travel.attrs["dropped"] == {"missing time or distance": 1, "overlapping trips": 1}


def test_the_trip_file_is_found_in_the_official_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "csv.zip", "w") as archive:
        archive.writestr("hhv2pub.csv", "HOUSEID,HHSIZE\n1,2\n")
        archive.writestr("Citation.pdf", "%PDF")
        archive.write(SAMPLE, "tripv2pub.csv")
    assert len(read_input("travel", tmp_path / "csv.zip")) == 4


def test_another_survey_is_refused_by_its_year(tmp_path):
    old = SAMPLE.read_text().replace("SEQ_TRIPID", "TDTRPNUM").replace("202205", "200111")
    (tmp_path / "DAYPUB.csv").write_text(old)
    with pytest.raises(InputError, match="the 2001 survey is not supported"):
        read_input("travel", tmp_path / "DAYPUB.csv")


@pytest.mark.parametrize(
    ("name", "days", "trips", "miles"),
    [
        ("2022/tripv2pub.csv.gz", 6827, 19557, 216715.746),
        ("2022/tripv2pub_v21_sample.csv", 6, 18, 88.394),
        ("2017/trippub.csv", 5, 16, 149.673),
        ("2009/DAYV2PUB.CSV", 5, 13, 292.0),
    ],
)
def test_real_surveys_give_their_totals(real_data, name, days, trips, miles):
    summary = summarise(read_input("travel", real_data / "nhts" / name))
    assert (summary["rows"], summary["trips"], round(summary["miles"], 3)) == (days, trips, miles)
    assert summary["layout"] == f"NHTS {name[:4]}"
