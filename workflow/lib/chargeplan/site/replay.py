"""Run a design, unchanged, on other data."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from chargeplan.errors import InputError
from chargeplan.money import Money
from chargeplan.phrases import compared, counted, duration, months_of_the_year
from chargeplan.schema import Cell
from chargeplan.site.costs import life_kwh
from chargeplan.site.design import Basis, Design
from chargeplan.site.options import by_month
from chargeplan.site.outcomes import recorded_peak_kw, worst_month
from chargeplan.site.record import Record
from chargeplan.site.settings import Equipment, SiteDescription
from chargeplan.site.site import Run, Site, yearly
from chargeplan.site.year import THIN_DAYS
from chargeplan.tariffs.catalogue import tariff_from
from chargeplan.tariffs.words import hours_of

_NOTABLE_KW, _NOTABLE_KWH, _DUST_KW = 0.5, 0.05, 1e-4
_DAYS_FOR_A_PEAK = 28


@dataclass(frozen=True)
class Replay:
    figures: dict[str, Cell]
    schedule: pd.DataFrame
    bills: pd.DataFrame
    notes: list[str]
    verdict: str


def replay(
    design: Design,
    sessions: pd.DataFrame | None,
    load: pd.DataFrame | None,
    pv: pd.DataFrame | None,
    prices: pd.DataFrame | None,
    since: dt.date | None = None,
    until: dt.date | None = None,
) -> Replay:
    """Sunshine and prices that are not given are those that the design was made with."""
    description, management, notes = (
        _as_it_is(design.site, sessions, load, since, until),
        design.site.charging.management,
        [],
    )
    if sessions is None and management != "none":
        raise InputError(
            f"The design manages charging by `{management}`, which needs each car. Give --sessions."
        )
    if pv is None and design.sunshine:
        pv = design.sunshine.table()
        notes.append("PV runs on the weather that the design was made with. --weather gives other.")
    if prices is None and design.prices:
        prices = design.prices.table()
        notes.append(
            "Market prices are those that the design was made with. --prices gives others."
        )
    source, building = (load, None) if sessions is None else (sessions, load)
    record = Record(source, pv, prices, description, design.seed, building)
    tariff_before = tariff_from(design.tariff_before or design.tariff)
    if tariff_before.capacity and tariff_before.capacity.subscribed_kw is None:
        tariff_before = tariff_before.subscribing(design.subscribed_before_kw)
    today = Site(record, tariff_before, description, design.seed)
    site = Site(record, tariff_from(design.tariff), description, design.seed, today)
    is_open = site.tariff.capacity and site.tariff.capacity.subscribed_kw is None
    subscribed_kw = design.subscribed_kw if is_open else None
    run = site.run(_as_priced(design), design.controller, management, subscribed_kw)

    figures, before = _figures(design, site, run), site.bills_before
    notes = [*_beside_the_study(design, site), *_caveats(design, site, run), *notes]
    bills = before[["month", "recorded", "days_with_data", "months_per_year"]].assign(
        peak_before_kw=before["peak_kw"],
        peak_after_kw=run.bills["peak_kw"],
        bill_before_usd=before["total"],
        bill_after_usd=run.bills["total"],
    )
    verdict = " ".join([*_shortfalls(site, run), *_verdict(design, site, run)])
    return Replay(figures, site.schedule_table(run), bills.round(4), notes, verdict)


def _saving_by_month(site: Site, run: Run) -> pd.Series:
    return site.bills_before["total"] - run.bills["total"]


def _net_present_value(site: Site, run: Run) -> float:
    gain_per_year = float(site.year.weights @ by_month(site, run)["gain"])
    return gain_per_year * site.costs.present_value_of_saving


def _longest_delay_minutes(site: Site, run: Run) -> float:
    return 60 * float(run.readings.longest_delay_hours[: site.year.recorded_months].max())


def _figures(design: Design, site: Site, run: Run) -> dict[str, Cell]:
    before, saving = site.bills_before, _saving_by_month(site, run)
    worst = worst_month(before, saving)
    return {
        "currency": site.description.currency or "USD",
        "bill_before": yearly(before),
        "bill_after": yearly(run.bills),
        "saving_per_year": round(yearly(before) - yearly(run.bills), 4),
        "promised_saving_per_year": design.promised_saving_per_year,
        "net_present_value": round(_net_present_value(site, run), 4),
        "promised_net_present_value": design.promised_net_present_value,
        "worst_month": before["month"][worst],
        "worst_month_saving": round(float(saving[worst]), 4),
        "peak_before_kw": recorded_peak_kw(before),
        **site.service(run),
        "longest_delay_minutes": round(_longest_delay_minutes(site, run), 4),
        "days": len(site.record.demand.dates),
        "months_filled": len(site.year.filled),
    }


def _shortfalls(site: Site, run: Run) -> Iterator[str]:
    """A design that fails the site says so before it speaks of money."""
    service, recorded = site.service(run), site.year.recorded_months
    if service["over_limit_kwh"] >= _NOTABLE_KWH:
        grid_kw = site.schedule_table(run).set_index("timestamp")["grid_kw"]
        over_kw = grid_kw[grid_kw > site.plant.import_limit_kw + _DUST_KW]
        yield (
            f"The import limit of {site.plant.import_limit_kw:,g} kW is not kept, on"
            f" {counted(pd.DatetimeIndex(over_kw.index).normalize().nunique(), 'day')} and by"
            f" {service['over_limit_kwh']:,.1f} kWh in all. The site draws up to"
            f" {over_kw.max():,.1f} kW, first on {over_kw.idxmax():%Y-%m-%d at %H:%M}."
        )
    if (unserved_kwh := run.readings.unserved_kwh[:recorded].sum()) >= _NOTABLE_KWH:
        yield (
            f"Cars leave without {unserved_kwh:,.1f} kWh in all. The bills below lack that energy,"
            " but the net present value does not count it as a saving."
        )


def _verdict(design: Design, site: Site, run: Run) -> Iterator[str]:
    money, dates = Money(site.description.currency or "USD"), site.record.demand.dates
    before, saving = site.bills_before, _saving_by_month(site, run)
    per_year, promised = yearly(before) - yearly(run.bills), design.promised_saving_per_year
    effect = f"saves {_beside(per_year, promised, money)}"
    if per_year < 0:
        effect = f"costs {money(-per_year)} more"
        if promised is not None:
            effect += f", where the study promised a saving of {money(promised)}"
    yield (
        f"On the {counted(len(dates), 'day')} from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d},"
        f" scaled to a year, the bill goes from {money(yearly(before))} to"
        f" {money(yearly(run.bills))}. That {effect}."
        " With every year like this, the net present value is"
        f" {_beside(_net_present_value(site, run), design.promised_net_present_value, money)}."
    )
    drawn_kwh, years = site.year.per_year(run.readings.drawn_kwh), site.costs.battery_years
    lasts_kwh = life_kwh(site.description.battery, design.battery_kwh, design.controller.usable_kwh)
    if drawn_kwh * (years - 0.5) > lasts_kwh:
        yield (
            f"That is too high, as it counts on the battery for {years} years. Worked this hard,"
            f" the battery lasts only {lasts_kwh / drawn_kwh:.0f} years."
        )
    if len(full := saving[before["recorded"] & (before["days_with_data"] >= THIN_DAYS)]) > 1:
        worst = worst_month(before, saving)
        yield (
            f"The {len(full)} months with a week or more of data, each taken whole,"
            f" {money.effect(full.sum())} in all, and the worst,"
            f" {_name_of(before['month'][worst])}, {money.effect(saving[worst])}."
        )
    if longest_minutes := _longest_delay_minutes(site, run):
        yield (
            f"Drivers lost {duration(60 * site.service(run)['delay_hours'])} in all. The longest"
            f" delay of a driver was {duration(longest_minutes)}."
        )


def _caveats(design: Design, site: Site, run: Run) -> Iterator[str]:
    record, year = site.record, site.year
    if (days := len(record.demand.dates)) < _DAYS_FOR_A_PEAK:
        yield f"With only {counted(days, 'day')}, a month's peak and the yearly figures are rough."
    yield from _raised_peaks(site, run)
    if filled := months_of_the_year(list(year.filled.strftime("%B"))):
        yield (
            f"The data has little or none of {filled}. For the yearly bills, those are filled with"
            " recorded days under their own weather and rates."
        )
    if design.site.charging.management == "schedule":
        yield "Each car's departure and need are taken to be known when it arrives."
    if (owed_kwh := run.readings.owed_kwh[: year.recorded_months].sum()) >= _NOTABLE_KWH:
        yield (
            f"Some cars stay on after the data ends, and would get {owed_kwh:,.1f} kWh then. The"
            " bills lack that energy, but the net present value does not count it as a saving."
        )
    yield from (doubt for doubt, _ in record.doubts)
    yield from [*record.notes, *record.alignment()]


def _name_of(month: str) -> str:
    return pd.Period(month).strftime("%B %Y")


def _raised_peaks(site: Site, run: Run) -> Iterator[str]:
    """The month's peak, and each other that the tariff bills."""
    recorded = site.year.usages(site.unaided_kw)[0], run.usages[0]
    months = [usage.month for usage in recorded[0]]
    rates = site.year.timeline.rates.demand_rates()[: len(months)]
    for number, charge in enumerate(site.tariff.charges):
        days = np.array([month.days_in_month if charge.is_daily else 1 for month in months])
        before_kw, after_kw = ([each.demand_kw[number] for each in u] / days for u in recorded)
        rise_kw = (after_kw - before_kw) * (number == 0 or rates[:, number] > 0)
        if count := int((rise_kw >= _NOTABLE_KW).sum()):
            most, hours = rise_kw.argmax(), hours_of(site.tariff, charge)
            peak = ("mean daily peak" if charge.is_daily else "peak") + (hours and f" ({hours})")
            yield (
                f"The design raises the {peak} of {counted(count, 'month')}, most in"
                f" {months[most].strftime('%B %Y')}: from {before_kw[most]:,.1f} to"
                f" {after_kw[most]:,.1f} kW. The bills include that."
            )


def _as_priced(design: Design) -> Equipment:
    """A quote's price holds while the sizes are the quote's."""
    quote = design.site.design
    sizes = set(Equipment.model_fields)
    is_quoted = quote and quote.model_dump(include=sizes) == design.model_dump(include=sizes)
    return quote if quote and is_quoted else design


def _beside(amount: float, promised: float | None, money: Money) -> str:
    if promised is None:
        return money(amount)
    if promised < 1 or amount < 0:
        return f"{money(amount)}, where the study promised {money(promised)}"
    return f"{money(amount)}, which is {compared(amount / promised)} the promised {money(promised)}"


def _beside_the_study(design: Design, site: Site) -> Iterator[str]:
    if not (then := design.basis):
        return
    now, dates = Basis.of(site), site.record.demand.dates.date
    seen = int(((dates >= then.first_day) & (dates <= then.last_day)).sum())
    if seen and not design.site.new_site:
        later = then.last_day + dt.timedelta(days=1)
        remedy = f" --since {later} leaves them out." if now.last_day >= later else ""
        yield (
            f"{seen:,} of the {counted(len(dates), 'day')} lie within the study's record,"
            f" {then.first_day} to {then.last_day}. A design looks better on days that it was"
            f" fitted to.{remedy}"
        )
    yield (
        f"Before the design, this data has {now.demand_kwh_per_year:,.0f} kWh a year and a mean"
        f" monthly peak of {now.mean_peak_kw:,.1f} kW. The study had"
        f" {then.demand_kwh_per_year:,.0f} kWh and {then.mean_peak_kw:,.1f} kW."
    )


def _as_it_is(
    site: SiteDescription,
    sessions: pd.DataFrame | None,
    load: pd.DataFrame | None,
    since: dt.date | None,
    until: dt.date | None,
) -> SiteDescription:
    """The study's drawing, scaling and days are undone. The meter includes only what is there."""
    seen = site.record.meter_includes
    if load is None:
        seen = None
    elif seen is None and site.pv.existing_kw:
        raise InputError(
            "The design does not say whether a meter sees its existing PV. In design.json, set"
            ' site.record.meter_includes to ["pv"] if it does, or to [].'
        )
    elif seen and sessions is None:
        seen = [part for part in seen if part != "chargers"]
    changes = {"demand_scale": 1, "meter_includes": seen, "since": since, "until": until}
    record = site.record.model_copy(update=changes)
    return site.model_copy(update={"record": record, "new_site": None})
