import pytest

from chargeplan.finance import Terms, appraise


def test_figures_worked_by_hand():
    figures = appraise(
        Terms(2, 0.1), capital=100, upkeep=10, bill_before=100, bill_after=30, delivered_kwh=50
    )
    assert figures["npv_usd"] == pytest.approx(-100 + 60 / 1.1 + 60 / 1.21)
    assert figures["irr_percent"] == pytest.approx(13.0662, abs=1e-4)
    assert figures["payback_years"] == pytest.approx(100 / 60)
    assert figures["cost_usd_per_kwh"] == pytest.approx((57.619 + 10 + 30) / 50, abs=1e-4)


def test_credit_and_escalation():
    figures = appraise(Terms(2, 0, price_escalation=0.1, tax_credit=0.3), 100, 0, 50, 0, 1)
    assert figures["npv_usd"] == pytest.approx(-70 + 50 + 55)


def test_what_never_pays_has_no_payback_and_no_rate():
    figures = appraise(Terms(5, 0.05), 100, 5, 10, 10, 1)
    assert (figures["payback_years"], figures["irr_percent"]) == (None, None)
