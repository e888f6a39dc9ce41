"""The recommendation for a site."""

import calendar

import pandas as pd

from chargeplan.readers.urdb import outline_of
from chargeplan.report.formatting import dollars, purchase
from chargeplan.report.sections import Story
from chargeplan.studies.site.tables import CASE, SiteResults, bills_of, outcomes_of

_THIN_DAYS = 7


def headline_answer(results: SiteResults) -> Story:
    outcomes, case = outcomes_of(results), results.case(CASE)
    before, best = outcomes.loc["before"], outcomes.loc["foresight"]
    bought = purchase(best["battery_kwh"], best["battery_kw"], best["pv_kw"])
    limit_kw = results.settings_of(CASE).grid.import_limit_kw
    forced = (
        limit_kw is not None and results.table(CASE, "schedule")["grid_before_kw"].max() > limit_kw
    )
    if bought and (best["npv_usd"] > 0 or forced):
        answer = _recommendation(outcomes, bought, limit_kw if forced else None)
        key_figures = [
            (dollars(best["capital_usd"]), "capital cost"),
            (dollars(best["bill_saving_usd_per_year"]), "off the yearly bill"),
            (dollars(best["npv_usd"]), "net present value"),
            (_payback(best["payback_years"]), "payback"),
        ]
    else:
        answer = (
            "Buy nothing. At these costs and on this tariff, no battery or PV pays for itself, "
            "even with perfect knowledge of the demand. The bill stays at "
            f"{dollars(before['bill_usd_per_year'])} a year."
        )
        key_figures = [
            (dollars(before["bill_usd_per_year"]), "yearly bill"),
            (f"{before['peak_kw']:,.0f} kW", "peak demand"),
        ]
    if pd.notna(case["gap"]):
        margin = f"{max(case['gap'], 1e-4):.2%}"
        answer += f" On the {case['days']:,.0f} recorded days, no design is over {margin} cheaper."
    if "example_tariff" in results.data:
        answer += " This is on a made-up example tariff; set inputs.tariff to yours."
    if results.data["weather"].attrs["built_in"] and results.settings_of(CASE).pv.max_kw:
        answer += " PV is judged on Greensboro's weather; set inputs.weather to yours."
    return Story(
        title="Your site, sized on its whole record",
        question="What battery and PV should this site buy?",
        answer=answer,
        key_figures=key_figures,
        assumptions=_assumptions(results),
    )


def _payback(years: float) -> str:
    return "never" if pd.isna(years) else f"{years:.1f} years"


def _recommendation(outcomes: pd.DataFrame, bought: str, needed_for_kw: float | None) -> str:
    before, best = outcomes.loc["before"], outcomes.loc["foresight"]
    reason = (
        "" if needed_for_kw is None else f", the cheapest way to stay within {needed_for_kw:,g} kW"
    )
    text = (
        f"Buy {bought}{reason}. With perfect foresight, the yearly bill goes from "
        f"{dollars(before['bill_usd_per_year'])} to {dollars(best['bill_usd_per_year'])}, and the "
        f"peak from {before['peak_kw']:,.0f} to {best['peak_kw']:,.0f} kW."
    )
    if "causal" in outcomes.index and best["battery_kwh"] > 0:
        causal = outcomes.loc["causal"]
        text += (
            " A simple controller that sees only the past reaches "
            f"{dollars(causal['bill_usd_per_year'])}, for a net present value of "
            f"{dollars(causal['npv_usd'])}."
        )
        if causal["npv_usd"] < 0 and needed_for_kw is None:
            text += " So this design pays only with better control than that."
        if causal["over_limit_kwh"] > 1e-3:
            text += f" It also draws {causal['over_limit_kwh']:,.1f} kWh above the import limit."
    return text


def _assumptions(results: SiteResults) -> list[str]:
    settings, data = results.settings_of(CASE), results.data
    finance, bills = settings.finance, bills_of(results, "before")
    recorded = {int(month[-2:]) for month in bills.index}
    lines = [
        f"The project lasts {finance.lifetime_years} years, at a discount rate of "
        f"{finance.interest_rate:.1%}, with bills growing by {finance.price_escalation:.1%} a year "
        f"and a tax credit of {finance.tax_credit:.0%}. The battery is worked so that it lasts.",
        "Every calendar month with data weighs the same in a year, and demand stays as recorded.",
    ]
    if absent := [calendar.month_name[month] for month in range(1, 13) if month not in recorded]:
        lines.append(f"The record has no {', '.join(absent)}; the other months stand in.")
    if thin := list(bills.index[bills["days_with_data"] < _THIN_DAYS]):
        lines.append(f"Under a week of data likely understates the peak of {', '.join(thin)}.")
    if "sessions" in data:
        shape = "its mean power" if settings.record.session_power == "mean" else "its logged power"
        lines.append(f"Each session draws {shape}, from its start.")
    if settings.measured_at == "charger" or (settings.measured_at is None and "sessions" in data):
        lines.append(
            "The recorded energy is what vehicles received, so the grid supplies "
            f"{1 / settings.converters.efficiency - 1:.1%} more for converter losses."
        )
    for name in ("tariff", "example_tariff"):
        if name in data:
            outline = outline_of(data[name])
            lines.append(f"The tariff is {outline.name or 'unnamed'} ({outline.utility or '?'}).")
    if "tariff" not in data and "example_tariff" not in data:
        lines.append(f"Demand costs {dollars(settings.demand_charge_per_kw, 2)} per kW a month.")
    return [
        *lines,
        *data["record"].attrs["alignment"],
        "At a clock change a repeated hour is averaged, and a skipped one copies the one before.",
        "With foresight, each day ends with the charge that it began with. The causal controller "
        "holds a grid limit learnt from the 30 days before, and carries its charge over midnight.",
    ]
