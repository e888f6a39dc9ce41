"""The client's further questions, each answered in words where the study has asked it."""

import pandas as pd

from chargeplan.studies.site.findings import (
    MANAGING,
    Answers,
    SiteResults,
    bill_effect,
    bought,
    changed_by,
    if_managed,
    in_brief,
    is_short,
    lost_time,
    main_settings,
    name_of,
    outcomes_of,
    short_by,
    short_life,
    slows_cars,
    stored_table,
)
from chargeplan.studies.site.margins import battery_price, ceiling, how_sure
from chargeplan.studies.site.quotes import quote_judged


def answers(results: SiteResults, case: pd.Series) -> Answers:
    for question in (
        _tariff,
        _capacity,
        _connection,
        _on_the_meter,
        _other_cases,
        _financing,
        _managing,
        how_sure,
        ceiling,
        battery_price,
    ):
        yield from question(results, case)


def _worth(results: SiteResults, row: pd.Series) -> str:
    if is_short(row):
        return (
            f"leaves the site {row['shortfall_kwh_per_year']:,.1f} kWh a year short, even with"
            f" {in_brief(row)}"
        )
    is_slowed = row["management"] == "none" and slows_cars(row)
    slowed = ", and with cars slowed to keep the limit" if is_slowed else ""
    return f"is worth {results.money(row['npv_usd'])} with {in_brief(row)}{slowed}"


def _tariff(results: SiteResults, case: pd.Series) -> Answers:
    rows = stored_table(results, "choices")
    best, today = rows[rows["recommended"]].iloc[0], rows["tariff"][0]
    rows = rows[
        rows["import_limit_kw"].isna() | (rows["import_limit_kw"] == best["import_limit_kw"])
    ]
    if len(rows) == 1:
        return
    verdict = f"Stay on “{today}”" if best["tariff"] == today else f"Switch to “{best['tariff']}”"
    others = [
        f"“{row['tariff']}” {_worth(results, row)}."
        for _, row in rows[~rows["recommended"]].iterrows()
    ]
    bare = rows.loc[rows["bill_with_no_equipment_usd_per_year"].idxmin()]
    yield (
        "Which tariff should the site be on?",
        (
            f"{verdict}, which {_worth(results, best)}. {' '.join(others)} With no equipment, the"
            f" lowest bill is on “{bare['tariff']}”, at"
            f" {results.money(bare['bill_with_no_equipment_usd_per_year'])} a year. Ask the utility"
            " whether the site qualifies; that was not checked."
        ),
    )


def _capacity(results: SiteResults, case: pd.Series) -> Answers:
    if pd.isna(subscribed_kw := case["subscribed_kw"]):
        return
    before_kw = outcomes_of(results)["subscribed_kw"]["before"]
    if pd.isna(cheapest_kw := case.get("cheapest_subscription_kw")):
        verb = "Keep" if subscribed_kw == before_kw else "Subscribe"
        answer = f"{verb} {subscribed_kw:,g} kW. The bills include any months above that."
        if pd.notna(before_kw) and before_kw != subscribed_kw:
            answer += f" They are compared with {before_kw:,g} kW and nothing bought."
        if in_brief(case) != "no equipment":
            answer += f" This holds only with {in_brief(case)}.{_capacity_alone(results)}"
    elif (saving := case["cheapest_subscription_saves_usd_per_year"]) >= 1:
        answer = (
            f"The figures here keep the present {subscribed_kw:,g} kW. At this design's peaks,"
            f" {cheapest_kw:,g} kW would have cost {results.money(saving)} a year less."
        )
    else:
        answer = (
            f"Keep {subscribed_kw:,g} kW. At this design's peaks no other would have cost less."
        )
    yield "What capacity should it subscribe?", answer


def _capacity_alone(results: SiteResults) -> str:
    rows = outcomes_of(results)
    if "capacity" not in rows.index or (alone := rows.loc["capacity"])["npv_usd"] < 1:
        return ""
    return (
        f" With nothing bought, subscribe {alone['subscribed_kw']:,g} kW, which saves"
        f" {results.money(alone['bill_saving_usd_per_year'])} a year and allows for busier months."
    )


def _on_the_meter(results: SiteResults, case: pd.Series) -> Answers:
    settings, sentences = main_settings(results), []
    if "load" in results.data and ("sessions" in results.data or settings.new_site):
        sentences.append(
            f"The bill of {results.money(case['grid_only_usd_per_year'])} a year is for the"
            " building and the chargers together. A battery or PV serves both, and only the cars"
            " can be managed."
        )
    if settings.pv.existing_kw:
        sentences.append(
            f"The {settings.pv.existing_kw:,g} kW of PV that is already there lowers the bill both"
            " before and after, so none of its saving is credited to this advice."
        )
    if sentences:
        yield "What else is behind the meter?", " ".join(sentences)


def _connection(results: SiteResults, case: pd.Series) -> Answers:
    rows = stored_table(results, "choices")
    rows = rows[rows["tariff"] == case["tariff"]]
    if len(rows) == 1:
        return
    present, best = rows.iloc[0], rows[rows["recommended"]].iloc[0]

    def told(row: pd.Series) -> str:
        cost = (
            f", for {results.money(row['connection_cost_usd'])},"
            if row["connection_cost_usd"]
            else ""
        )
        return f"A connection of {row['import_limit_kw']:,g} kW{cost} {_worth(results, row)}."

    if is_short(best):
        verdict = "Neither is enough."
    elif best.name != present.name:
        verdict = (
            "It pays to have both."
            if best["battery_kwh"]
            else "No, the other connection is the better buy."
        )
    else:
        verdict = "Yes." if best["battery_kwh"] else "Neither pays."
    others = [told(row) for _, row in rows[~rows["recommended"]].iterrows()]
    baseline = (
        "Each value is against the bill with nothing bought and no limit, so compare them with each"
        " other. Drivers' lost time is counted in them."
    )
    yield (
        "Is a battery cheaper than a larger grid connection?",
        " ".join([verdict, told(best), *others, baseline]),
    )


def _other_cases(results: SiteResults, case: pd.Series) -> Answers:
    own = results.settings_of(case["case"])
    for _, row in results.named_cases().iloc[1:].iterrows():
        settings, changed = results.settings_of(row["case"]), changed_by(results, row)
        scale, money = settings.record.demand_scale, results.money
        figures = (
            f"costs {money(row['capital_usd'])}, {bill_effect(results, row, 'present')}, and has a"
            f" net present value of {money(row['npv_usd'])}"
        )
        if is_short(row):
            verdict = "No. " if changed == {"design"} and settings.design else ""
            answer = (
                f"{verdict}With {in_brief(row)}, the site is"
                f" {short_by(row, row['shortfall_kwh_per_year'])}."
            )
        elif settings.design:
            subject = "It" if row["management"] == "none" else "With managed charging, it"
            answer = f"The quote is for {bought(row) or 'no equipment'}. {subject} {figures}."
            if changed == {"design"}:
                answer = quote_judged(results, case, row, answer)
        elif row["status"] == "time_limit":
            answer = f"The best so far is {in_brief(row)}, and there may be better. It {figures}."
        elif in_brief(row) == "no equipment" and abs(row["npv_usd"]) < 1:
            answer = f"Then buy nothing. The bill is {money(row['grid_only_usd_per_year'])} a year."
        else:
            answer = f"Then the best is {in_brief(row)}. It {figures}."
        if row["status"] == "time_limit":
            answer = f"The time limit ended this search. {answer}"
        limits = lost_time(results, row, settings), short_life(row, settings)
        answer = " ".join(filter(None, [answer, *limits]))
        if changed == {"design"} and settings.design:
            yield f"Is {name_of(row)} a good offer?", answer
        elif (
            changed == {"record"}
            and settings.record.model_copy(update={"demand_scale": own.record.demand_scale})
            == own.record
        ):
            yield (
                f"What if charging demand is {scale / own.record.demand_scale:.3g} times as high?",
                answer,
            )
        else:
            yield f"What about the case {name_of(row)}?", answer


def _financing(results: SiteResults, case: pd.Series) -> Answers:
    flows, money, terms = (
        stored_table(results, "cash_flows"),
        results.money,
        main_settings(results).finance,
    )
    start = flows.iloc[0]
    sources = {
        "a grant": start["grant_usd"],
        "a tax credit": start["tax_credit_usd"],
        "a loan": start["loan_usd"],
    }
    parts = [f"{name} covers {money(amount)}" for name, amount in sources.items() if amount]
    sentences = []
    if parts:
        own = -start["cash_flow_usd"]
        left = (
            f"leaves {money(own)} of your own money"
            if own >= 0
            else f"is {money(-own)} more than is needed"
        )
        sentences.append(
            f"Of the {money(case['capital_usd'])}, {', and '.join(parts)}. That {left}."
        )
    if start["loan_usd"] and terms.loan:
        sentences.append(
            f"The loan costs {money(-flows['loan_usd'][1])} a year for {terms.loan.years} years."
        )
    sentences += [
        f"A replacement costs {money(-cost)} in year {year}."
        for year, cost in flows[["year", "replacement_usd"]].itertuples(index=False)
        if cost
    ]
    if flows["income_tax_usd"].any():
        tax = -flows["income_tax_usd"].sum()
        sentences.append(
            f"Income tax {'rises' if tax > 0 else 'falls'} by {money(abs(tax))} over the project."
            " The value and the payback are after it."
        )
    if sentences:
        yield "How is it paid for?", " ".join(sentences)


def _managing(results: SiteResults, case: pd.Series) -> Answers:
    if (best := if_managed(results, case)) is None or is_short(case):
        return
    question = "Would managing the charging help?"
    added, money = best["npv_usd"] - case["npv_usd"], results.money
    if added < 1 and results.data["record"].attrs["hides_idle_time"]:
        yield question, "This log cannot tell, as it does not show how long cars stand idle."
    elif added < 1:
        yield question, "No. It was tried too, and added nothing."
    elif main_settings(results).charging.management == "none":
        yield (
            question,
            f"Yes. If you can {MANAGING[best['management']]}, the net present value rises by"
            f" {money(added)}. {_then_buy(results, case, best)} {lost_time(results, best)}".strip(),
        )


def _then_buy(results: SiteResults, case: pd.Series, other: pd.Series) -> str:
    if not bought(other):
        return "It needs no equipment."
    lacking = " and no battery" if case["battery_kwh"] and not other["battery_kwh"] else ""
    return (
        f"You would then buy {bought(other)}{lacking}, for {results.money(other['capital_usd'])}."
    )
