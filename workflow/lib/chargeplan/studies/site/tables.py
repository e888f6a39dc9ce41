"""The site study's tables."""

from collections.abc import Callable

import pandas as pd

from chargeplan.calendars import zone_of
from chargeplan.report.sections import Table
from chargeplan.site.options import SHORT_KWH_PER_YEAR
from chargeplan.studies.site.findings import (
    SiteResults,
    all_bills,
    bills_of,
    design_of,
    has_a_rival,
    how_scored,
    main_row,
    main_settings,
    options_of,
    outcome_names,
    outcomes_of,
    schedule_of,
    steps_over_limit,
    stored_table,
)
from chargeplan.studies.site.inputs import sessions_of
from chargeplan.studies.site.instructions import holds_a_limit, limits_of, rules_of

_SIZES = ["battery_kwh", "battery_kw", "pv_kw"]
_RETURNS = ["capital_usd", "bill_saving_usd_per_year", "npv_usd", "payback_years"]
KEY_COLUMNS = ["status", *_SIZES, "management", *_RETURNS, "shortfall_kwh_per_year"]
"""What the report shows of each case and sweep point."""


def _named(results: SiteResults, rows: pd.DataFrame) -> pd.DataFrame:
    return rows.rename(index=outcome_names(results)).reset_index()


def _telling(rows: pd.DataFrame, columns: list[str]) -> list[str]:
    """Without the columns that are blank or zero throughout."""
    return [column for column in columns if rows[column].dropna().any()]


def recommendation(results: SiteResults) -> Table:
    case, money = main_row(results), results.money.currency
    items = {
        "Battery capacity": ("battery_kwh", "kWh"),
        "Battery power": ("battery_kw", "kW"),
        "New PV": ("pv_kw", "kW"),
        "Managed charging": ("management", ""),
        "Tariff": ("tariff", ""),
        "Subscribed capacity": ("subscribed_kw", "kW"),
        "Grid connection": ("import_limit_kw", "kW"),
        "Capital cost": ("capital_usd", money),
        "Bill before": ("grid_only_usd_per_year", f"{money} a year"),
        "Bill after": ("bill_usd_per_year", f"{money} a year"),
        "Saving": ("bill_saving_usd_per_year", f"{money} a year"),
        "Upkeep": ("upkeep_usd_per_year", f"{money} a year"),
        "Net present value": ("npv_usd", money),
        "Net present value in the worst group of months": ("npv_low_usd", money),
        "Net present value in the best group of months": ("npv_high_usd", money),
        "Payback": ("payback_years", "years"),
        "Internal rate of return": ("irr_percent", "%"),
        "Saving of the equipment itself": ("added_saving_usd_per_year", f"{money} a year"),
        "Payback from that saving alone": ("added_payback_years", "years"),
        "Break-even battery price": ("break_even_battery_price_usd", money),
        "Most to pay for the battery": ("highest_useful_battery_price_usd", money),
    }
    if not case["battery_kwh"]:
        del items["Break-even battery price"], items["Most to pay for the battery"]
    if not has_a_rival(results, case):
        del items["Saving of the equipment itself"], items["Payback from that saving alone"]
    values = case.dropna().to_dict()
    rows = [(item, values[key], unit) for item, (key, unit) in items.items() if key in values]
    return Table(
        "recommendation",
        "The recommendation",
        pd.DataFrame(rows, columns=["item", "value", "unit"]),
        in_report=False,
    )


def options(results: SiteResults) -> Table:
    case, rows = main_row(results), options_of(results)
    notes = pd.Series("", rows.index).mask(
        ~rows["allowed"].astype(bool) & (rows["management"] != "none"), "If charging may be managed"
    )
    notes = notes.mask(rows.index == case["option"], "The answer above")
    notes = notes.mask(
        rows["shortfall_kwh_per_year"] >= SHORT_KWH_PER_YEAR, "Does not serve the site"
    )
    # A bill that falls only because drivers wait pays nothing back.
    is_at_drivers_cost = (rows["npv_usd"] < 0) & (rows["delay_hours_per_year"] > 0)
    rows = rows.assign(payback_years=rows["payback_years"].mask(is_at_drivers_cost))
    shown = _named(results, rows[_SIZES + _RETURNS].assign(note=notes)).rename(
        columns={"outcome": "option"}
    )
    note = (
        f"Each option has its own best sizes, and is scored {how_scored(case)}. NPV is the net"
        " present value, which counts drivers' lost time. A blank payback is never reached, or has"
        " nothing to pay back."
    )
    if has_a_rival(results, case):
        note += " Savings and paybacks here include what is saved with no equipment."
    return Table(
        "options", "The options", shown, note, in_report=not shown.empty, whole_numbers=True
    )


def choices(results: SiteResults) -> Table:
    rows = stored_table(results, "choices")
    further = [
        "subscribed_kw",
        "connection_cost_usd",
        *_SIZES,
        *_RETURNS[:3],
        "shortfall_kwh_per_year",
    ]
    compared = [name for name in ("tariff", "import_limit_kw") if rows[name].nunique() > 1]
    columns = [
        "tariff",
        "import_limit_kw",
        *further,
        "management",
        "bill_with_no_equipment_usd_per_year",
        "npv_with_no_equipment_usd",
        "recommended",
    ]
    note = (
        "Each has its own best design. Savings and values are against the bill on the present"
        " tariff."
    )
    rows = rows[columns].infer_objects()
    shown = [*compared, *_telling(rows, further), "recommended"]
    return Table(
        "choices",
        "Tariffs and connections",
        rows,
        note,
        in_report=len(rows) > 1,
        shown=shown,
        whole_numbers=True,
    )


def cash_flows(results: SiteResults) -> Table:
    rows = stored_table(results, "cash_flows").round(2)
    shown = _telling(
        rows, list(rows.columns.drop(["year", "depreciation_usd", "loan_interest_usd"]))
    )
    note = (
        "Money that comes in is positive. Year 0 is the purchase. The discounted column adds up to"
        " the net present value"
    )
    note += (
        "; it includes the drivers' time, which is not money paid."
        if "drivers_time_usd" in shown
        else "."
    )
    return Table(
        "cash_flows",
        "Cash flows by year",
        rows,
        note,
        in_report=bool(shown),
        shown=["year", *shown],
        whole_numbers=True,
    )


def sensitivity(results: SiteResults) -> Table:
    note = (
        "One thing is changed at a time, for the same equipment and controller. The value is a"
        " multiple of the study's, or the discount rate itself."
    )
    return Table(
        "sensitivity",
        "How the value moves",
        stored_table(results, "sensitivity"),
        note,
        in_report=False,
    )


def drawn_sessions(results: SiteResults) -> Table | None:
    """A new site's log, as `inputs.sessions` and `chargeplan replay` read one."""
    settings = main_settings(results)
    if not settings.new_site or (sessions := sessions_of(settings, results.data)) is None:
        return None
    rows = sessions[["energy_kwh", "power_kw"]].round(3)
    for place, side in enumerate(("start", "end")):
        clock = sessions[f"{side}_utc"].dt.tz_convert(zone_of(sessions))
        rows.insert(place, side, clock.dt.strftime("%Y-%m-%d %H:%M:%S"))
    return Table("sessions", "The drawn sessions", rows, in_report=False)


_OWN_BILL = " The eight days' promise is measured against their own bill with nothing bought."


def finances(results: SiteResults) -> Table:
    shown = ["capital_usd", "bill_usd_per_year", "bill_saving_usd_per_year", "upkeep_usd_per_year"]
    shown += ["npv_usd", "irr_percent", "payback_years", "cost_usd_per_kwh"]
    further = [
        "npv_low_usd",
        "npv_high_usd",
        "fitted_npv_usd",
        "held_out_npv_usd",
        "delay_hours_per_year",
    ]
    return Table(
        "finances",
        "What each choice costs and returns",
        _named(results, outcomes_of(results)[shown + further]),
        "“Design, causal controller” is the headline's design; causal means that it cannot see"
        f" ahead. Each option is scored {how_scored(main_row(results))}. “Perfect foresight” knows"
        " every arrival, and cannot be built. Bills are the first year's, and capital is before any"
        " tax credit."
        " Only the net present value (NPV) counts the time that drivers lose. The cost per kWh"
        " spreads capital, upkeep and bills over the project. A blank payback is never reached."
        + (_OWN_BILL if "shortcut_promise" in outcomes_of(results).index else ""),
        shown=["outcome", *shown],
        is_technical=True,
    )


def designs(results: SiteResults) -> Table:
    rows = outcomes_of(results)[
        [*_SIZES, "peak_kw", "over_limit_kwh", "management", "delay_hours", "unserved_kwh"]
    ]
    if main_settings(results).grid.import_limit_kw is None:
        rows = rows.drop(columns="over_limit_kwh")
    unused = [name for name in ("delay_hours", "unserved_kwh") if not rows[name].any()]
    return Table(
        "designs",
        "The equipment of each choice",
        _named(results, rows.round(1)),
        "The peak is the highest demand that the tariff's window sees. It, the drivers' delay and"
        " any energy that is short or over the limit are over the whole record, to which the sizes"
        " are fitted.",
        shown=["outcome", *rows.columns.drop(unused)],
        is_technical=True,
    )


def controller(results: SiteResults) -> Table:
    rows = pd.DataFrame(rules_of(design_of(results)).items(), columns=["rule", "what_to_do"])
    note = (
        "Where two rules conflict, the earlier holds unless the later says otherwise. None needs an"
        " outside forecast. The names in brackets are those of the exact settings in"
        " site/design.json."
    )
    return Table(
        "controller",
        "The controller to install",
        rows,
        note,
        in_report=not rows.empty,
        is_technical=True,
    )


def import_limits(results: SiteResults) -> Table:
    design = design_of(results)
    rows = limits_of(design)[: None if holds_a_limit(design) else 0]
    note = (
        "The charge is for a kW held through the month. Hours that are not listed have none, and so"
        " no limit. These are no setpoints: the controller's rules often allow much more."
    )
    return Table(
        "limits",
        "The limits from which the controller starts",
        rows,
        note,
        in_report=not rows.empty,
        is_technical=True,
    )


def over_limit(results: SiteResults) -> Table:
    steps, step_hours = steps_over_limit(results), main_settings(results).step_minutes / 60
    by_day = steps.groupby(steps["time"].dt.strftime("%Y-%m-%d").rename("day"))
    rows = pd.DataFrame(
        {
            "first_at": by_day["time"].first().dt.strftime("%H:%M"),
            "largest_excess_kw": by_day["excess_kw"].max().round(2),
            "excess_kwh": (by_day["excess_kw"].sum() * step_hours).round(3),
        }
    )
    return Table(
        "over_limit",
        "Days on which the import limit is not kept",
        rows.reset_index(),
        in_report=0 < len(rows) <= 31,
        is_technical=True,
    )


def bills(results: SiteResults) -> Table:
    case = main_row(results)
    before, after = bills_of(results, "before"), bills_of(results, "causal")
    shown = {
        "days_with_data": before["days_with_data"],
        "peak_before_kw": before["peak_kw"].round(1),
        "peak_after_kw": after["peak_kw"].round(1),
        "bill_before_usd": before["total"],
        "bill_after_usd": after["total"],
    }
    further = {
        "optimiser_bill_usd": after["optimiser_total"],
        "bill_causal_usd": after["total"],
        "bill_foresight_usd": bills_of(results, "foresight")["total"],
    }
    tested = {"bill_when_unseen_usd": after["held_out_total"]} if case["held_out"] else {}
    unseen = (
        " “When unseen” is an estimate: the bill under a design that was sized without that month,"
        " moved by a flat sum for the difference in size. The worst month is judged by the higher"
        " of the two."
        if tested
        else ""
    )
    return Table(
        "bills",
        "Bills by month, before and after",
        pd.DataFrame(shown | further | tested).round(2).rename_axis("month").reset_index(),
        f"“After” is with the headline's design, which was fitted to these months.{unseen} The"
        " energy of a month with missing days is scaled up to the whole month.",
        shown=["month", *shown, *tested],
        whole_numbers=True,
    )


def named_cases(results: SiteResults) -> Table:
    rows = results.named_cases()[["case", *KEY_COLUMNS]]
    note = (
        "Each is fitted and scored by itself. The rest of this report is about the first. The"
        " status says how its search ended. A case with a shortfall leaves cars without energy or"
        " breaks the import limit, whatever its status."
    )
    return Table("cases", "Your cases", rows, note, in_report=len(rows) > 1, is_technical=True)


def bill_parts(results: SiteResults) -> Table:
    rows = all_bills(results)
    rows = rows[["outcome", *rows.columns.drop("outcome")]]
    return Table("bill_parts", "Every bill, by part", rows, in_report=False)


def _grid_load(name: str, column: str) -> Callable[[SiteResults], Table]:
    """The load at the meter, as `chargeplan bill` reads it."""

    def grid_load(results: SiteResults) -> Table:
        schedule = schedule_of(results)
        rows = pd.DataFrame({"timestamp": schedule["time"], "load_kw": schedule[column]})
        return Table(name, name, rows, in_report=False)

    return grid_load


TABLES = (
    recommendation,
    options,
    choices,
    cash_flows,
    bills,
    sensitivity,
    controller,
    import_limits,
    finances,
    designs,
    named_cases,
    over_limit,
    bill_parts,
    drawn_sessions,
    _grid_load("load_before", "grid_before_kw"),
    _grid_load("load_after", "grid_kw"),
)
