import pytest

from chargeplan.finance import Terms, appraise


def test_figures_worked_by_hand():
    figures = appraise(
        Terms(lifetime_years=2, interest_rate=0.1),
        capital=100,
        upkeep=10,
        bill_before=100,
        bill_after=30,
        delivered_kwh=50,
    )
    assert figures["npv_usd"] == pytest.approx(-100 + 60 / 1.1 + 60 / 1.21)
    assert figures["irr_percent"] == pytest.approx(13.0662, abs=1e-4)
    assert figures["payback_years"] == pytest.approx(100 / 60)
    assert figures["cost_usd_per_kwh"] == pytest.approx((57.619 + 10 + 30) / 50, abs=1e-4)


def test_credit_and_escalation():
    figures = appraise(
        Terms(lifetime_years=2, interest_rate=0, price_escalation=0.1, tax_credit=0.3),
        100,
        0,
        50,
        0,
        1,
    )
    assert figures["npv_usd"] == pytest.approx(-70 + 50 + 55)


def test_what_never_pays_has_no_payback_and_no_rate():
    figures = appraise(Terms(lifetime_years=5, interest_rate=0.05), 100, 5, 10, 10, 1)
    assert (figures["payback_years"], figures["irr_percent"]) == (None, None)


def test_the_cost_per_kwh_levels_a_growing_bill():
    terms = Terms(lifetime_years=2, interest_rate=0.25, price_escalation=0.2)
    # Bills of 100 and 120 are worth 80 + 76.8 today, and a kWh each year 0.8 + 0.64.
    figures = appraise(terms, capital=0, upkeep=0, bill_before=100, bill_after=100, delivered_kwh=1)
    assert figures["cost_usd_per_kwh"] == pytest.approx(156.8 / 1.44)
