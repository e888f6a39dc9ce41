"""The dispatch study's question and answer, in plain words."""

from chargeplan.report.formatting import dollars
from chargeplan.report.sections import Story
from chargeplan.studies.dispatch.tables import (
    DispatchResults,
    actual_day,
    label,
    many_days,
    named_cases,
    verdict,
    wear_percent_of_saving,
)

_EXTENSIONS = (
    "We add three policies to the paper's two, and split each cost into energy and wear.",
    "The grid limit also bounds the day-ahead purchase, the day ends with the batteries exactly "
    "full, and output may be spilled. These let the model take negative prices and a weak line.",
    "Each real-time step keeps every deadline within reach of the lowest scenario.",
    "The selling price is the buying price less a share of its size, so that it is never the "
    "higher. Above zero the default is the paper's 0.3 times the buying price.",
)
_CITATION = (
    "Li, Tan, Sun and Tsang, Optimal power dispatch of a centralised electric vehicle battery "
    "charging station with renewables. IET Communications 12(5), 2018, 579-585."
)


def headline_answer(results: DispatchResults) -> Story:
    case = named_cases(results)[0]
    row, day, settings = results.case(case), actual_day(results, case), results.settings_of(case)
    renewable = settings.renewable
    answer = (
        f"In the {label(case)} case the station buys {row['day_ahead_purchase_kwh']:,.0f} kWh a "
        f"day ahead, of the {row['charged_kwh']:,.0f} kWh that it charges. The actual day costs "
        f"{dollars(row['actual_cost_usd'])}, against {dollars(row['benchmark_cost_usd'])} for "
        "charging flat out"
    )
    wear_percent = wear_percent_of_saving(day)
    answer += (
        "." if wear_percent is None else f"; battery wear is {wear_percent:.0f} % of the saving."
    )
    if row["late_kwh"] > 0:
        answer += f" Charging falls {row['late_kwh']:,.0f} kWh behind the swaps on that day."
    key_figures = [
        (f"{row['day_ahead_purchase_kwh']:,.0f} kWh", "bought a day ahead"),
        (dollars(row["actual_cost_usd"]), "cost of the actual day"),
        (dollars(row["saving_usd"]), "saved against charging flat out"),
    ]
    if settings.comparison_days:
        policies = many_days(results, case)
        answer += (
            f" Over {settings.comparison_days:,} unseen days, buying nothing ahead "
            f"{verdict(policies.loc['real_time_only'])}, and planning on the mean output "
            f"{verdict(policies.loc['mean_value'])}."
        )
        if late_days := policies.at["optimised", "late_days"]:
            answer += f" On {late_days:,} of those days some batteries are late, at no penalty."
        foresight_usd = -policies.at["perfect_foresight", "above_optimised_usd"]
        key_figures.append((dollars(foresight_usd, 2), "a day that perfect foresight would save"))
    origin = results.data["dispatch_prices"].attrs
    assumptions = [
        f"Prices: {origin['source']}. {origin['notes'][0]} This case averages {row['price_days']}.",
        "Real-time prices are forecast exactly, as in the paper, so the day-ahead purchase hedges "
        "no price risk.",
        f"Renewable output is uniform on {renewable.mean_kw:,.0f} ± {renewable.spread_kw:,.0f} kW "
        f"and independent from step to step. The plan sees {renewable.scenario_count:,} drawn "
        "days, and is tested on others.",
        f"The plan's expected cost of {dollars(row['objective'])} is optimistic, because each "
        "scenario's rates see its whole day. Replayed days are seen one step at a time.",
        *_EXTENSIONS,
    ]
    return Story(
        title="Dispatch of a central battery charging station",
        question="How much should a station with renewables buy a day ahead, and in real time?",
        answer=answer,
        key_figures=key_figures,
        assumptions=assumptions,
        citation=_CITATION,
    )
