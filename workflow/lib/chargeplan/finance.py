"""Appraise an investment that lowers a bill."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq


@dataclass(frozen=True)
class Terms:
    years: int
    interest_rate: float
    price_escalation: float = 0.0
    """Bills grow by this share each year after the first. Upkeep does not."""
    tax_credit: float = 0.0
    """The share of the capital that comes back at once."""

    @property
    def discounts(self) -> NDArray[np.float64]:
        """Capital is paid at the start, and each year's flows at its end."""
        return (1 + self.interest_rate) ** -np.arange(1.0, self.years + 1)

    @property
    def growth(self) -> NDArray[np.float64]:
        return (1 + self.price_escalation) ** np.arange(float(self.years))

    @property
    def bill_weight(self) -> float:
        """The level yearly amount that is worth as much as a first-year bill of 1."""
        return float(self.growth @ self.discounts / self.discounts.sum())


def cash_flows(terms: Terms, capital: float, upkeep: float, saving: float) -> NDArray[np.float64]:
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
    level_cost = -flows[0] / terms.discounts.sum() + upkeep + bill_after * terms.bill_weight
    rate = internal_rate(flows)
    return {
        "capital_usd": capital,
        "npv_usd": float(flows[0] + flows[1:] @ terms.discounts),
        "irr_percent": None if rate is None else 100 * rate,
        "payback_years": payback_years(flows),
        "cost_usd_per_kwh": float(level_cost / delivered_kwh) if delivered_kwh > 0 else None,
    }


def internal_rate(flows: NDArray[np.float64]) -> float | None:
    def present_value(rate: float) -> float:
        return float(flows @ (1 + rate) ** -np.arange(float(len(flows))))

    lowest, highest = -0.9, 1000.0
    if flows[0] >= 0 or present_value(lowest) <= 0 or present_value(highest) >= 0:
        return None
    return float(brentq(present_value, lowest, highest))


def payback_years(flows: NDArray[np.float64]) -> float | None:
    """Undiscounted, with a year's flow spread evenly over it."""
    balance = np.cumsum(flows)
    if flows[0] >= 0 or balance.max() < 0:
        return None
    year = int(np.argmax(balance >= 0))
    return float(year - balance[year] / flows[year])
