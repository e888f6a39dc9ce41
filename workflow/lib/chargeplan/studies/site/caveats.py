"""What limits a site's recommendation, and so stands beside it."""

from collections.abc import Iterator

import pandas as pd

from chargeplan.phrases import compared, counted, months_of_the_year
from chargeplan.site.options import SHORT_KWH_PER_YEAR
from chargeplan.studies.site.drift import last_year_of
from chargeplan.studies.site.findings import (
    Caveat,
    SiteResults,
    all_bills,
    bills_of,
    is_short,
    least_saving,
    main_settings,
    needs_controls,
    schedule_of,
    short_by,
    short_life,
    steps_over_limit,
    stored_table,
)
from chargeplan.studies.site.inputs import sessions_of
from chargeplan.studies.site.money_caveats import money_caveats

_NOTABLE_CHANGE = 0.1


def caveats(results: SiteResults, case: pd.Series) -> Iterator[Caveat]:
    """The gravest first."""
    yield from _of_a_new_site(results, case)
    yield from _of_the_service(results, case)
    yield from money_caveats(results, case)
    yield from _of_changing_demand(results, case)
    if case["held_out"] and bills_of(results, "causal")["fold"].max() == 2:
        yield Caveat(
            "The record has only two months to test on, so each test was sized on just one"
            " month. The figures are rough, and a longer record may change the advice."
        )
    yield from _of_the_record(results)
    if needs_controls(case):
        yield Caveat(
            "Holding cars back needs chargers whose power can be set, a live meter reading and a"
            " controller. Their cost is not counted, so take it off the net present value."
        )
    if case["management"] == "schedule":
        yield Caveat(
            "Scheduling assumes that each car's need and leaving time are known when it plugs in."
            " No car then leaves short."
        )


def _of_a_new_site(results: SiteResults, case: pd.Series) -> Iterator[Caveat]:
    settings, money = main_settings(results), results.money
    if not (site := settings.new_site) or (sessions := sessions_of(settings, results.data)) is None:
        return
    visits = site.visits_per_day * settings.record.demand_scale
    yield Caveat(
        f"The demand is synthetic. It is drawn from a US travel survey, for {visits:,.3g} visits a"
        f" day to {counted(site.ports, 'port')} of {site.port_kw:,g} kW, and a real site may be"
        " used quite differently.",
        "site.new_site describes the site. site/tables/sessions.csv has the drawn sessions.",
    )
    uses = []
    for _, row in stored_table(results, "sensitivity").query("driver == 'demand'").iterrows():
        worth = (
            f", and the same design is worth {money(row['npv_usd'])}"
            if case["capital_usd"] or abs(case["npv_usd"]) >= 1
            else ""
        )
        uses.append(
            f"At {row['value'] * visits:,.3g} visits a day, the bill with nothing bought is"
            f" {money(row['bill_before_usd_per_year'])}{worth}."
        )
    yield Caveat(" ".join(uses))
    turned_away = sessions.attrs["turned_away"]
    if (share := turned_away / (turned_away + len(sessions))) >= 0.005:
        yield Caveat(f"{share:.0%} of the cars find no free port, and leave without charging.")


def _of_the_service(results: SiteResults, case: pd.Series) -> Iterator[Caveat]:
    settings = main_settings(results)
    if not (over := steps_over_limit(results)).empty:
        worst = over.loc[over["excess_kw"].idxmax()]
        yield Caveat(
            f"The import limit of {settings.grid.import_limit_kw:,g} kW is not kept, on"
            f" {counted(over['time'].dt.date.nunique(), 'day')} and by"
            f" {case['over_limit_kwh']:,.1f} kWh in all. The worst is"
            f" {worst['excess_kw']:,.1f} kW too much, on"
            f" {worst['time']:%d %B %Y at %H:%M}.",
            "site/tables/over_limit.csv lists the days above site.grid.import_limit_kw.",
        )
    if case["shortfall_kwh_per_year"] and case["unserved_kwh"] >= 0.05:
        share = case["unserved_kwh"] / (
            schedule_of(results)["demand_kw"].sum() * settings.step_minutes / 60
        )
        yield Caveat(
            f"Cars go without {case['unserved_kwh']:,.0f} kWh, or {share:.1%} of what the record"
            " gave them. That energy is not counted as a saving."
        )
    unseen_kwh = case["held_out_shortfall_kwh_per_year"]
    if not is_short(case) and pd.notna(unseen_kwh) and unseen_kwh >= SHORT_KWH_PER_YEAR:
        yield Caveat(
            "This design serves the whole record, but may not serve a harder day. Sized without"
            f" some months, it left the site {short_by(case, unseen_kwh)} in those months.",
            "For a margin, raise site.record.demand_scale above 1.",
        )
    if text := short_life(case, settings):
        yield Caveat(text, "site.battery.replacement counts new cells in a given year.")


def _of_changing_demand(results: SiteResults, case: pd.Series) -> Iterator[Caveat]:
    last = last_year_of(results)
    if max(abs(last.energy - 1), abs(last.peak - 1)) < _NOTABLE_CHANGE:
        return
    text = (
        "Demand has changed, and the figures are for the record's average year. Since"
        f" {last.first_month.strftime('%B %Y')}, the energy used is {compared(last.energy)} that"
        f" average, and the monthly peaks are {compared(last.peak)} it."
    )
    if case["bill_saving_usd_per_year"] >= 1 and last.saving is not None:
        saving = last.saving * case["bill_saving_usd_per_year"]
        text += f" At the rate of those months, the saving is {results.money(saving)} a year."
        if saving < (least := least_saving(case)) < case["bill_saving_usd_per_year"]:
            text += f" That does not pay for the design, which needs {results.money(least)}."
    yield Caveat(
        text,
        "To plan on the last 12 months alone, set site.record.since to"
        f" {last.first_month.start_time:%Y-%m-%d}.",
    )


def _of_the_record(results: SiteResults) -> Iterator[Caveat]:
    settings, data = main_settings(results), results.data
    if data["weather"].attrs["built_in"] and (settings.pv.max_kw or settings.pv.existing_kw):
        yield Caveat(
            "PV is judged on the weather of Greensboro, North Carolina, not the site's own.",
            "Set inputs.weather to a file for the site's own place.",
        )
    is_cut = settings.record.since or settings.record.until
    scope = " This is of the whole file, so it may be of days that are left out." if is_cut else ""
    for kind in ("sessions", "load", "prices"):
        if kind in data:
            for text, remedy in data[kind].attrs.get("warnings", []):
                yield Caveat(text + scope, remedy)
    yield from (Caveat(*doubt) for doubt in data["record"].attrs["doubts"])
    if is_cut:
        first, last = data["record"]["time"].iloc[[0, -1]]
        yield Caveat(f"Only the days from {first:%d %B %Y} to {last:%d %B %Y} are used.")
    if (scale := settings.record.demand_scale) != 1 and not settings.new_site:
        how = (
            "More or fewer cars come, and each finds a port."
            if "sessions" in data
            else "The whole metered load is multiplied, peaks included."
        )
        yield Caveat(f"Every figure is for {scale:g} times the recorded demand. {how}")
    if filled := _filled_months(results):
        yield Caveat(
            f"The record has little or none of {filled}. They are estimated from other months'"
            " demand, with their own weather and rates."
        )


def _filled_months(results: SiteResults) -> str:
    bills = all_bills(results).query("outcome == 'before' and not recorded")
    return months_of_the_year(list(pd.PeriodIndex(bills["month"], freq="M").strftime("%B")))
