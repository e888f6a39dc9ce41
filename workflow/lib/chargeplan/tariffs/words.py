"""A tariff in sentences that can be checked against a paper bill.

They are made from the model that bills, and not from the file, so they show what was understood.
"""

import calendar
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from chargeplan.calendars import clock
from chargeplan.errors import listing
from chargeplan.money import Money
from chargeplan.readers.typed_tariff import TypedTariff
from chargeplan.tariffs.periods import Periods
from chargeplan.tariffs.tariff import DemandCharge, EnergyLimit, Tariff
from chargeplan.vectors import Flags

YEAR = pd.period_range("2001-01", periods=12, freq="M")
"""For what depends only on the month's name and length."""
_DAY_NAMES = {"Mon–Sun": "Every day", "Mon–Fri": "Weekdays", "Sat–Sun": "Weekends"}
_WHOLE_YEAR, _WHOLE_DAY = "Jan–Dec", "00:00–24:00"


class Times(NamedTuple):
    months: str
    days: str
    hours: str


def times_of(periods: Periods, wanted: Sequence[Collection[int]]) -> list[Times]:
    """When the wanted periods are in force. They are listed for each month."""
    months_by_pattern: dict[tuple[str, str], list[int]] = {}
    for month, week in enumerate(periods.weeks):
        days_by_hours: dict[str, list[int]] = {}
        for weekday, minutes in enumerate(np.isin(week, list(wanted[month]))):
            days_by_hours.setdefault(_hours(minutes), []).append(weekday)
        for hours, weekdays in days_by_hours.items():
            days = _spans(weekdays, calendar.day_abbr.__getitem__)
            months_by_pattern.setdefault((_DAY_NAMES.get(days, days), hours), []).append(month + 1)
    found = [
        Times(_spans(months, calendar.month_abbr.__getitem__), *pattern)
        for pattern, months in months_by_pattern.items()
    ]
    dates_by_hours: dict[str, list[str]] = {}
    for date, day in periods.dated.items():
        usual = periods.weeks[date.month - 1, date.weekday()]
        in_month = list(wanted[date.month - 1])
        hours = _hours(np.isin(day, in_month) & ~np.isin(usual, in_month))
        dates_by_hours.setdefault(hours, []).append(str(date))
    found += [Times("", listing(dates), hours) for hours, dates in dates_by_hours.items()]
    return [times for times in found if times.hours]


def _hours(minutes: Flags) -> str:
    edges = np.flatnonzero(np.diff(minutes, prepend=False, append=False))
    times = [clock(edge) for edge in edges]
    return ", ".join(map("–".join, zip(times[::2], times[1::2], strict=True)))


def _spans(numbers: Iterable[int], name: Callable[[int], str]) -> str:
    runs = [list(run) for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    return ", ".join("–".join(map(name, sorted({run[0][1], run[-1][1]}))) for run in runs)


def _when(periods: Periods, wanted: Sequence[Collection[int]]) -> str:
    phrases = []
    for months, days, hours in times_of(periods, wanted):
        parts = [months, days.lower() if days.startswith("Week") else days, hours]
        phrases.append(
            " ".join(p for p in parts if p and p not in (_WHOLE_YEAR, "Every day", _WHOLE_DAY))
        )
    return "; ".join(phrase or "at all times" for phrase in phrases)


def hours_of(tariff: Tariff, charge: DemandCharge) -> str:
    """When a charge counts demand, or nothing if it always does."""
    return "" if charge.periods is None else _when(tariff.demand_periods, [charge.periods] * 12)


def _grouped(periods: Periods, price: Callable[[pd.Period, int], str]) -> Iterator[str]:
    """Each distinct price in words, and when it applies."""
    wanted: dict[str, list[list[int]]] = {}
    for month in YEAR:
        for period in periods.used_in(month.month):
            if text := price(month, period):
                wanted.setdefault(text, [[] for _ in YEAR])[month.month - 1].append(period)
    return (f"{text}: {_when(periods, by_month)}." for text, by_month in wanted.items())


def _tiers(prices: Sequence[float], limits: Sequence[str], unit: str, money: Money) -> str:
    ends = [*(f" up to {limit}" for limit in limits), ""]
    return ", then ".join(
        f"{money.price(p)} per {unit}{end}" for p, end in zip(prices, ends, strict=True)
    )


def _energy_limit(limit: EnergyLimit) -> str:
    parts = [f"{limit.kwh_per_kw:,g} kWh per kW"] if limit.kwh_per_kw else []
    text = " + ".join([*parts, f"{limit.kwh:,.10g} kWh"] if limit.kwh or not parts else parts)
    return (
        f"{text} (at most {limit.block_kwh_per_kw:,g} kWh per kW)"
        if limit.block_kwh_per_kw
        else text
    )


def _energy(tariff: Tariff, money: Money, selling: bool) -> Iterator[str]:
    def price(month: pd.Period, period: int) -> str:
        tiers = tariff.rates_in(month).energy[period]
        prices = tiers.sell_prices if selling else tiers.buy_prices
        if selling and not any(prices):
            return ""
        text = _tiers(prices, list(map(_energy_limit, tiers.limits)), "kWh", money)
        return f"Exports earn {text}" if selling else f"Energy costs {text}"

    return _grouped(tariff.energy_periods, price)


def _demand(tariff: Tariff, number: int, charge: DemandCharge, money: Money) -> Iterator[str]:
    look_back = charge.look_back
    is_yearly = look_back and not (look_back.months_back or look_back.marked_months)
    span = "calendar year" if is_yearly else "day" if charge.is_daily else "month"

    def price(month: pd.Period, period: int) -> str:
        ladder = tariff.rates_in(month).demand[number]
        if not any(ladder.prices) or (charge.periods is not None and period not in charge.periods):
            return ""
        prices = [each * (12 if is_yearly else 1) for each in ladder.prices]
        text = _tiers(prices, [f"{limit:,g} kW" for limit in ladder.limits], "kW", money)
        return f"Each {span}'s peak costs {text}{', billed in twelfths' if is_yearly else ''}"

    lines = list(_grouped(tariff.demand_periods, price))
    yield from lines
    if lines and look_back and not is_yearly:
        marked = _spans(sorted(look_back.marked_months), calendar.month_abbr.__getitem__)
        back = look_back.months_back
        among = (
            f"the {back} month(s) before" if back else f"{marked} within the latest twelve months"
        )
        yield f"That peak is billed as at least {look_back.share:.0%} of the highest in {among}."


def _capacity(tariff: Tariff, money: Money) -> Iterator[str]:
    if capacity := tariff.capacity:
        amount = (
            f"the cheapest multiple of {capacity.block_kw:,g} kW is chosen"
            if capacity.subscribed_kw is None
            else f"{capacity.subscribed_kw:,g} kW is subscribed"
        )
        yield (
            f"Capacity costs {money.price(capacity.price_per_kw)} per kW a month, and {amount}. A"
            f" month's peak above it costs {money.price(capacity.excess_price_per_kw)} per kW."
        )


def _each_month(name: str, amounts: Sequence[float | None], money: Money) -> Iterator[str]:
    """From the amounts of January and February, which differ by three days' worth."""
    january, february = (amount or 0.0 for amount in amounts)
    per_day = (january - february) / 3
    parts = {"a day": per_day, "a month": january - 31 * per_day}
    if texts := [
        f"{money.price(amount)} {span}" for span, amount in parts.items() if abs(amount) > 1e-9
    ]:
        yield f"The {name} is {' and '.join(texts)}."


def in_words(tariff: Tariff, money: Money) -> list[str]:
    lines, unpaid = list(_energy(tariff, money, False)), "Exports are not paid for."
    if tariff.netting:
        carried = ", and a surplus carries over until New Year" if tariff.carries_surplus else ""
        lines.append(
            f"Exports are first set against imports of the same {tariff.netting} and price"
            f" period{carried}."
        )
        unpaid = "What is left of them is not paid for."
    lines += list(_energy(tariff, money, True)) or [unpaid]
    peaks = [
        line
        for number, charge in enumerate(tariff.charges)
        for line in _demand(tariff, number, charge, money)
    ]
    if peaks := [*peaks, *_capacity(tariff, money)]:
        lines += [
            *peaks,
            f"A peak is the highest mean import over {tariff.window_minutes} minutes of the clock.",
        ]
    rates = [tariff.rates_in(month) for month in YEAR[:2]]
    lines += _each_month("fixed charge", [each.fixed for each in rates], money)
    lines += _each_month("least bill", [each.minimum for each in rates], money)
    if tariff.annual_minimum:
        lines.append(f"The least bill is {money.price(tariff.annual_minimum)} a year.")
    if isinstance(tariff.record, TypedTariff) and (holidays := tariff.record.holidays):
        named = (
            f"the public holidays of {holidays.upper()}"
            if isinstance(holidays, str)
            else listing(holidays)
        )
        lines.append(f"Billed as Sundays: {named}.")
    return lines
