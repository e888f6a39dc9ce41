"""The fitted controller in words, for the engineer who installs it."""

import calendar
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby

import numpy as np
import pandas as pd

from chargeplan.report.formatting import dollars
from chargeplan.site.controller import MEMORY_DAYS
from chargeplan.site.design import Design
from chargeplan.site.timeline import dearness_by_month, demand_rate_by_month
from chargeplan.tariffs.metering import periods_at

Rule = tuple[str, str]
_DAY_TYPES = {(False, True): "Every day", (False,): "Weekdays", (True,): "Weekends"}


def rules_of(design: Design) -> list[Rule]:
    return [*_target(design), *_battery(design), *_pv(design), *_cars(design)]


def holds_a_limit(design: Design) -> bool:
    can_act = design.battery_kwh > 0 or design.site.charging.management != "none"
    return can_act and dearness_by_month(design.tariff).max() >= 0


def _target(design: Design) -> Iterator[Rule]:
    rules, tariff = design.controller, design.tariff
    if not holds_a_limit(design):
        return
    looks_back = (
        " So is the demand that a look-back bills anyway." if tariff.lookbackpercent else ""
    )
    yield (
        "Target",
        (
            f"As each {tariff.window_minutes}-minute billing window opens, take its limit from the"
            " next table. The month's highest window so far is already paid for, so use that if it"
            " is more; in hours with a demand charge of their own, count only those"
            f" hours.{looks_back}"
        ),
    )
    if rules.follows >= 0.005:
        yield (
            "Busier times",
            (
                f"Those limits are for a mean load of {rules.usual_kw:,.2f} kW. Keep a running mean"
                f" of the load that fades over {MEMORY_DAYS} days. For each 1% that it is higher or"
                f" lower, move the limits by {rules.follows:.2f}%."
            ),
        )
    if rules.knee_kwh and rules.rise_kw >= 0.05:
        yield (
            "Giving way",
            (
                f"If under {rules.knee_kwh:,.1f} kWh is stored as the window opens, raise the limit"
                f" in proportion to what is missing, by {rules.rise_kw:,.1f} kW when the battery is"
                " empty."
            ),
        )
    yield (
        "Allowance",
        (
            "At each step, allow the import that would bring the window's mean to the target, if it"
            " were kept up until the window ends."
        ),
    )


def _battery(design: Design) -> Iterator[Rule]:
    rules, battery = design.controller, design.site.battery
    if not rules.usable_kwh:
        return
    yield (
        "Battery",
        (
            f"Use the top {rules.usable_kwh:,.1f} of its {design.battery_kwh:,.1f} kWh, at up to "
            f"{rules.power_kw:,.1f} kW. Stored energy is counted within that part."
        ),
    )
    minutes = 60 * rules.endurance_hours
    lasting = (
        f", but no more than it could keep up for {minutes:.0f} minutes" if minutes >= 0.5 else ""
    )
    if holds_a_limit(design):
        yield "Peaks", f"Supply what the load needs above the allowance{lasting}."
    yield (
        "Reserve",
        f"Refill to {rules.reserve_kwh:,.1f} kWh at any price, as far as the allowance has room.",
    )
    if rules.usable_kwh - rules.reserve_kwh < 0.05:
        return
    round_trip = battery.charge_efficiency * battery.discharge_efficiency
    round_trip *= design.site.converters.efficiency**2 if design.site.coupling == "ac" else 1
    yield (
        "Dear hours",
        (
            f"A price is dear if under {rules.dear_hours:.2f} hours of its day cost more, and if"
            f" {round_trip:.1%} of it exceeds the day's lowest by"
            f" {dollars(rules.margin_per_kwh, 4)} per kWh. Then supply the load down to the"
            f" reserve{lasting}. Export too, if the export price after converter losses passes the"
            " second test."
        ),
    )
    yield (
        "Cheap hours",
        (
            f"A price that is not dear is cheap if under {rules.cheap_hours:.2f} hours of its day"
            f" cost less. Then fill to {rules.fill_kwh:,.1f} kWh from the grid, within the"
            " allowance."
        ),
    )
    if design.pv_kw:
        yield (
            "Spare PV",
            (
                f"Store it if {round_trip:.1%} of the day's highest price exceeds the export price"
                f" by {dollars(rules.margin_per_kwh, 4)} per kWh, or if it cannot be exported. What"
                f" is stored above {rules.fill_kwh:,.1f} kWh serves the load at any price."
            ),
        )


def _pv(design: Design) -> Iterator[Rule]:
    if design.pv_kw:
        yield (
            "PV",
            (
                "Serve the load first. Export what is not stored, within the export limit, unless"
                " the export price is negative."
            ),
        )


def _cars(design: Design) -> Iterator[Rule]:
    rules, management = design.controller, design.site.charging.management
    if management == "share" and holds_a_limit(design):
        yield (
            "Cars",
            (
                "If the allowance, PV and battery are not enough, slow all cars by the same share,"
                f" to no less than {rules.slowest_share:.0%} of their power."
            ),
        )
    if management == "schedule":
        yield (
            "Cars",
            (
                f"Give each car {rules.pace:.0%} of the even power that would fill it by its"
                " departure, or more if it could not otherwise finish. Give the rest of the"
                " allowance and PV to the cars with the least time to spare."
            ),
        )
        if rules.patience:
            yield (
                "Waiting",
                (
                    f"A car waits for the next lower price if {rules.patience:.0%} of its time from"
                    " then would fill it. Meanwhile it takes only PV that would be exported"
                    " cheaply."
                ),
            )
    if (limit_kw := design.site.grid.import_limit_kw) is not None:
        yield (
            "Connection",
            (
                f"Above all, keep import within {limit_kw:,g} kW: first with the whole battery, and"
                " then by slowing all cars by the same share, where they can be controlled."
            ),
        )


def limits_of(design: Design) -> pd.DataFrame:
    """A row per limit and pattern of hours. Hours whose demand is free have none."""
    rules, tariff = design.controller, design.tariff
    rate, dearness = demand_rate_by_month(tariff), dearness_by_month(tariff)
    months_by_row: dict[tuple[str, str, float, float], list[int]] = {}
    for month in range(12):
        day_types: dict[tuple[str, float, float], tuple[bool, ...]] = {}
        for weekend in (False, True):
            periods = periods_at(tariff, "demand", month + 1, weekend, np.arange(24))
            for period in np.unique(periods[dearness[month, periods] >= 0]):
                limit_kw = rules.limit_kw + dearness[month, period] * (
                    rules.dear_limit_kw - rules.limit_kw
                )
                hours = _spans(
                    np.flatnonzero(periods == period), lambda a, b: f"{a:02}:00–{b + 1:02}:00"
                )
                row = hours, round(rate[month, period], 2), round(limit_kw, 1)
                day_types[row] = (*day_types.get(row, ()), weekend)
        for row, types in day_types.items():
            months_by_row.setdefault((_DAY_TYPES[types], *row), []).append(month + 1)
    rows = [(_spans(months, _month_span), *row) for row, months in months_by_row.items()]
    return pd.DataFrame(
        rows, columns=["months", "days", "hours_of_day", "demand_charge_usd_per_kw", "limit_kw"]
    )


def _month_span(first: int, last: int) -> str:
    return "–".join(calendar.month_abbr[month] for month in sorted({first, last}))


def _spans(numbers: Iterable[int], name: Callable[[int, int], str]) -> str:
    runs = [list(run) for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    return ", ".join(name(run[0][1], run[-1][1]) for run in runs)
