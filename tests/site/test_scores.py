"""Which of a design's results is reported."""

from types import SimpleNamespace

import pandas as pd
import pytest

from chargeplan.site.knobs import Option
from chargeplan.site.options import Score

RUN = SimpleNamespace(bills=pd.DataFrame({"months_per_year": [6, 6]}))


def months(bills, equipment=10, time=0):
    """Today's bill is 100 a month. `time` is what the drivers' time counts for."""
    bill = pd.Series(bills, dtype=float)
    gain = 100 - bill - equipment - time
    return pd.DataFrame({"bill": bill, "equipment": equipment, "gain": gain, "shortfall_kwh": 0})


def test_tests_that_did_worse_are_reported_with_the_sizes_to_buy():
    score = Score(Option(), RUN, months([50, 60]), months([55, 65], equipment=12))
    assert list(score.months["bill"]) == [57, 67]
    assert score.per_year("gain") == 12 * (100 - 60 - 12)


def test_time_that_the_tests_saved_drivers_is_not_booked_as_a_bill():
    score = Score(Option(), RUN, months([50, 60], time=30), months([51, 61], time=5))
    assert score.per_year("bill") == pytest.approx(12 * 55)
    assert score.per_year("gain") == pytest.approx(12 * (100 - 55 - 10 - 30))


def test_no_month_is_judged_by_less_than_the_bill_of_the_design_to_buy():
    """The correction for a smaller test design puts the first bill at 47."""
    score = Score(Option(), RUN, months([50, 60]), months([50, 75], equipment=7))
    assert list(score.highest_bills) == [50, 72]
