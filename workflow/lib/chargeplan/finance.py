"""Appraise an investment that lowers a bill."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from chargeplan.schema import Fraction, KeyFault, NonNegative, Strict
from chargeplan.vectors import Floats

Years = Annotated[int, Field(ge=1, le=100)]
Rate = Annotated[float, Field(ge=0, lt=1)]

_MACRS = {
    "macrs_5": [0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576],
    "macrs_7": [0.1429, 0.2449, 0.1749, 0.1249, 0.0893, 0.0892, 0.0893, 0.0446],
}
"""IRS Publication 946, Table A-1."""


class Grant(Strict):
    share: Fraction = 1
    amount: NonNegative | None = None

    @model_validator(mode="after")
    def _says_how_much(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("it says nothing. Give a share, an amount or both.")
        return self

    def on(self, price: float) -> float:
        return min(self.share * price, np.inf if self.amount is None else self.amount)


class Loan(Strict):
    share: Fraction
    interest_rate: Rate
    years: Years


class Terms(Strict):
    lifetime_years: Years = 20
    """The length of the project, which the battery must last unless it is replaced."""
    interest_rate: Rate = 0.04
    """The discount rate, as a fraction a year."""
    price_escalation: Annotated[float, Field(ge=-0.2, le=0.2)] = 0
    """How fast bills grow, as a fraction a year."""
    grant: Grant | None = None
    """A grant towards the equipment, as a `share` of its price or an `amount`. With both, the
    lesser is paid."""
    tax_credit: Fraction = 0
    """The share of the equipment's price, less any grant, that comes back at once."""
    income_tax_rate: Rate = 0
    """The tax on savings, less upkeep, replacements, interest and depreciation. A loss saves tax
    on other income in the same year."""
    depreciation: Years | Literal["macrs_5", "macrs_7"] | None = None
    """The years over which capital is written off evenly, or a US schedule. By default it is the
    length of the project."""
    credit_not_depreciated: Fraction = 0.5
    """The share of the tax credit that is taken off what may be depreciated."""
    loan: Loan | None = None
    """A loan of a `share` of the capital less any grant, at an `interest_rate`, repaid in equal
    sums over `years`."""

    @model_validator(mode="after")
    def _repaid_in_time(self) -> Self:
        if self.loan and self.loan.years > self.lifetime_years:
            raise KeyFault(
                "loan.years",
                f"the loan outlasts the project's {self.lifetime_years} years. Shorten it, or raise"
                " lifetime_years.",
            )
        return self

    @property
    def discounts(self) -> Floats:
        """Capital is paid at the start, and each year's flows at its end."""
        return (1 + self.interest_rate) ** -np.arange(1.0, self.lifetime_years + 1)

    @property
    def growth(self) -> Floats:
        return (1 + self.price_escalation) ** np.arange(float(self.lifetime_years))

    @property
    def written_off(self) -> Floats:
        """The share in each year. What is left at the project's end goes in its last year."""
        schedule = self.depreciation or self.lifetime_years
        shares = _MACRS[schedule] if isinstance(schedule, str) else [1 / schedule] * schedule
        years = np.minimum(np.arange(len(shares)), self.lifetime_years - 1)
        return np.bincount(years, shares, self.lifetime_years).astype(float)


@dataclass(frozen=True)
class Outlay:
    """What a design costs. Every cash flow is linear in these."""

    equipment: float = 0.0
    grant: float = 0.0
    connection: float = 0.0
    upkeep_per_year: float = 0.0
    replacements: Mapping[int, float] = field(default_factory=dict)
    """By year."""
    lost_time_per_year: float = 0.0
    """What the drivers' delay counts for. It is no money, and is not taxed."""


def cash_flows(terms: Terms, outlay: Outlay, savings: Floats | float = 0.0) -> pd.DataFrame:
    """A row for year 0 and each year after it. `savings` are at the first year's prices."""
    year = np.arange(terms.lifetime_years + 1)
    at_start, later = year == 0, year > 0
    capital = outlay.equipment + outlay.connection
    credit = terms.tax_credit * (outlay.equipment - outlay.grant)
    basis = capital - outlay.grant - terms.credit_not_depreciated * credit
    depreciation = np.r_[0, basis * terms.written_off]
    loan, interest = _loan_flows(terms, capital - outlay.grant)
    saving, upkeep = np.r_[0, savings * terms.growth], later * outlay.upkeep_per_year
    replacement = np.array([outlay.replacements.get(each, 0.0) for each in year.tolist()])
    taxed = saving - upkeep - replacement - interest - depreciation
    money = {
        "capital_usd": at_start * -capital,
        "grant_usd": at_start * outlay.grant,
        "tax_credit_usd": at_start * credit,
        "loan_usd": loan,
        "bill_saving_usd": saving,
        "upkeep_usd": -upkeep,
        "replacement_usd": -replacement,
        "income_tax_usd": -terms.income_tax_rate * taxed,
    }
    cash, lost_time = np.sum(list(money.values()), axis=0), later * -outlay.lost_time_per_year
    totals = {
        "cash_flow_usd": cash,
        "cash_balance_usd": cash.cumsum(),
        "drivers_time_usd": lost_time,
        "discounted_usd": (cash + lost_time) * np.r_[1, terms.discounts],
        "depreciation_usd": depreciation,
        "loan_interest_usd": interest,
    }
    return pd.DataFrame({"year": year, **money, **totals})


def _loan_flows(terms: Terms, financed: float) -> tuple[Floats, Floats]:
    """What is received or paid in each year, and the interest within that."""
    flows, interest = np.zeros((2, terms.lifetime_years + 1))
    if loan := terms.loan:
        owed = flows[0] = loan.share * financed
        payment = owed / ((1 + loan.interest_rate) ** -np.arange(1.0, loan.years + 1)).sum()
        for year in range(1, loan.years + 1):
            flows[year], interest[year] = -payment, loan.interest_rate * owed
            owed += interest[year] - payment
    return flows, interest


def present_value(terms: Terms, outlay: Outlay, savings: Floats | float = 0.0) -> float:
    return float(cash_flows(terms, outlay, savings)["discounted_usd"].sum())


def appraise(
    terms: Terms, outlay: Outlay, bill_before: float, savings: Floats | float, delivered_kwh: float
) -> dict[str, float | None]:
    """The bill and the energy are the first year's. A figure that does not exist is None."""
    flows = cash_flows(terms, outlay, savings)
    cash = flows["cash_flow_usd"].to_numpy()
    rate = internal_rate(cash)
    cost = present_value(terms, Outlay(), bill_before) - cash @ np.r_[1, terms.discounts]
    earned_per_price = delivered_kwh * terms.discounts.sum() * (1 - terms.income_tax_rate)
    return {
        "capital_usd": outlay.equipment + outlay.connection,
        "upkeep_usd_per_year": outlay.upkeep_per_year,
        "npv_usd": float(flows["discounted_usd"].sum()),
        "irr_percent": None if rate is None else 100 * rate,
        "payback_years": payback_years(cash) if outlay.equipment + outlay.connection else None,
        "cost_usd_per_kwh": float(cost / earned_per_price) if delivered_kwh > 0 else None,
    }


def internal_rate(flows: Floats) -> float | None:
    """Where a late cost gives several, the highest."""
    from scipy.optimize import brentq  # slow to import, and every job reads the terms above

    def value_at(rate: float) -> float:
        return float(flows @ (1 + rate) ** -np.arange(float(len(flows))))

    rates = np.geomspace(0.1, 1001, 200) - 1
    pays = np.flatnonzero([value_at(rate) > 0 for rate in rates])
    if flows[0] >= 0 or not pays.size or pays[-1] == len(rates) - 1:
        return None
    return float(brentq(value_at, *rates[pays[-1] : pays[-1] + 2]))


def payback_years(flows: Floats) -> float | None:
    """From when the undiscounted balance stays above zero. A year's flow is spread over it."""
    balance = np.cumsum(flows)
    if balance[-1] < 0:
        return None
    if not (owing := np.flatnonzero(balance < 0)).size:
        return 0.0
    return float(owing[-1] - balance[owing[-1]] / flows[owing[-1] + 1])
