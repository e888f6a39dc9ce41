"""Appraise an investment that lowers a bill."""

from typing import Annotated

import numpy as np
from pydantic import Field

from chargeplan.schema import Fraction, Strict
from chargeplan.vectors import Floats


class Terms(Strict):
    lifetime_years: Annotated[int, Field(ge=1, le=100)] = 20
    """The length of the project, which the battery must last."""
    interest_rate: Annotated[float, Field(ge=0, lt=1)] = 0.04
    """The discount rate, as a fraction a year."""
    price_escalation: Annotated[float, Field(ge=-0.2, le=0.2)] = 0
    """How fast bills grow, as a fraction a year."""
    tax_credit: Fraction = 0
    """The share of the capital that comes back at once."""

    @property
    def discounts(self) -> Floats:
        """Capital is paid at the start, and each year's flows at its end."""
        return (1 + self.interest_rate) ** -np.arange(1.0, self.lifetime_years + 1)

    @property
    def growth(self) -> Floats:
        return (1 + self.price_escalation) ** np.arange(float(self.lifetime_years))

    @property
    def annuity(self) -> float:
        """The present value of 1 a year."""
        return float(self.discounts.sum())

    @property
    def bill_weight(self) -> float:
        """The level yearly amount that is worth as much as a first-year bill of 1."""
        return float(self.growth @ self.discounts / self.annuity)


def cash_flows(terms: Terms, capital: float, upkeep: float, saving: float) -> Floats:
    """For year 0 and each year after it, from the first year's upkeep and saving."""
    return np.r_[-capital * (1 - terms.tax_credit), saving * terms.growth - upkeep]


def appraise(
    terms: Terms,
    capital: float,
    upkeep: float,
    bill_before: float,
    bill_after: float,
    delivered_kwh: float,
) -> dict[str, float | None]:
    """Bills, upkeep and energy are the first year's. A figure that does not exist is None."""
    flows = cash_flows(terms, capital, upkeep, bill_before - bill_after)
    level_cost = -flows[0] / terms.annuity + upkeep + bill_after * terms.bill_weight
    rate = internal_rate(flows)
    return {
        "capital_usd": capital,
        "npv_usd": float(flows[0] + flows[1:] @ terms.discounts),
        "irr_percent": None if rate is None else 100 * rate,
        "payback_years": payback_years(flows),
        "cost_usd_per_kwh": float(level_cost / delivered_kwh) if delivered_kwh > 0 else None,
    }


def internal_rate(flows: Floats) -> float | None:
    from scipy.optimize import brentq  # slow to import, and every job reads the terms above

    def present_value(rate: float) -> float:
        return float(flows @ (1 + rate) ** -np.arange(float(len(flows))))

    lowest, highest = -0.9, 1000.0
    if flows[0] >= 0 or present_value(lowest) <= 0 or present_value(highest) >= 0:
        return None
    return float(brentq(present_value, lowest, highest))


def payback_years(flows: Floats) -> float | None:
    """Undiscounted, with a year's flow spread evenly over it."""
    balance = np.cumsum(flows)
    if flows[0] >= 0 or balance.max() < 0:
        return None
    year = int(np.argmax(balance >= 0))
    return float(year - balance[year] / flows[year])
