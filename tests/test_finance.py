import pytest

from chargeplan.finance import Grant, Outlay, Terms, appraise, cash_flows, present_value


def test_figures_worked_by_hand():
    terms, outlay = Terms(lifetime_years=2, interest_rate=0.1), Outlay(100, upkeep_per_year=10)
    figures = appraise(terms, outlay, bill_before=100, savings=70, delivered_kwh=50)
    assert figures["npv_usd"] == pytest.approx(-100 + 60 / 1.1 + 60 / 1.21)
    assert figures["irr_percent"] == pytest.approx(13.0662, abs=1e-4)
    assert figures["payback_years"] == pytest.approx(100 / 60)
    assert figures["cost_usd_per_kwh"] == pytest.approx((57.619 + 10 + 30) / 50, abs=1e-4)


def test_credit_and_escalation():
    terms = Terms(lifetime_years=2, interest_rate=0, price_escalation=0.1, tax_credit=0.3)
    assert present_value(terms, Outlay(100), savings=50) == pytest.approx(-70 + 50 + 55)


def test_what_never_pays_has_no_payback_and_no_rate():
    figures = appraise(Terms(lifetime_years=5), Outlay(100, upkeep_per_year=5), 10, 0, 1)
    assert (figures["payback_years"], figures["irr_percent"]) == (None, None)


def test_the_cost_per_kwh_levels_a_growing_bill():
    terms = Terms(lifetime_years=2, interest_rate=0.25, price_escalation=0.2)
    # Bills of 100 and 120 are worth 80 + 76.8 today, and a kWh each year 0.8 + 0.64.
    figures = appraise(terms, Outlay(), bill_before=100, savings=0, delivered_kwh=1)
    assert figures["cost_usd_per_kwh"] == pytest.approx(156.8 / 1.44)


def test_tax_a_loan_and_a_replacement_worked_by_hand():
    """After a grant of 160, 420 of the 840 is borrowed: 242 a year, of which 42 and 22 interest.

    Year   Saving  Upkeep  Replaced  Interest  Written off  Taxed  Tax  Cash
    1      500     20                42        420          18     4.5  233.5
    2      550     20      200       22        420          -112   -28  116
    3      605     20                                       585    146.25  438.75
    """
    terms = Terms(
        lifetime_years=3,
        interest_rate=0.25,
        price_escalation=0.1,
        income_tax_rate=0.25,
        depreciation=2,
        loan={"share": 0.5, "interest_rate": 0.1, "years": 2},
    )
    outlay = Outlay(1000, grant=160, upkeep_per_year=20, replacements={2: 200})
    flows = cash_flows(terms, outlay, savings=500)
    assert list(flows["loan_usd"]) == pytest.approx([420, -242, -242, 0])
    assert list(flows["income_tax_usd"]) == pytest.approx([0, -4.5, 28, -146.25])
    assert list(flows["cash_flow_usd"]) == pytest.approx([-420, 233.5, 116, 438.75])
    assert list(flows["discounted_usd"]) == pytest.approx([-420, 186.8, 74.24, 224.64])
    figures = appraise(terms, outlay, bill_before=900, savings=500, delivered_kwh=1)
    assert figures["npv_usd"] == pytest.approx(65.68)
    assert figures["payback_years"] == pytest.approx(2 + 70.5 / 438.75)


def test_half_of_a_tax_credit_is_not_written_off_and_the_last_year_takes_the_rest():
    terms = Terms(lifetime_years=3, tax_credit=0.3, depreciation="macrs_5")
    written_off = cash_flows(terms, Outlay(1000))["depreciation_usd"]
    assert list(written_off) == pytest.approx([0, 0.2 * 850, 0.32 * 850, 0.48 * 850])


def test_a_replacement_that_undoes_the_payback_delays_it():
    """The balance runs −100, 20, −60, 60."""
    figures = appraise(Terms(lifetime_years=3), Outlay(100, replacements={2: 200}), 500, 120, 1)
    assert figures["payback_years"] == pytest.approx(2.5)


def test_a_grant_is_the_lesser_of_its_share_its_amount_and_the_price():
    grants = Grant(share=0.2), Grant(amount=300), Grant(share=0.5, amount=300), Grant(amount=5000)
    assert [grant.on(1000) for grant in grants] == [200, 300, 300, 1000]
