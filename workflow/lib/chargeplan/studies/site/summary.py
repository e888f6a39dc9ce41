"""The recommendation for a site."""

import pandas as pd

from chargeplan.report.formatting import dollars, purchase
from chargeplan.report.sections import Story
from chargeplan.site.year import most_added_demand
from chargeplan.studies.site.caveats import assumptions, caveats
from chargeplan.studies.site.findings import (
    SiteResults,
    bills_of,
    main_case,
    main_settings,
    options_of,
    outcomes_of,
    schedule_of,
)

_MANAGING = {
    "share": "slow the cars at peaks",
    "schedule": "schedule each car's charging within its stay",
}


def headline_answer(results: SiteResults) -> Story:
    case, before = results.case(main_case(results)), outcomes_of(results).loc["before"]
    today = [
        (dollars(before["bill_usd_per_year"]), "yearly bill today"),
        (f"{before['peak_kw']:,.0f} kW", "peak demand today"),
    ]
    comparisons = [_if_managed(results, case), _against_ceiling(results, case)]
    if case["shortfall_kwh_per_year"] >= 0.05 and case["status"] != "time_limit":
        sentences, key_figures, comparisons = [_limit_too_low(results, case)], today, []
    elif _bought(case) or case["management"] != "none" or case["delay_hours"]:
        sentences = [_advice(results, case), _reason(results, case), _delivered(case, before)]
        sentences += [_worst_month(results, case), _lost_time(results, case)]
        key_figures = _key_figures(results, case)
    else:
        sentences, key_figures = [_advice(results, case)], today
    return Story(
        title="Your site",
        question="What should this site buy?",
        answer=" ".join(filter(None, sentences)),
        key_figures=key_figures,
        remarks=[*filter(None, comparisons), *caveats(results, case)],
        assumptions=assumptions(results, case),
    )


def _bought(row: pd.Series) -> str:
    return purchase(row["battery_kwh"], row["battery_kw"], row["pv_kw"])


def _limit_too_low(results: SiteResults, case: pd.Series) -> str:
    settings, schedule = main_settings(results), schedule_of(results)
    by_day_kw = schedule.groupby("day", observed=True)["grid_before_kw"].mean()
    if settings.design:
        finding = "The equipment in site.design does not serve this site"
    else:
        finding = "Nothing that was tried serves this site"
    within = (
        ""
        if (limit_kw := settings.grid.import_limit_kw) is None
        else f" within {limit_kw:,g} kW of import"
    )
    on_record = case["over_limit_kwh"] or case["unserved_kwh"] >= 0.05
    when = "" if on_record else ", in the months that are filled in where the record has none"
    return (
        f"{finding}{within}. Demand averages {by_day_kw.mean():,.0f} kW, and {by_day_kw.max():,.0f}"
        f" kW on the busiest day. The nearest design ({_bought(case) or 'no equipment'}) is"
        f" {case['shortfall_kwh_per_year']:,.1f} kWh a year short{when}. Raise"
        " site.grid.import_limit_kw, site.pv.max_kw or site.battery.max_power_kw. The rest of this"
        " report is about that design, and is no advice to buy it."
    )


def _advice(results: SiteResults, case: pd.Series) -> str:
    settings, bought, managing = (
        main_settings(results),
        _bought(case),
        _MANAGING.get(case["management"]),
    )
    if settings.design:
        verdict = "pays" if case["npv_usd"] > 0 else "does not pay"
        how = f", if you {managing}" if managing else ""
        return f"The equipment in site.design ({bought or 'none'}) {verdict} for itself{how}."
    if case["status"] == "time_limit":
        found = " and ".join(filter(None, [bought, managing and "managed charging"]))
        so_far = (
            f"The best so far is {found}."
            if found
            else "It had found no purchase that pays, but there may be one."
        )
        return f"The time limit ended the search; raise site.solver.time_limit_seconds. {so_far}"
    if bought:
        return f"Buy {bought}{f', and {managing}' if managing else ''}."
    if managing:
        return f"Buy no equipment, and {managing}."
    if case["delay_hours"]:
        return (
            f"Buy no equipment, and slow the cars to keep the {settings.grid.import_limit_kw:,g} kW"
            " import limit."
        )
    if not (settings.pv.max_kw or "battery" in options_of(results).index):
        return "The config allows neither a battery nor PV, so there is nothing to buy."
    if pd.notna(case["ceiling_npv_usd"]) and case["ceiling_npv_usd"] < 1:
        return (
            "Buy nothing. At these costs and on this tariff, no battery or PV pays for itself, even"
            " with perfect foresight."
        )
    where = " on months that it was not fitted to" if case["held_out"] else ""
    return (
        "Buy nothing. At these costs and on this tariff, no battery or PV that was tried paid for"
        f" itself{where}."
    )


def _reason(results: SiteResults, case: pd.Series) -> str:
    """Where today's bill is not the real alternative."""
    settings, rows = main_settings(results), outcomes_of(results)
    if settings.design:
        others = options_of(results).query("management in ('none', @settings.charging.management)")
        best = others.loc[others["npv_usd"].idxmax()]
        if best["npv_usd"] > max(case["npv_usd"], 0) + 1:
            return (
                f"A better choice is {_bought(best) or 'managed charging alone'}, worth"
                f" {dollars(best['npv_usd'])}."
            )
    elif rows["over_limit_kwh"]["before"] and _bought(case):
        above = f"Today's demand is above the {settings.grid.import_limit_kw:,g} kW import limit"
        if "nothing" not in rows.index:
            return f"{above}, and this is the cheapest way found to keep it."
        gain = dollars(case["npv_usd"] - rows["npv_usd"]["nothing"])
        return (
            f"{above}. Keeping it this way is worth {gain} more than only slowing the cars; the"
            " figures below are against today."
        )
    elif case["npv_usd"] < 0 and settings.pv.min_kw:
        return (
            f"It does not pay for itself, but site.pv.min_kw requires {settings.pv.min_kw:,g} kW"
            " of PV."
        )
    return ""


def _delivered(case: pd.Series, before: pd.Series) -> str:
    saving, bill = case["bill_saving_usd_per_year"], dollars(before["bill_usd_per_year"])
    effect = (
        f"took {dollars(saving)} a year off"
        if saving >= 0
        else f"added {dollars(-saving)} a year to"
    )
    if case["held_out"]:
        return (
            "Simulated on months that were held back from the sizing, with a controller that needs"
            f" no forecast, it {effect} a bill of {bill}."
        )
    return (
        "This is untested, as the record is too short to hold any month back. Simulated on the"
        f" days that it was sized on, it {effect} a bill of {bill}."
    )


def _worst_month(results: SiteResults, case: pd.Series) -> str:
    if not case["held_out"]:
        return ""

    def effect(saving: float) -> str:
        return f"saved {dollars(saving)}" if saving >= 0 else f"cost {dollars(-saving)} more"

    month, saving = pd.Period(case["worst_month"]).strftime("%B %Y"), case["worst_month_saving_usd"]
    bill = dollars(bills_of(results, "before")["total"][case["worst_month"]])
    text = f"The worst recorded month, {month}, {effect(saving)} on its bill of {bill}"
    if pd.notna(filled := case["worst_filled_saving_usd"]) and filled < saving:
        text += (
            ". Of the months that the record lacks, which are filled in, the worst"
            f" {effect(filled)}"
        )
    return f"{text}."


def _lost_time(results: SiteResults, row: pd.Series) -> str:
    if row["delay_hours_per_year"] < 0.05:
        return ""
    cost = dollars(main_settings(results).charging.delay_cost_per_hour)
    return (
        f"Drivers lose {row['delay_minutes_per_session']:,.1f} minutes a session on average, which"
        f" the net present value counts at {cost} an hour."
    )


def _key_figures(results: SiteResults, case: pd.Series) -> list[tuple[str, str]]:
    saving, years = case["bill_saving_usd_per_year"], case["payback_years"]
    value = f"net present value over {main_settings(results).finance.lifetime_years} years"
    if case["held_out"]:
        value += (
            f"; tests on different months gave {dollars(case['npv_low_usd'])} to"
            f" {dollars(case['npv_high_usd'])}"
        )
    scored = "on unseen months" if case["held_out"] else "untested"
    figures = [
        (dollars(case["capital_usd"]), "capital cost"),
        (dollars(abs(saving)), f"{'off' if saving >= 0 else 'added to'} the yearly bill, {scored}"),
        (dollars(case["npv_usd"]), value),
    ]
    if case["capital_usd"]:
        figures.append(
            ("never" if pd.isna(years) else f"{years:.1f} years", "payback, before interest")
        )
    return figures


def _if_managed(results: SiteResults, case: pd.Series) -> str:
    options, settings = options_of(results), main_settings(results)
    managed = options[options["management"] != "none"]
    if (
        managed.empty
        or case["management"] != "none"
        or settings.design
        or case["status"] == "time_limit"
    ):
        return ""
    best = managed.loc[managed["npv_usd"].idxmax()]
    if (added := best["npv_usd"] - case["npv_usd"]) < 1:
        return "Managed charging was tried too, and added nothing."
    if settings.charging.management != "none":
        return ""
    return (
        f"If you can {_MANAGING[best['management']]}, the net present value rises by"
        f" {dollars(added)}, with {_bought(best) or 'no equipment'}. {_lost_time(results, best)} To"
        f" allow it, set site.charging.management to {best['management']}."
    )


def _against_ceiling(results: SiteResults, case: pd.Series) -> str:
    if pd.isna(case["ceiling_share"]):
        return ""
    settings = main_settings(results)
    subject = "this equipment" if settings.design else "any equipment"
    cars = "with cars scheduled" if settings.charging.management == "schedule" else "slowing no car"
    text = (
        f"With a perfect forecast, and {cars}, the net present value of {subject} would be at most"
        f" {dollars(case['ceiling_npv_usd'])}."
    )
    if case["ceiling_share"] <= 0:
        return text
    rival = (
        "This design" if case["ceiling_option"] == case["option"] else "The best such design here"
    )
    text += f" {rival} delivers {case['ceiling_share']:.0%} of that ceiling"
    if most_added_demand(int(case["days"])) and case["battery_kwh"]:
        text += f"; it is sized with caution, as the record has only {case['days']:,.0f} days"
    return f"{text}."
