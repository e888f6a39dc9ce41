"""The site study's tables."""

from collections.abc import Callable

import pandas as pd

from chargeplan.report.formatting import dollars
from chargeplan.report.sections import Table
from chargeplan.studies.site.findings import (
    OUTCOMES,
    SiteResults,
    all_bills,
    bills_of,
    design_of,
    main_case,
    main_settings,
    outcomes_of,
    schedule_of,
    steps_over_limit,
)
from chargeplan.studies.site.instructions import holds_a_limit, limits_of, rules_of

_SIZES = ["battery_kwh", "battery_kw", "pv_kw"]
KEY_COLUMNS = [
    "status",
    *_SIZES,
    "management",
    "capital_usd",
    "bill_saving_usd_per_year",
    "npv_usd",
    "payback_years",
]
"""What the report shows of each case and sweep point."""


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.rename(index=OUTCOMES).reset_index()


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
    scored = (
        "on months that their fit never saw"
        if results.case(main_case(results))["held_out"]
        else "on the months that they were fitted to"
    )
    return Table(
        "finances",
        "What each choice costs and returns",
        _named(outcomes_of(results)[shown + further]),
        "“Design, causal controller” is the headline's design; causal means that it cannot see"
        f" ahead. It and the options are scored {scored}. “Perfect foresight” knows every arrival,"
        " and cannot be built. Bills are the first year's, and capital is before any tax credit."
        " Only the net present value (NPV) counts the time that drivers lose. The cost per kWh"
        " spreads capital, upkeep and bills over the project. A blank payback is never reached.",
        shown=["outcome", *shown],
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
        _named(rows.round(1)),
        "The peak is the highest demand that the tariff's window sees. It, the drivers' delay and"
        " any energy that is short or over the limit are over the whole record, to which the sizes"
        " are fitted.",
        shown=["outcome", *rows.columns.drop(unused)],
    )


def controller(results: SiteResults) -> Table:
    rows = pd.DataFrame(rules_of(design_of(results)).items(), columns=["rule", "what_to_do"])
    note = (
        "Earlier rules come first. None needs a forecast. The names in brackets are those of the"
        " exact settings in site/design.json."
    )
    return Table("controller", "The controller to install", rows, note, in_report=not rows.empty)


def import_limits(results: SiteResults) -> Table:
    design = design_of(results)
    rows = limits_of(design)[: None if holds_a_limit(design) else 0]
    note = "Hours that are not listed have no demand charge, and so no limit."
    return Table(
        "limits", "The import that the controller holds", rows, note, in_report=not rows.empty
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
    )


def bills(results: SiteResults) -> Table:
    case = results.case(main_case(results))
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
        " “When unseen” is the bill under a design that was sized without that month, corrected for"
        " what its equipment costs more or less. These and any filled-in months make the headline."
        if tested
        else ""
    )
    difference = case["largest_bill_difference_usd"]
    check = (
        "equals it to the cent"
        if difference < 0.005
        else f"differs by up to {dollars(difference, 2)} a month"
    )
    return Table(
        "bills",
        "Bills by month, before and after",
        pd.DataFrame(shown | further | tested).round(2).rename_axis("month").reset_index(),
        f"“After” is with the headline's design, which was fitted to these months.{unseen} Each"
        f" bill is computed from the schedule, and the search's own figure {check}. The energy"
        " of a month with missing days is scaled up to the whole month.",
        shown=["month", *shown, *tested],
    )


def named_cases(results: SiteResults) -> Table:
    rows = results.named_cases()[["case", *KEY_COLUMNS]]
    note = "Each is fitted and scored by itself. The rest of this report is about the first."
    return Table("cases", "Your cases", rows, note, in_report=len(rows) > 1)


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
    finances,
    designs,
    named_cases,
    bills,
    controller,
    import_limits,
    over_limit,
    bill_parts,
    _grid_load("load_before", "grid_before_kw"),
    _grid_load("load_after", "grid_kw"),
)
