"""What a solved case keeps for the report and for a replay."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from chargeplan.data import Data
from chargeplan.site import outcomes
from chargeplan.site.choices import Choice
from chargeplan.site.design import FORMAT_VERSION, Basis, Design, MarketPrices, Sunshine
from chargeplan.site.options import Score, best_of
from chargeplan.site.outcomes import Row
from chargeplan.site.settings import Equipment, SiteDescription
from chargeplan.site.site import Site, subscription_in
from chargeplan.studies.site.inputs import prices_of, pv_of
from chargeplan.studies.site.settings import SiteSettings

_READ_AGAIN = ("sessions", "load", "weather", "prices")


def outcome_table(rows: Mapping[str, Row]) -> pd.DataFrame:
    return pd.DataFrame([{"outcome": name, **row} for name, row in rows.items()])


def bill_table(site: Site, bills: dict[str, pd.DataFrame], best: Score) -> pd.DataFrame:
    for name, billed, grid_kw in (
        ("before", site.today, site.unaided_kw),
        ("causal", site, best.run.schedule.grid_kw),
    ):
        tariff = billed.tariff.subscribing(subscription_in(bills[name]))
        unscaled = billed.year.bills(billed.year.usages(grid_kw, whole_months=False), tariff)
        bills[name] = bills[name].assign(recorded_days_total=unscaled["total"])
    if (unseen := best.unseen) is not None:
        bills["causal"] = bills["causal"].assign(
            held_out_total=unseen["bill"],
            held_out_peak_kw=unseen["peak_kw"],
            fold=site.year.fold_of_month + 1,
        )
    return pd.concat([table.assign(outcome=name) for name, table in bills.items()])


def schedule_table(site: Site, score: Score) -> pd.DataFrame:
    """A replay's columns, and the sizing model's for the same flows."""
    table = site.schedule_table(score.run).rename(columns={"timestamp": "time"})
    timeline, dates, steps = (
        site.year.timeline,
        site.record.demand.dates,
        1440 // site.record.step_minutes,
    )
    capacity_kwh = score.run.equipment.battery_kwh
    price = timeline.slots.buy_price.repeat(timeline.slot_minutes // timeline.step_minutes)
    return table.assign(
        grid_before_kw=site.unaided_kw.ravel()[: len(table)],
        day=pd.Categorical(dates.strftime("%Y-%m-%d")).repeat(steps),
        minute=np.tile(np.arange(steps) * site.record.step_minutes, len(dates)),
        price_per_kwh=price[: len(table)],
        buy_kw=table["grid_kw"].clip(lower=0),
        sell_kw=(-table["grid_kw"]).clip(lower=0),
        charge_kw=table["battery_kw"].clip(lower=0),
        discharge_kw=(-table["battery_kw"]).clip(lower=0),
        state_of_charge=(table["stored_kwh"] + capacity_kwh - score.run.controller.usable_kwh)
        / (capacity_kwh or 1),
        causal_grid_kw=table["grid_kw"],
        causal_stored_kwh=table["stored_kwh"],
    )


def design_for(site: Site, settings: SiteSettings, data: Data, score: Score, row: Row) -> Design:
    equipment, prices = score.run.equipment, prices_of(settings, data)
    description = site.description.model_dump(include=set(SiteDescription.model_fields))
    description["coupling"], description["charging"]["management"] = (
        site.coupling,
        score.option.management,
    )
    content = {
        **equipment.model_dump(include=set(Equipment.model_fields)),
        "format_version": FORMAT_VERSION,
        "controller": score.run.controller,
        "timezone": site.record.stated_zone,
        "promised_saving_per_year": row["bill_saving_usd_per_year"],
        "promised_net_present_value": row["npv_usd"],
        "basis": Basis.of(site),
        "site": description,
        "seed": settings.seed,
        "read_with": {
            kind: data[kind].attrs.get("read_with", {}) for kind in _READ_AGAIN if kind in data
        },
        "tariff": site.tariff.record,
        "subscribed_kw": score.run.subscribed_kw,
        "tariff_before": None if site.tariff is site.today.tariff else site.today.tariff.record,
        "subscribed_before_kw": subscription_in(site.bills_before),
        "sunshine": Sunshine.of(pv_of(settings, data))
        if equipment.pv_kw or settings.pv.existing_kw
        else None,
        "prices": None if prices is None else MarketPrices.of(prices),
    }
    return Design.model_validate(content)


def choice_table(choices: list[Choice], chosen: Choice) -> pd.DataFrame:
    """A row per tariff and connection, with its best design and its value with no equipment."""
    rows = []
    for choice in choices:
        grid = choice.site.description.grid
        unequipped = {n: s for n, s in choice.scores.items() if n in ("nothing", "capacity")}
        bare = outcomes.delivered(choice.site, unequipped[best_of(unequipped)])
        row = {
            "tariff": choice.tariff_name,
            "import_limit_kw": grid.import_limit_kw,
            "connection_cost_usd": grid.connection_cost,
            "recommended": choice is chosen,
            **outcomes.delivered(choice.site, choice.best),
            "bill_with_no_equipment_usd_per_year": bare["bill_usd_per_year"],
            "npv_with_no_equipment_usd": bare["npv_usd"],
        }
        rows.append(row)
    return pd.DataFrame(rows)
