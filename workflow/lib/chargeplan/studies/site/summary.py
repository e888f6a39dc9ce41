"""The recommendation for a site."""

from collections.abc import Iterator, Mapping

import pandas as pd

from chargeplan.phrases import counted
from chargeplan.report.sections import Story, Table
from chargeplan.report.workbook import Sheet
from chargeplan.studies.core.tables import settings_rows
from chargeplan.studies.site.assumptions import assumptions
from chargeplan.studies.site.caveats import caveats
from chargeplan.studies.site.comparison import comparison, figures_of
from chargeplan.studies.site.findings import (
    MANAGING,
    SiteResults,
    bill_effect,
    bills_of,
    bought,
    design_of,
    if_managed,
    in_brief,
    is_above_the_limit,
    is_as_tested,
    is_short,
    lost_time,
    main_row,
    main_settings,
    options_of,
    outcomes_of,
    pays,
    rival_of_buying,
    rival_of_the_quote,
    schedule_of,
    slows_cars,
    stored_table,
    without_equipment,
)
from chargeplan.studies.site.questions import answers
from chargeplan.studies.site.quotes import better_quote
from chargeplan.tariffs.catalogue import tariff_from
from chargeplan.tariffs.words import YEAR

_LONG_DELAY_MINUTES = 60
_NEARLY_WHOLE, _NOTABLY_MORE = 0.9, 0.2
_SHEETS = {
    "options": "Options",
    "choices": "Tariffs and connections",
    "cash_flows": "Cash flows",
    "bills": "Bills",
    "sensitivity": "Sensitivity",
}


def headline_answer(results: SiteResults) -> Story:
    case, before = main_row(results), outcomes_of(results).loc["before"]
    when = "" if main_settings(results).new_site else " today"
    today = [
        (results.money(before["bill_usd_per_year"]), f"yearly bill{when}"),
        (f"{before['peak_kw']:,.0f} kW", f"peak demand{when}"),
    ]
    contracts = _contracts(results, case)
    if is_short(case) and case["status"] != "time_limit":
        parts, key_figures = [[_not_served(results)], [_nearest(results, case)]], today
    elif in_brief(case) != "no equipment" or case["delay_hours"] or contracts:
        parts = [
            [_advice(results, case, bool(contracts)), *contracts],
            [_reason(results, case), _for_time_alone(results, case)],
            [_delivered(results, case), _worst_month(results, case)],
            [lost_time(results, case), _better_choice(results, case)],
        ]
        key_figures = figures_of(results, case)
    else:
        parts, key_figures = [[_advice(results, case, False)]], today
    paragraphs = better_quote(results, case) + [
        " ".join(filter(None, sentences)) for sentences in parts if any(sentences)
    ]
    warnings = list(caveats(results, case))
    return Story(
        title="Your site",
        question="What should this site buy?",
        answer=" ".join(paragraphs),
        paragraphs=paragraphs,
        key_figures=key_figures,
        comparison=comparison(results, case),
        remarks=[warning.text for warning in warnings],
        answers=list(answers(results, case)),
        assumptions=assumptions(results, case),
        remedies=[
            *_remedies(results, case),
            *(warning.remedy for warning in warnings if warning.remedy),
        ],
        has_appendix=True,
    )


def workbook(results: SiteResults, story: Story, tables: Mapping[str, Table]) -> list[Sheet]:
    told = [
        story.answer,
        *story.remarks,
        *(f"{question} {answer}" for question, answer in story.answers),
    ]
    return [
        Sheet("Recommendation", told, tables["recommendation"].rows),
        *(Sheet(name, [tables[key].note], tables[key].rows) for key, name in _SHEETS.items()),
        Sheet("Assumptions", story.assumptions, settings_rows(main_settings(results))),
    ]


def _remedies(results: SiteResults, case: pd.Series) -> Iterator[str]:
    settings = main_settings(results)
    if case["status"] == "time_limit":
        yield "To let the search finish, raise site.solver.time_limit_seconds."
    elif is_short(case):
        yield (
            "To serve the site, raise site.grid.import_limit_kw, site.pv.max_kw or"
            " site.battery.max_power_kw, or list site.grid.upgrades."
        )
    if better_quote(results, case):
        yield "To make a quote the subject of the report, give it as site.design."
    if settings.pv.min_kw:
        yield "site.pv.min_kw sets the PV that must be bought."
    managed, slowed = if_managed(results, case), case
    if (
        managed is not None
        and settings.charging.management == "none"
        and managed["npv_usd"] >= case["npv_usd"] + 1
    ):
        slowed = managed
        yield f"To allow managed charging, set site.charging.management to {managed['management']}."
    if slowed["management"] == "share" and slowed["longest_delay_minutes"] >= _LONG_DELAY_MINUTES:
        yield "To shorten the longest delays, raise site.charging.slowest_share."
    if pd.notna(case.get("cheapest_subscription_kw")):
        yield "To size the design and the subscription together, set site.choose_capacity to true."
    if not settings.coupling:
        yield (
            f"The wiring is taken as {case['coupling'].upper()}-coupled. If that is wrong, set"
            " site.coupling."
        )


def _contracts(results: SiteResults, case: pd.Series) -> list[str]:
    """What is to change beside the equipment."""
    today, before_kw, steps = (
        stored_table(results, "choices").iloc[0],
        outcomes_of(results)["subscribed_kw"]["before"],
        [],
    )
    if case["tariff"] != today["tariff"]:
        steps.append(f"Switch to the tariff “{case['tariff']}”.")
    if pd.notna(case["subscribed_kw"]) and case["subscribed_kw"] != before_kw:
        steps.append(f"Subscribe {case['subscribed_kw']:,g} kW.")
    grid = main_settings(results).grid
    if grid.import_limit_kw is not None and (
        grid.import_limit_kw != today["import_limit_kw"] or grid.connection_cost
    ):
        steps.append(
            f"Get the {grid.import_limit_kw:,g} kW connection, for"
            f" {results.money(grid.connection_cost)}."
        )
    elif grid.connection_cost:
        steps.append(
            f"The figures include {results.money(grid.connection_cost)} for the connection."
        )
    return steps


def _not_served(results: SiteResults) -> str:
    settings = main_settings(results)
    finding = (
        "The given equipment does not serve this site"
        if settings.design
        else "Nothing that was tried serves this site"
    )
    within = (
        ""
        if (limit_kw := settings.grid.import_limit_kw) is None
        else f" within {limit_kw:,g} kW of import"
    )
    return f"{finding}{within}."


def _nearest(results: SiteResults, case: pd.Series) -> str:
    by_day_kw = schedule_of(results).groupby("day", observed=True)["grid_before_kw"].mean()
    on_record = case["over_limit_kwh"] or case["unserved_kwh"] >= 0.05
    when = "" if on_record else ", in the months that are filled in where the record has none"
    return (
        f"Demand averages {by_day_kw.mean():,.0f} kW, and {by_day_kw.max():,.0f}"
        f" kW on the busiest day. The nearest design ({bought(case) or 'no equipment'}) is"
        f" {case['shortfall_kwh_per_year']:,.1f} kWh a year short{when}. The site needs a larger"
        " connection, or room for more equipment. The rest of this report is about that design,"
        " and is no advice to buy it."
    )


def _advice(results: SiteResults, case: pd.Series, changes_contracts: bool) -> str:
    settings, equipment, managing = (
        main_settings(results),
        bought(case),
        MANAGING.get(case["management"]),
    )
    if settings.design:
        verdict = "pays" if pays(results, case) else "does not pay"
        how = f", if you {managing}" if managing else ""
        return f"The given equipment ({equipment or 'none'}) {verdict} for itself{how}."
    if case["status"] == "time_limit":
        if in_brief(case) == "no equipment":
            return (
                "The time limit ended the search. It had found no purchase that pays, but there may"
                " be one."
            )
        return f"The time limit ended the search. The best so far is {in_brief(case)}."
    if equipment:
        if not managing and slows_cars(case):
            managing = "slow the cars when they would still exceed the import limit"
        return f"Buy {equipment}{f', and {managing}' if managing else ''}.{_units(results, case)}"
    if managing:
        return f"Buy no equipment, and {managing}."
    if case["delay_hours"]:
        return (
            f"Buy no equipment, and slow the cars to keep the {settings.grid.import_limit_kw:,g} kW"
            " import limit."
        )
    if changes_contracts:
        return "Buy no battery or PV."
    if not (settings.pv.max_kw or "battery" in options_of(results).index):
        return "Neither a battery nor PV was allowed, so there is nothing to buy."
    if (
        pd.notna(case["ceiling_npv_usd"])
        and case["ceiling_npv_usd"] < 1
        and _ceiling_is_whole(results)
    ):
        return (
            "Buy nothing. At these costs and on this tariff, no battery or PV pays for itself, even"
            " with perfect foresight."
        )
    where = " on months that it was not fitted to" if case["held_out"] else ""
    return (
        "Buy nothing. At these costs and on this tariff, no battery or PV that was tried paid for"
        f" itself{where}."
    )


def _ceiling_is_whole(results: SiteResults) -> bool:
    """It carries no surplus over. Where nothing pays, that could matter only if prices change."""
    tariff = tariff_from(design_of(results).tariff)
    by_month = [
        (tariff.rates_in(month).energy, tariff.energy_periods.used_in(month.month))
        for month in YEAR
    ]
    return not tariff.carries_surplus or all(each == by_month[0] for each in by_month)


def _units(results: SiteResults, case: pd.Series) -> str:
    if not (unit := main_settings(results).battery.unit) or not case["battery_kwh"]:
        return ""
    count = round(case["battery_kwh"] / unit.battery_kwh)
    return (
        f" The battery is {count} unit{'s' if count > 1 else ''} of {unit.battery_kwh:,g} kWh and"
        f" {unit.battery_kw:,g} kW."
    )


def _better_choice(results: SiteResults, case: pd.Series) -> str:
    """Than the given equipment."""
    if (best := rival_of_the_quote(results, case)) is None:
        return ""
    money = results.money
    cost = f", if it can be had for {money(best['capital_usd'])}" if bought(best) else ""
    return (
        f"A better choice is {in_brief(best)}{cost}. Its net present value is"
        f" {money(best['npv_usd'])}."
    )


def _reason(results: SiteResults, case: pd.Series) -> str:
    """Where today's bill is not the real alternative."""
    settings = main_settings(results)
    if is_above_the_limit(results):
        peak_kw = schedule_of(results)["grid_before_kw"].max()
        counting = ", counting drivers' time" if without_equipment(results) is not None else ""
        why = f" This is the cheapest way found to stay within it{counting}."
        if settings.design or not bought(case):
            why = ""
        return (
            f"Left alone, the site would draw up to {peak_kw:,.0f} kW for"
            f" {counted(settings.step_minutes, 'minute')}, against an import limit of"
            f" {settings.grid.import_limit_kw:,g} kW.{why}"
            " The saving and the value are measured from the bill that it would have with no limit."
        )
    if case["npv_usd"] < 0 and settings.pv.min_kw and not settings.design:
        return (
            f"It does not pay for itself, but at least {settings.pv.min_kw:,g} kW of PV is"
            " required."
        )
    return ""


def _for_time_alone(results: SiteResults, case: pd.Series) -> str:
    rival = rival_of_buying(results, case)
    if rival is not None and case["added_money_usd"] < 0 < case["npv_usd"] - rival["npv_usd"]:
        return "After interest the equipment costs more than it saves, but it saves drivers' time."
    return ""


def _delivered(results: SiteResults, case: pd.Series) -> str:
    result = bill_effect(results, case, "past")
    if in_brief(case) == "no equipment" and not case["delay_hours"]:
        return f"On the site's demand, that {result}."
    if not case["held_out"]:
        return (
            "This is untested, as the record is too short to hold any month back. Simulated on the"
            f" days that it was sized on, which tends to overstate a saving, this plan {result}."
        )
    fitted = "tune the controller" if main_settings(results).design else "choose the design"
    unseen = f"unseen months (those not used to {fitted})"
    ahead = "foresee arrivals" if case["management"] == "schedule" else "see ahead"
    blind = f"with a controller that cannot {ahead}"
    if is_as_tested(case):
        return f"Simulated on {unseen}, {blind}, this plan {result}."
    return (
        f"Simulated on the whole record, {blind}, this plan {result}. On {unseen} it"
        f" {results.money.effect(case['held_out_saving_usd_per_year'])} a year. They gave a"
        " higher value, so we show the whole record's."
    )


def _worst_month(results: SiteResults, case: pd.Series) -> str:
    if not case["held_out"]:
        return ""
    money = results.money
    month, saving = pd.Period(case["worst_month"]).strftime("%B %Y"), case["worst_month_saving_usd"]
    before = bills_of(results, "before").loc[case["worst_month"]]
    bill, days = money(before["total"]), round(before["days_with_data"])
    kind = "month" if main_settings(results).new_site else "recorded month"
    text = f"The worst {kind}, {month}, {money.effect(saving)} on its bill of {bill}"
    if days < _NEARLY_WHOLE * pd.Period(case["worst_month"]).days_in_month:
        text += f" (estimated from {counted(days, 'day')})"
    when_seen = before["total"] - bills_of(results, "causal")["total"][case["worst_month"]]
    if when_seen - saving >= max(_NOTABLY_MORE * abs(when_seen), 1):
        text += (
            f". That was in its test; the final design, which has seen that month,"
            f" {money.effect(when_seen)}"
        )
    if pd.notna(filled := case["worst_filled_saving_usd"]) and filled < saving:
        effect = f"added {money(-filled)} to its bill" if filled <= -1 else money.effect(filled)
        text += f". Of the months that the record lacks, which are filled in, the worst {effect}"
    return f"{text}."
