import pandas as pd
import pytest

from chargeplan.demand.generator import generate_travel
from chargeplan.demand.new_site import draw_sessions
from chargeplan.demand.new_site_settings import NewSite


def test_visits_a_day_are_the_mean_over_the_whole_week():
    site = NewSite(kind="workplace", ports=200, port_kw=11, visits_per_day=40)
    dates = pd.date_range("2025-01-06", periods=20 * 7)
    sessions = draw_sessions(site, generate_travel(1000, 0), dates, None, use=1.5, seed=0)
    # Three standard deviations of a Poisson count of 8,400 are 3.3 %.
    assert len(sessions) == pytest.approx(1.5 * 40 * 140, rel=0.033)
    assert (sessions["start_utc"].dt.day_of_week >= 5).mean() < 0.2
