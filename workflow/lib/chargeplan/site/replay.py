"""Run a design, unchanged, on other data."""

from dataclasses import dataclass

import pandas as pd

from chargeplan.errors import InputError, listing
from chargeplan.schema import Cell
from chargeplan.site.costs import life_kwh
from chargeplan.site.design import Design
from chargeplan.site.record import Record
from chargeplan.site.site import Site, yearly


@dataclass(frozen=True)
class Replay:
    figures: dict[str, Cell]
    schedule: pd.DataFrame
    bills: pd.DataFrame
    notes: list[str]


def replay(
    design: Design,
    sessions: pd.DataFrame | None,
    load: pd.DataFrame | None,
    pv: pd.DataFrame | None,
    prices: pd.DataFrame | None,
) -> Replay:
    """Sunshine and prices that are not given are those that the design was made with."""
    description, management, notes = design.site, design.site.charging.management, []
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
    record = Record(
        source,
        pv,
        prices,
        description.step_minutes,
        description.record.session_power == "logged",
        building,
    )
    site = Site(record, design.tariff, description, design.seed)
    run = site.run(design, design.controller, management)

    before, after, year = site.bills_before, run.bills, site.year
    notes += [*record.notes, *record.alignment()]
    if len(year.filled):
        notes.append(
            f"The data has little or none of {listing(year.filled.strftime('%B'))}. For the yearly "
            "bills, those are filled with recorded days under their own weather and rates."
        )
    if management == "schedule":
        notes.append("Each car's departure and need are taken to be known when it arrives.")
    drawn_kwh = year.per_year(run.readings.drawn_kwh)
    lasts_kwh = life_kwh(description.battery, design.battery_kwh, design.controller.usable_kwh)
    if drawn_kwh * (description.finance.lifetime_years - 0.5) > lasts_kwh:
        notes.append(f"Worked this hard, the battery lasts only {lasts_kwh / drawn_kwh:.0f} years.")
    dates, saving = record.demand.dates, yearly(before) - yearly(after)
    if len(dates) < 28:
        notes.append(
            f"{len(dates)} day(s) say little about a month's peak, so the yearly figures are rough."
        )
    notes.append(
        f"On the {len(dates):,} day(s) from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}, scaled to"
        f" a year, the bill goes from {yearly(before):,.0f} to {yearly(after):,.0f}. That saves"
        f" {saving:,.0f}, where the study promised {design.promised_saving_per_year:,.0f}. The"
        " peak, delay and kWh are over those days."
    )
    figures: dict[str, Cell] = {
        "bill_before": yearly(before),
        "bill_after": yearly(after),
        "saving_per_year": round(saving, 4),
        "promised_saving_per_year": design.promised_saving_per_year,
        "peak_before_kw": float(before.query("recorded")["peak_kw"].max()),
        **site.service(run),
        "days": len(dates),
        "months_filled": len(year.filled),
    }
    bills = before[["month", "recorded", "days_with_data", "months_per_year"]].assign(
        peak_before_kw=before["peak_kw"],
        peak_after_kw=after["peak_kw"],
        bill_before_usd=before["total"],
        bill_after_usd=after["total"],
    )
    return Replay(figures, site.schedule_table(run), bills.round(4), notes)
