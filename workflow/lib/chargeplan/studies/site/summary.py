"""The recommendation for a site."""

import pandas as pd

from chargeplan.report.formatting import dollars, purchase
from chargeplan.report.sections import Story
from chargeplan.site.year import most_added_demand
from chargeplan.studies.site.caveats import assumptions, caveats
from chargeplan.studies.site.findings import (
    SiteResults,
    main_case,
    main_settings,
    options_of,
    outcomes_of,
)

_MANAGING = {
    "share": "slow the cars at peaks",
    "schedule": "schedule each car's charging within its stay",
}


def headline_answer(results: SiteResults) -> Story:
    case, before = results.case(main_case(results)), outcomes_of(results).loc["before"]
    bought = purchase(case["battery_kwh"], case["battery_kw"], case["pv_kw"])
    sentences = [_advice(results, case, bought)]
    if bought or case["management"] != "none" or case["delay_hours"]:
        sentences += [_delivered(case, before), _worst_month(case), _lost_time(results, case)]
        key_figures = _key_figures(results, case)
    else:
        sentences.append(f"The bill stays at {dollars(before['bill_usd_per_year'])} a year.")
        key_figures = [
            (dollars(before["bill_usd_per_year"]), "yearly bill"),
            (f"{before['peak_kw']:,.0f} kW", "peak demand"),
        ]
    return Story(
        title="Your site",
        question="What should this site buy?",
        answer=" ".join(filter(None, sentences)),
        key_figures=key_figures,
        remarks=[
            *filter(None, [_if_managed(results, case), _against_ceiling(results, case)]),
            *caveats(results, case),
        ],
        assumptions=assumptions(results, case),
    )


def _advice(results: SiteResults, case: pd.Series, bought: str) -> str:
    settings, managing = main_settings(results), _MANAGING.get(case["management"])
    if settings.design:
        how = f", with a controller set to {managing}" if managing else ""
        return f"This judges the equipment in site.design: {bought or 'none'}{how}."
    if case["status"] == "time_limit":
        found = " and ".join(filter(None, [bought, managing and "managed charging"]))
        so_far = (
            f"The best so far is {found}."
            if found
            else "It had found no purchase that pays, but there may be one."
        )
        return f"The time limit ended the search; raise site.solver.time_limit_seconds. {so_far}"
    if bought:
        return (
            f"Buy {bought}{f', and {managing}' if managing else ''}.{_why_at_a_loss(results, case)}"
        )
    if managing:
        return f"Buy no equipment, and {managing}."
    if not (settings.pv.max_kw or "battery" in options_of(results).index):
        return "The config allows neither a battery nor PV, so there is nothing to buy."
    if case["over_limit_kwh"] or case["unserved_kwh"]:
        return "No equipment that was tried helps to keep the import limit."
    if case["status"] == "optimal":
        return (
            "Buy nothing. At these costs and on this tariff, no battery or PV pays for itself, even"
            " with perfect foresight."
        )
    where = " on months that it was not fitted to" if case["held_out"] else ""
    return (
        "Buy nothing. At these costs and on this tariff, no battery or PV that was tried paid for"
        f" itself{where}."
    )


def _why_at_a_loss(results: SiteResults, case: pd.Series) -> str:
    settings = main_settings(results)
    if case["npv_usd"] >= 0:
        return ""
    if outcomes_of(results)["over_limit_kwh"]["before"]:
        return (
            " It does not pay for itself, but is the cheapest way found to live with the"
            f" {settings.grid.import_limit_kw:,g} kW import limit."
        )
    return (
        f" It does not pay for itself, but site.pv.min_kw requires {settings.pv.min_kw:,g} kW"
        " of PV."
    )


def _delivered(case: pd.Series, before: pd.Series) -> str:
    saving, bill = case["bill_saving_usd_per_year"], dollars(before["bill_usd_per_year"])
    effect = (
        f"took {dollars(saving)} a year off"
        if saving >= 0
        else f"added {dollars(-saving)} a year to"
    )
    if case["held_out"]:
        return (
            f"In simulation on months that it was not fitted to, with no view ahead, this {effect}"
            f" a bill of {bill}."
        )
    return (
        "This is untested, as the record is too short to hold any month back. In simulation on "
        f"the days that it was fitted to, it {effect} a bill of {bill}."
    )


def _worst_month(case: pd.Series) -> str:
    if not case["held_out"]:
        return ""
    month, saving = pd.Period(case["worst_month"]).strftime("%B %Y"), case["worst_month_saving_usd"]
    effect = f"saved {dollars(saving)}" if saving >= 0 else f"cost {dollars(-saving)} more"
    return (
        f"The worst month, {month}, {effect}; the mean month saved"
        f" {dollars(case['bill_saving_usd_per_year'] / 12)}."
    )


def _lost_time(results: SiteResults, row: pd.Series) -> str:
    if row["delay_hours_per_year"] < 0.05:
        return ""
    cost = dollars(main_settings(results).charging.delay_cost_per_hour)
    return (
        f"Drivers lose {row['delay_minutes_per_session']:,.1f} minutes a session on average, which"
        f" the net present value counts at {cost} an hour."
    )


def _key_figures(results: SiteResults, case: pd.Series) -> list[tuple[str, str]]:
    value = f"net present value over {main_settings(results).finance.lifetime_years} years"
    if case["held_out"]:
        value += (
            f"; {dollars(case['npv_low_usd'])} to {dollars(case['npv_high_usd'])} from the worst"
            " group of months to the best"
        )
    figures = [
        (dollars(case["capital_usd"]), "capital cost"),
        (
            dollars(case["bill_saving_usd_per_year"]),
            f"off the yearly bill, {'on unseen months' if case['held_out'] else 'untested'}",
        ),
        (dollars(case["npv_usd"]), value),
    ]
    years = case["payback_years"]
    if case["capital_usd"]:
        figures.append(("never" if pd.isna(years) else f"{years:.1f} years", "payback"))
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
    equipment = purchase(best["battery_kwh"], best["battery_kw"], best["pv_kw"]) or "no equipment"
    return (
        f"If you can {_MANAGING[best['management']]}, the net present value rises by"
        f" {dollars(added)}, with {equipment}. {_lost_time(results, best)} To allow it, set"
        f" site.charging.management to {best['management']}."
    )


def _against_ceiling(results: SiteResults, case: pd.Series) -> str:
    if pd.isna(case["ceiling_share"]):
        return ""
    settings = main_settings(results)
    subject = "use of this equipment" if settings.design else "battery and PV"
    cars = "cars scheduled" if settings.charging.management == "schedule" else "no car held back"
    rival = "This" if case["ceiling_option"] == case["option"] else "The best such design here"
    caution = (
        ", sized with caution for so short a record,"
        if most_added_demand(int(case["days"])) and case["battery_kwh"]
        else ""
    )
    return (
        f"Even with perfect foresight, and with {cars}, no {subject} could be worth more than "
        f"{dollars(case['ceiling_npv_usd'])}. {rival}{caution} delivers "
        f"{max(case['ceiling_share'], 0):.0%} of that ceiling."
    )
