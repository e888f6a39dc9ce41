"""A tariff as it is typed from a bill. docs/tariffs.md describes the format."""

import calendar
import datetime as dt
import re
from collections.abc import Container, Mapping
from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from chargeplan.money import Currency
from chargeplan.schema import KeyFault, NonNegative, Number, Positive, Strict
from chargeplan.vectors import Flags

_Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_WEEK = get_args(_Weekday)
_DAY_GROUPS = {"weekdays": _WEEK[:5], "weekends": _WEEK[5:]}
_RANGE = re.compile(r"\s*(\d\d?):([0-5]\d)\s*[-–]\s*(\d\d?):([0-5]\d)\s*")

_DEAREST_DOLLARS_PER_KWH, _DEAREST_EVENT_DOLLARS_PER_KWH = 3, 10
_UNITS_PER_DOLLAR = {
    **dict.fromkeys(["USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD", "BGN"], 1),
    **dict.fromkeys(["DKK", "NOK", "SEK", "PLN", "RON", "BRL", "CNY", "HKD", "ILS", "MYR"], 5),
    **dict.fromkeys(["ZAR", "MXN", "CZK", "INR", "THB"], 15),
}
"""Rough, and low. They serve only to tell a price from the same in hundredths."""


def _minutes_of(hours: str) -> tuple[int, int]:
    found = _RANGE.fullmatch(hours)
    if not found:
        raise ValueError(
            f'"{hours}" is not a range of hours. Write it in quotes, like "16:00-19:30".'
        )
    start, end = (60 * int(found[at]) + int(found[at + 1]) for at in (1, 3))
    if max(start, end) > 1440 or start == end:
        raise ValueError(f'"{hours}" is no part of a day. For the whole day, leave hours out.')
    return start, end


def _checked_hours(hours: str) -> str:
    _minutes_of(hours)
    return hours


def _listed(given: object) -> object:
    return given if isinstance(given, list | tuple) else [given]


def _weekdays(given: object) -> object:
    full_names = {name.lower(): _WEEK[day] for day, name in enumerate(calendar.day_name)}
    names = [str(name).strip().lower() for name in np.atleast_1d(np.array(given, dtype=object))]
    days = [day for name in names for day in _DAY_GROUPS.get(name, [full_names.get(name, name)])]
    if unknown := [day for day in days if day not in _WEEK]:
        raise ValueError(f'"{unknown[0]}" is not a day. Give weekdays, weekends, or mon to sun.')
    return days


def _date(given: object) -> object:
    if isinstance(given, int | float):  # pydantic would take it for seconds since 1970
        raise ValueError(f"{given} is not a date. Write it like 2025-12-25.")
    return given


_Date = Annotated[dt.date, BeforeValidator(_date)]
_Some, _OneOrList = Field(min_length=1, max_length=2000), BeforeValidator(_listed)


class Line(Strict):
    """Applies at the moments that meet all of its conditions."""

    months: Annotated[list[Annotated[int, Field(ge=1, le=12)]], _Some, _OneOrList] | None = None
    days: Annotated[list[_Weekday], _Some, BeforeValidator(_weekdays)] | None = None
    dates: Annotated[list[_Date], _Some, _OneOrList] | None = None
    hours: (
        Annotated[list[Annotated[str, AfterValidator(_checked_hours)]], _Some, _OneOrList] | None
    ) = None

    def minutes_on(self, month: int, weekday: int, date: dt.date | None = None) -> Flags:
        """Monday is weekday 0. With no date, it is an ordinary day."""
        fits = np.zeros(1440, dtype=bool)
        conditions = (month, self.months), (_WEEK[weekday], self.days), (date, self.dates)
        if any(allowed and value not in allowed for value, allowed in conditions):
            return fits
        for start, end in map(_minutes_of, self.hours or ["00:00-24:00"]):
            fits[np.arange(start, end if start < end else end + 1440) % 1440] = True
        return fits


class EnergyLine(Line):
    price_per_kwh: Number


class DemandLine(Line):
    price_per_kw: NonNegative
    per: Literal["day", "month", "year"]


class Fixed(Strict):
    per_day: Number = 0
    per_month: Number = 0


class CapacityTerms(Strict):
    subscribed_kw: NonNegative | None = None
    block_kw: Positive = 1
    price_per_kw: NonNegative
    excess_price_per_kw: NonNegative


def _public_holidays(code: str) -> Container[dt.date]:
    import holidays  # slow to import, and few tariffs need it

    country, _, region = code.upper().partition("-")
    try:
        return holidays.country_holidays(country, subdiv=region or None)
    except NotImplementedError:
        raise ValueError(
            f'"{code}" is not a country whose holidays are known. Give a code such as GB, DE-BY or'
            " US, or a list of dates."
        ) from None


class TypedTariff(Strict):
    name: str = ""
    currency: Currency | None = None
    window_minutes: Annotated[int, Field(ge=1, le=1440)] = 15
    holidays: str | list[_Date] = []
    fixed: Fixed = Fixed()
    energy: Annotated[list[EnergyLine], _Some]
    export: Annotated[list[EnergyLine], Field(max_length=2000)] = []
    demand: Annotated[list[DemandLine], Field(max_length=40)] = []
    capacity: CapacityTerms | None = None

    @model_validator(mode="before")
    @classmethod
    def _yaml_habits(cls, given: object) -> object:
        """A key with nothing under it is null, and Norway's code is false."""
        if not isinstance(given, Mapping):
            return given
        if given.get("holidays") is False:
            raise KeyFault(
                "holidays", 'for Norway write "NO" in quotes, and for none leave it out.'
            )
        return {k: v for k, v in given.items() if v is not None or k not in cls.model_fields}

    @field_validator("holidays", mode="before")
    @classmethod
    def _country_or_dates(cls, given: object) -> object:
        if isinstance(given, str) and not given[:1].isdigit():
            _public_holidays(given)
            return given
        return _listed(given)

    @field_validator("window_minutes")
    @classmethod
    def _tiles_a_day(cls, minutes: int) -> int:
        if 1440 % minutes:
            raise ValueError(f"{minutes} minutes do not divide a day. Give 15 or 30, for example.")
        return minutes

    @field_validator("energy")
    @classmethod
    def _covers_every_moment(cls, lines: list[EnergyLine]) -> list[EnergyLine]:
        for month, weekday in np.ndindex(12, 7):
            covered = np.any([line.minutes_on(month + 1, weekday) for line in lines], axis=0)
            if not covered.all():
                hour, minute = divmod(int(covered.argmin()), 60)
                raise ValueError(
                    f"no line covers {hour:02}:{minute:02} on a {calendar.day_name[weekday]} in"
                    f" {calendar.month_name[month + 1]}. Add a last line with only a price_per_kwh."
                )
        return lines

    @model_validator(mode="after")
    def _not_in_cents(self) -> Self:
        units_per_dollar = _UNITS_PER_DOLLAR.get(self.currency or "USD", np.inf)
        for key in ("energy", "export"):
            for number, line in enumerate(getattr(self, key)):
                dearest = _DEAREST_EVENT_DOLLARS_PER_KWH if line.dates else _DEAREST_DOLLARS_PER_KWH
                if abs(price := line.price_per_kwh) >= dearest * units_per_dollar:
                    other = "" if self.currency else ", or give the currency if it is a small one"
                    raise KeyFault(
                        f"{key}[{number}].price_per_kwh",
                        f"{price:g} looks like cents. Write {price / 100:g}{other}.",
                    )
        return self

    @property
    def holiday_dates(self) -> Container[dt.date]:
        given = self.holidays
        return _public_holidays(given) if isinstance(given, str) else frozenset(given)

    def unreached_lines(self) -> list[str]:
        """Those whose every moment an earlier line takes."""
        names = []
        for key in ("energy", "export"):
            taken = np.zeros((12 * 7, 1440), dtype=bool)
            for number, line in enumerate(getattr(self, key)):
                own = np.array(
                    [
                        line.model_copy(update={"dates": None}).minutes_on(month + 1, weekday)
                        for month, weekday in np.ndindex(12, 7)
                    ]
                )
                if not (own & ~taken).any():
                    names.append(f"{key}[{number}]")
                taken |= own & (not line.dates)
        return names
