"""A charging log is not read as meter data, nor meter data as a log."""

import numpy as np
import pandas as pd
import pytest

from chargeplan.api import InputError, read_input

TIMES = pd.date_range("2024-05-13", periods=192, freq="15min")
KWH = np.random.default_rng(0).uniform(1, 9, 192).round(1)
ARRIVALS = TIMES[0] + pd.to_timedelta(np.random.default_rng(1).integers(90, 600, 40).cumsum(), "m")
LOG = pd.DataFrame({"Start": ARRIVALS, "Duration": "0:45:00", "Energy (kWh)": KWH[:40]})


@pytest.fixture
def read(tmp_path):
    def read(kind, table, **settings):
        pd.DataFrame(table).to_csv(tmp_path / "file.csv", index=False)
        return read_input(kind, tmp_path / "file.csv", **settings)

    return read


@pytest.mark.parametrize("select", [None, "A"])
def test_a_log_with_no_end_stamps_is_sent_to_sessions(read, select):
    with pytest.raises(InputError, match=r"ive it as inputs\.sessions"):
        read("load", LOG.assign(Station=["A", "B"] * 20), select=select)


@pytest.mark.parametrize("ends_after", [None, "15min", "14min"])
def test_a_meter_that_is_often_idle_is_sent_to_load(read, ends_after):
    meter = {"Start": TIMES, "kWh": KWH * (KWH > 4), "Meter": "M1"}
    if ends_after:
        meter["End"] = TIMES + pd.Timedelta(ends_after)
    with pytest.raises(InputError, match=r"ive it as inputs\.load"):
        read("sessions", meter)


def test_a_file_that_is_of_neither_kind_is_sent_nowhere(read):
    with pytest.raises(InputError) as refusal:
        read("sessions", {"Start": TIMES, "EUR/MWh": KWH, "Zone": "DE"})
    assert "inputs.load" not in str(refusal.value)


def test_a_meter_that_leaves_out_idle_intervals_is_still_read(read):
    is_used = KWH > 6
    load = read("load", {"Start": TIMES[is_used], "kWh": KWH[is_used]})
    assert list(load["load_kw"]) == pytest.approx(list(4 * KWH[is_used]))


def test_a_logger_with_an_unsteady_clock_is_still_read(read):
    late = pd.to_timedelta(np.random.default_rng(2).integers(1, 30, 192), "s")
    load = read("load", {"Start": TIMES + late, "kWh": KWH})
    assert list(load["load_kw"]) == pytest.approx(list(4 * KWH), rel=0.05)
