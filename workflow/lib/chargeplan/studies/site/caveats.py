"""What limits a site's recommendation, and what it assumes."""

from collections.abc import Iterator

import pandas as pd

from chargeplan.errors import listing
from chargeplan.readers.urdb import outline_of
from chargeplan.report.formatting import dollars
from chargeplan.site.year import THIN_DAYS, most_added_demand
from chargeplan.studies.site.findings import (
    SiteResults,
    all_bills,
    bills_of,
    main_settings,
    steps_over_limit,
)

_COUPLINGS = {
    "dc": "The chargers, battery and PV share a DC bus, behind one converter.",
    "ac": "The load is on the AC side, so only the battery and PV pay converter losses.",
}


def caveats(results: SiteResults, case: pd.Series) -> Iterator[str]:
    """For the first screen, the gravest first."""
    settings, data = main_settings(results), results.data
    if not (over := steps_over_limit(results)).empty:
        worst = over.loc[over["excess_kw"].idxmax()]
        yield (
            f"The import limit of {settings.grid.import_limit_kw:,g} kW is not kept, on"
            f" {over['time'].dt.date.nunique():,} day(s) and by {case['over_limit_kwh']:,.1f} kWh"
            f" in all. The worst is {worst['excess_kw']:,.1f} kW too much, on"
            f" {worst['time']:%d %B %Y at %H:%M}. site/tables/over_limit.csv lists the days."
        )
    if case["shortfall_kwh_per_year"] and case["unserved_kwh"] >= 0.05:
        share = case["unserved_kwh"] / (
            data["record"]["demand_kw"].sum() * settings.step_minutes / 60
        )
        yield (
            f"Cars go without {case['unserved_kwh']:,.0f} kWh, or {share:.1%} of what the record"
            " gave them. That energy is not counted as a saving."
        )
    if "example_tariff" in data:
        yield "This is on a made-up example tariff. Set inputs.tariff to yours."
    if data["weather"].attrs["built_in"] and settings.pv.max_kw:
        yield (
            "PV is judged on the weather of Greensboro, North Carolina. Set inputs.weather to"
            " yours."
        )
    if filled := _filled_months(results):
        yield (
            f"The record has little or none of {filled}. Recorded days are filled in there, with"
            " each month's weather and rates; real demand may differ."
        )
    if case["management"] == "schedule":
        yield (
            "Scheduling takes each car's departure and need as known when it plugs in. No car"
            " leaves short on that basis."
        )


def _filled_months(results: SiteResults) -> str:
    bills = all_bills(results).query("outcome == 'before' and not recorded")
    names = list(pd.PeriodIndex(bills["month"], freq="M").strftime("%B"))
    if len(names) == 12:
        return "each month"
    return f"{len(names)} of the year's months" if len(names) > 4 else ", ".join(names)


def assumptions(results: SiteResults, case: pd.Series) -> list[str]:
    finance = main_settings(results).finance
    return [
        (
            f"The project lasts {finance.lifetime_years} years, at a discount rate of"
            f" {finance.interest_rate:.1%}, with bills growing by {finance.price_escalation:.1%} a"
            f" year and a tax credit of {finance.tax_credit:.0%}. The battery is worked so that it"
            " lasts."
        ),
        "Every calendar month weighs the same in a year, and demand stays as recorded.",
        *_how_scored(results, case),
        *_about_the_site(results, case),
        *_about_the_tariff(results),
        *results.data["record"].attrs["alignment"],
        "At a clock change a repeated hour is averaged, and a skipped one copies the one before.",
    ]


def _how_scored(results: SiteResults, case: pd.Series) -> Iterator[str]:
    bills = bills_of(results, "causal")
    if case["held_out"]:
        yield (
            f"The months are dealt into {bills['fold'].nunique()} groups, each a test. Each group"
            " is scored with equipment and a controller fitted to the others, and pays for its own"
            " sizes. The design to buy is then fitted to all months, on which it is worth"
            f" {dollars(case['fitted_npv_usd'])}; the groups gave"
            f" {dollars(case['held_out_npv_usd'])}. The lower of the two is reported."
        )
    if added := most_added_demand(int(case["days"])):
        yield (
            f"A record of {case['days']:,.0f} days may not have met the site's hard months, so the"
            f" fit also allows for months up to {added:.0%} busier."
        )
    if thin := list(bills.index[bills["days_with_data"] < THIN_DAYS]):
        yield f"Under a week of data likely understates the peak of {listing(thin)}."


def _about_the_site(results: SiteResults, case: pd.Series) -> Iterator[str]:
    settings, is_log = main_settings(results), "sessions" in results.data
    inferred = (
        f" This was inferred from {'the power of the sessions' if is_log else 'having meter data'};"
        " site.coupling sets it."
    )
    yield _COUPLINGS[case["coupling"]] + ("" if settings.coupling else inferred)
    if is_log:
        shape = "its mean power" if settings.record.session_power == "mean" else "its logged power"
        yield (
            f"Left alone, each session draws {shape}, from its start. Managed charging is taken to"
            " need no new hardware."
        )
    if settings.measured_at == "charger" or (
        not settings.measured_at and is_log and case["coupling"] == "dc"
    ):
        yield (
            "The recorded energy is what vehicles received, so the grid supplies "
            f"{1 / settings.converters.efficiency - 1:.1%} more for converter losses."
        )


def _about_the_tariff(results: SiteResults) -> Iterator[str]:
    data = results.data
    if names := [name for name in ("tariff", "example_tariff") if name in data]:
        outline = outline_of(data[names[0]])
        yield f"The tariff is {outline.name or 'unnamed'} ({outline.utility or '?'})."
    else:
        yield (
            f"Demand costs {dollars(main_settings(results).demand_charge_per_kw, 2)} per kW a"
            " month."
        )
