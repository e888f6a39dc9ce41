"""How far the advice holds: under other demand and prices, and beside perfect foresight."""

import pandas as pd

from chargeplan.phrases import counted
from chargeplan.site.year import most_added_demand
from chargeplan.studies.site.findings import (
    Answers,
    SiteResults,
    bills_of,
    design_of,
    has_a_rival,
    if_managed,
    is_above_the_limit,
    is_short,
    least_saving,
    main_settings,
    options_of,
    short_by,
    slows_cars,
    stored_table,
    without_equipment,
)
from chargeplan.tariffs.catalogue import tariff_from

DRIVERS = {
    "demand": "charging demand",
    "equipment": "equipment prices",
    "tariff": "electricity prices",
    "discount_rate": "discount rate",
}
_NOTABLY_DEARER = 1.1


def how_sure(results: SiteResults, case: pd.Series) -> Answers:
    if is_short(case) or not (case["capital_usd"] or abs(case["npv_usd"]) >= 1):
        return
    rows = stored_table(results, "sensitivity")
    has_rival = has_a_rival(results, case)
    sentences = [
        _spread(results, case),
        "" if has_rival else _least_saving(results, case),
        "We changed demand, prices and the discount rate, one at a time.",
        _range_of_the_lead(results, rows) if has_rival else _range_of_the_value(results, rows),
        *(
            f"With {_change(row)}, the site is {short_by(case, row['shortfall_kwh_per_year'])}."
            for _, row in rows.iterrows()
            if is_short(row)
        ),
    ]
    yield "How sure is it?", " ".join(filter(None, sentences))


def _spread(results: SiteResults, case: pd.Series) -> str:
    if not case["held_out"]:
        return ""
    money, groups = results.money, int(bills_of(results, "causal")["fold"].max())
    return (
        f"We split the months into {groups} groups, and tested each on a design chosen without it."
        f" A year like the worst group gives a net present value of {money(case['npv_low_usd'])},"
        f" and one like the best {money(case['npv_high_usd'])}. A later year's peaks will differ,"
        " and can put it outside that range."
    )


def _least_saving(results: SiteResults, case: pd.Series) -> str:
    saving, least = case["bill_saving_usd_per_year"], least_saving(case)
    if not 1 <= least < saving:
        return ""
    return (
        "The saving would have to fall by"
        f" {1 - least / saving:.0%}, to {results.money(least)} a year, before the net present value"
        " is zero."
    )


def _range_of_the_value(results: SiteResults, rows: pd.DataFrame) -> str:
    money, worst = results.money, rows.loc[rows["npv_usd"].idxmin()]
    against = ", against a bill with no limit" if is_above_the_limit(results) else ""
    return (
        f"The worst of these changes, {_change(worst)}, leaves a net present value of"
        f" {money(worst['npv_usd'])}, and the best {money(rows['npv_usd'].max())}{against}."
    )


def _range_of_the_lead(results: SiteResults, rows: pd.DataFrame) -> str:
    """Where no equipment would also change the bill, the question is whether buying stays ahead."""
    lead = rows["npv_usd"] - rows["npv_without_equipment_usd"]

    def told(amount: float) -> str:
        return f"{results.money(abs(amount))} {'better' if amount >= 0 else 'worse'}"

    return (
        f"In the worst of these changes, {_change(rows.loc[lead.idxmin()])}, buying is"
        f" {told(lead.min())} than having no equipment. In the best it is {told(lead.max())}."
    )


def _change(row: pd.Series) -> str:
    if row["driver"] == "discount_rate":
        return f"a discount rate of {100 * row['value']:.3g}%"
    return (
        f"{DRIVERS[row['driver']]} {abs(row['value'] - 1):.0%}"
        f" {'higher' if row['value'] > 1 else 'lower'}"
    )


def battery_price(results: SiteResults, case: pd.Series) -> Answers:
    if pd.notna(case.get("battery_option")) and not is_short(case):
        yield "What may a battery cost?", _break_even(results, case)


def _break_even(results: SiteResults, case: pd.Series) -> str:
    money, battery = results.money, options_of(results).loc[case["battery_option"]]
    even, useful = case["break_even_battery_price_usd"], case["highest_useful_battery_price_usd"]

    def price(amount: float) -> str:
        return f"{money(amount)} ({money(amount / battery['battery_kwh'])} per kWh)"

    if not case["battery_kwh"]:
        best = (
            f"The best battery found, of {battery['battery_kwh']:,.0f} kWh, costs"
            f" {price(case['battery_price_usd'])} installed."
        )
        return (
            f"{best} Even with that battery free, its design is worth no more than the advice."
            if pd.isna(useful)
            else f"{best} It would be worth buying below {price(useful)}."
        )
    text = f"The battery costs {price(case['battery_price_usd'])} installed"
    given = main_settings(results).design
    is_split = given and given.price is not None and given.pv_kw
    text += ", if the quote is split as the prices assumed here are." if is_split else "."
    if pd.notna(useful) and not abs(useful - even) < 1:
        text += f" Pay no more than {price(useful)}: above that, you do better without a battery."
        if (other := without_equipment(results)) is not None and slows_cars(other):
            cost = money(main_settings(results).charging.delay_cost_per_hour)
            text += f" That counts the drivers' time that it saves at {cost} an hour."
        if even > _NOTABLY_DEARER * useful:
            text += f" Above {price(even)}, the net present value is below zero."
    elif pd.notna(even):
        text += f" The design breaks even if the battery costs {price(even)}."
    managed = if_managed(results, case)
    if managed is not None and managed["npv_usd"] >= case["npv_usd"] + 1:
        text += " That is without managed charging, which may make a battery worth less."
    return text


def ceiling(results: SiteResults, case: pd.Series) -> Answers:
    if pd.isna(case["ceiling_share"]) or is_short(case):
        return
    settings = main_settings(results)
    subject = "this equipment" if settings.design else "any equipment"
    if len(stored_table(results, "choices")) > 1:
        subject += " on this tariff and connection"
    is_scheduled = settings.charging.management == "schedule"
    moves_cars = is_scheduled and not results.data["record"].attrs["hides_idle_time"]
    cars = " and cars scheduled" if moves_cars else " and no car slowed"
    if "sessions" not in results.data and not settings.new_site:
        cars = ""
    text = (
        f"With perfect foresight{cars}, the net present value of {subject} would be at most"
        f" {results.money(case['ceiling_npv_usd'])}, on all months together."
    )
    if case["ceiling_share"] > 0:
        rival = (
            "this design"
            if case["ceiling_option"] == case["option"]
            else "the best design that slows no car"
        )
        value = results.money(case["ceiling_share"] * case["ceiling_npv_usd"])
        text += (
            f" Without foresight, {rival} delivers {case['ceiling_share']:.0%} of that ceiling,"
            f" or {value}"
        )
        if most_added_demand(int(case["days"])) and case["battery_kwh"]:
            days = counted(int(case["days"]), "day")
            text += f"; it is sized with caution, as the record has only {days}"
        text += "."
    may_export = settings.pv.max_kw or settings.pv.existing_kw or settings.battery.max_power_kw != 0
    if tariff_from(design_of(results).tariff).carries_surplus and (may_export or settings.design):
        text += " This comparison gives no credit for exports that are carried into later months."
        if (banked := case["carried_over_usd_per_year"]) >= 1:
            text += f" The headline counts {results.money(banked)} a year of such credit."
    yield "Could anything do better?", text
