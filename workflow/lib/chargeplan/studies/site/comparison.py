"""The figures under the answer: the advice's own, and those of the few plans beside it."""

from collections.abc import Iterator

import pandas as pd

from chargeplan.studies.site.findings import (
    SiteResults,
    before_label,
    bought,
    has_a_rival,
    if_managed,
    in_brief,
    is_above_the_limit,
    is_as_tested,
    is_short,
    lost_minutes,
    main_settings,
    name_of,
    needs_controls,
    options_of,
    outcomes_of,
    quotes_of,
    rival_of_buying,
    rival_of_the_quote,
    slows_cars,
)
from chargeplan.studies.site.quotes import better_quote

_MANAGED = {"share": "cars slowed at peaks", "schedule": "charging scheduled"}
_ALLOWED = {"share": "cars may be slowed", "schedule": "charging may be scheduled"}


def figures_of(results: SiteResults, case: pd.Series) -> list[tuple[str, str]]:
    saving, money = case["bill_saving_usd_per_year"], results.money
    terms = main_settings(results).finance
    value = (
        f"net present value over {terms.lifetime_years} years at {100 * terms.interest_rate:.3g}%"
    )
    if case["held_out"]:
        low, high = money(case["npv_low_usd"]), money(case["npv_high_usd"])
        value += f"; {low} to {high} from the worst test to the best"
    scored = ", on unseen months" if is_as_tested(case) else ", untested"
    if case["held_out"] and not is_as_tested(case):
        scored = ", on the whole record"
    if has_a_rival(results, case):
        own = case["added_saving_usd_per_year"]
        scored += f"; the equipment itself {'saves' if own >= 0 else 'adds'} {money(abs(own))}"
    controls = ", without charging controls" if needs_controls(case) else ""
    figures = [
        (money(case["capital_usd"]), f"capital cost{controls}"),
        (money(abs(saving)), f"{'off' if saving >= 0 else 'added to'} the yearly bill{scored}"),
        (money(case["npv_usd"]), value),
    ]
    return [*figures, _payback(results, case)] if case["capital_usd"] else figures


def _payback(results: SiteResults, case: pd.Series) -> tuple[str, str]:
    years, caption = case["payback_years"], "payback, after upkeep and before interest"
    if main_settings(results).finance.loan:
        caption = "payback of your own money, after the loan's payments"
    if has_a_rival(results, case):
        years = case["added_payback_years"]
        caption += ", of the equipment itself"
    return "No" if pd.isna(years) else f"{years:.1f} years" if years else "at once", caption


def comparison(results: SiteResults, case: pd.Series) -> list[list[str]]:
    """Headings and rows. There are none if the only other plan is to go on as today."""
    if is_short(case) or not (others := list(_other_plans(results, case))):
        return []
    today = "If there were no limit" if is_above_the_limit(results) else before_label(results)
    own = "The study's own design" if better_quote(results, case) else "This advice"
    plans = [
        (today, outcomes_of(results).loc["before"]),
        ("The given equipment" if main_settings(results).design else own, case),
        *others,
    ]
    money, any_is_slowed = results.money, any(slows_cars(row) for _, row in plans)
    delay = ["Mean delay per car"] if any_is_slowed else []
    rows = [["Plan", "Capital cost", "Yearly bill", *delay, "Net present value"]]
    for name, row in plans:
        delay = [lost_minutes(row) if slows_cars(row) else "none"] if any_is_slowed else []
        capital, bill = money(row["capital_usd"]), money(row["bill_usd_per_year"])
        rows.append([name, capital, bill, *delay, money(row["npv_usd"])])
    return rows


def _other_plans(results: SiteResults, case: pd.Series) -> Iterator[tuple[str, pd.Series]]:
    alone = rival_of_buying(results, case)
    if alone is not None:
        yield f"No equipment, with {_steps_of(alone)}", alone
    for quote in quotes_of(results):
        if not is_short(quote):
            yield f"The quote {name_of(quote)}", quote
    better = rival_of_the_quote(results, case)
    if better is not None and (alone is None or better.name != alone.name):
        yield f"Instead: {in_brief(better)}", better
    if (managed := if_managed(results, case)) is None:
        return
    rows = options_of(results)
    rows = rows[rows.index.isin(["managed", managed.name])]
    for _, row in rows[rows["npv_usd"] >= case["npv_usd"] + 1].iterrows():
        if is_short(row):
            continue
        equipment = bought(row) or "no equipment"
        further = " further" if row["management"] == "share" and slows_cars(case) else ""
        yield f"If {_ALLOWED[row['management']]}{further}: {equipment}", row


def _steps_of(row: pd.Series) -> str:
    unmanaged = "cars slowed at the limit" if slows_cars(row) else "the new contract"
    return _MANAGED.get(row["management"], unmanaged)
