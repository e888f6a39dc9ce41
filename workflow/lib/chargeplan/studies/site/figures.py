"""The site study's figures."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.dates import ConciseDateFormatter, date2num
from matplotlib.patches import Patch

from chargeplan.report import plotting
from chargeplan.report.plotting import Picture, draw_steps, hour_axis, legend_below, new_figure
from chargeplan.studies.site.findings import (
    OUTCOMES,
    SiteResults,
    before_label,
    bills_of,
    design_of,
    how_scored,
    is_as_tested,
    main_row,
    main_settings,
    options_of,
    outcome_names,
    outcomes_of,
    schedule_of,
    stored_table,
)
from chargeplan.studies.site.margins import DRIVERS

OBJECTIVE_COLUMN, OBJECTIVE_LABEL = "npv_usd", "Net present value, $"
_COLOURS = {"before": plotting.GREY, "causal": plotting.BLUE, "foresight": plotting.SKY}
_NO_DATA = "#D9DEE4"


def _value_label(results: SiteResults) -> str:
    return OBJECTIVE_LABEL.replace("$", results.money.unit)


def options(results: SiteResults) -> Picture | None:
    case, rows = main_row(results), options_of(results)
    if rows.empty:
        return None
    finding = f"The headline's design has a net present value of {results.money(case['npv_usd'])}"
    if case["option"] == "nothing" and rows["npv_usd"].max() < 1:
        finding = "No option that was tried is worth more than it costs"
    figure, axes = new_figure(finding, height_inches=1.9 + 0.4 * len(rows))
    kinds = np.select(
        [rows.index == case["option"], rows["allowed"].astype(bool) | (case["option"] == "given")],
        ["In the headline", "Compared"],
        "Ruled out by the settings",
    )
    for kind, colour in {
        "In the headline": plotting.BLUE,
        "Compared": plotting.SKY,
        "Ruled out by the settings": _NO_DATA,
    }.items():
        if (at := np.flatnonzero(kinds == kind)).size:
            axes.barh(at, rows["npv_usd"].iloc[at], 0.6, color=colour, label=kind)
    if case["held_out"]:
        axes.hlines(
            range(len(rows)),
            rows["npv_low_usd"],
            rows["npv_high_usd"],
            color=plotting.INK,
            label="Worst to best group of months",
        )
    about_mark = ""
    if case["ceiling_option"] in rows.index and case["ceiling_npv_usd"] >= 1:
        place = rows.index.get_loc(case["ceiling_option"])
        label = "With perfect foresight"
        axes.plot(case["ceiling_npv_usd"], place, "D", color=plotting.RED, label=label)
        about_mark = (
            " The diamond is the best of any equipment with a perfect forecast, if no car is slowed"
            " and no export is carried into later months."
        )
    axes.axvline(0, color=plotting.INK, linewidth=0.8)
    axes.set_yticks(range(len(rows)), [outcome_names(results)[name] for name in rows.index])
    axes.invert_yaxis()
    axes.locator_params(axis="x", nbins=5)
    axes.set_xlabel(_value_label(results))
    axes.grid(axis="y", visible=False)
    legend_below(figure, columns=5)
    return Picture(
        "options",
        figure,
        f"Each option has its own sizes and controller, and is scored {how_scored(case)}."
        + about_mark,
    )


def load_map(results: SiteResults) -> Picture:
    record = schedule_of(results)
    demand_kw = pd.Series(record["demand_kw"].to_numpy(), record["time"].to_numpy())
    dates = demand_kw.index.normalize().unique()
    by_minute = demand_kw.to_numpy().repeat(1440 * len(dates) // len(demand_kw))
    quarters_kw = by_minute.reshape(-1, 96, 15).mean(axis=2)
    days = pd.DataFrame(quarters_kw, dates).asfreq("D")
    figure, axes = new_figure(
        f"Demand averages {quarters_kw.mean():,.1f} kW, and reaches {quarters_kw.max():,.0f} kW "
        "over a quarter of an hour"
    )
    first, last = date2num(days.index[[0, -1]])
    image = axes.imshow(
        days.T,
        cmap=mpl.colormaps["viridis"].with_extremes(bad=_NO_DATA),
        aspect="auto",
        origin="lower",
        extent=(first, last + 1, 0, 24),
        interpolation="nearest",
    )
    axes.xaxis_date()
    axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
    axes.set(xlabel="Date", ylabel="Hour of day", yticks=range(0, 25, 4))
    axes.grid(False)
    figure.colorbar(image, label="Demand, kW")
    if len(days) > len(quarters_kw):
        figure.legend(handles=[Patch(color=_NO_DATA, label="No data")], loc="outside lower center")
    return Picture(
        "load_map", figure, "The demand that the study uses, before any converter losses."
    )


def worst_day(results: SiteResults) -> Picture:
    schedule, settings = schedule_of(results), main_settings(results)
    window = design_of(results).tariff.window_minutes
    steps = 1440 // settings.step_minutes
    before_kw, after_kw, pv_kw = (
        schedule[column]
        .to_numpy()
        .reshape(-1, 1440 // window, window // settings.step_minutes)
        .mean(axis=2)
        for column in ("grid_before_kw", "grid_kw", "pv_kw")
    )
    day = int(before_kw.max(axis=1).argmax())
    has_battery = bool(schedule["stored_kwh"].any())
    figure, grid = new_figure(
        f"On the day of the highest peak, {schedule['time'].iloc[day * steps]:%d %B %Y}, "
        f"{before_kw[day].max():,.0f} kW becomes {after_kw[day].max():,.0f} kW",
        1 + has_battery,
        height_inches=3.6 + 1.4 * has_battery,
        sharex=True,
        squeeze=False,
        height_ratios=[2, 1][: 1 + has_battery],
    )
    power, last, hours = grid[0, 0], grid[-1, 0], window / 60
    draw_steps(
        power,
        before_kw[day],
        hours,
        color=_COLOURS["before"],
        label=before_label(results),
        fill=True,
        alpha=0.6,
        baseline=0,
        linewidth=0,
    )
    draw_steps(power, after_kw[day], hours, color=_COLOURS["causal"], label="With the design")
    if pv_kw.any():
        draw_steps(power, pv_kw[day], hours, color=plotting.ORANGE, label="PV output")
    power.set_ylabel("Grid import, kW")
    if has_battery:
        stored_kwh = schedule["stored_kwh"].iloc[day * steps : (day + 1) * steps]
        last.plot(np.linspace(0, 24, steps + 1)[1:], stored_kwh, color=_COLOURS["causal"])
        last.set(ylabel="Usable energy\nstored, kWh", ylim=(0, None))
    hour_axis(last)
    legend_below(figure)
    return Picture(
        "worst_day",
        figure,
        f"The day of highest demand, in means of {window} minutes. The design was fitted to it.",
    )


def bills(results: SiteResults) -> Picture:
    case, before, after = (
        main_row(results),
        bills_of(results, "before"),
        bills_of(results, "causal"),
    )
    saving, total = case["bill_saving_usd_per_year"], results.money(case["grid_only_usd_per_year"])
    scored = "On unseen months" if is_as_tested(case) else "On the fitted days"
    finding = (
        f"{scored}, the yearly bill goes from {total} to {results.money(case['bill_usd_per_year'])}"
    )
    figure, (cost, peak) = new_figure(
        finding if abs(saving) >= 0.5 else f"The yearly bill stays at {total}",
        2,
        height_inches=5,
        sharex=True,
    )
    bars = [
        (before_label(results), plotting.GREY, before["total"], before["peak_kw"]),
        ("With the design", plotting.BLUE, after["total"], after["peak_kw"]),
    ]
    if case["held_out"]:
        bars.append(
            (
                "When sized without that month",
                plotting.ORANGE,
                after["held_out_total"],
                after["held_out_peak_kw"],
            )
        )
    width = 0.8 / len(bars)
    for index, (label, colour, totals, peaks_kw) in enumerate(bars):
        at = np.arange(len(before)) + (index - (len(bars) - 1) / 2) * width
        cost.bar(at, totals, width, color=colour, label=label)
        peak.bar(at, peaks_kw, width, color=colour)
    every = -(-len(before) // 14)
    labels = pd.PeriodIndex(before.index, freq="M").strftime("%b\n%Y")
    peak.set_xticks(range(0, len(before), every), labels[::every])
    cost.set_ylabel(f"Bill, {results.money.unit}/month")
    peak.set(ylabel="Peak demand, kW", xlabel="Month with data")
    for axes in (cost, peak):
        axes.grid(axis="x", visible=False)
    legend_below(figure)
    return Picture("bills", figure, "Each recorded month's bill and peak.")


def cash_balance(results: SiteResults) -> Picture | None:
    case = main_row(results)
    if not case["capital_usd"]:
        return None
    years = case["payback_years"]
    finding = (
        "The design does not pay back"
        if pd.isna(years)
        else f"The design pays back in {years:.1f} years"
        if years
        else "The balance is never below zero"
    )
    figure, axes = new_figure(finding, height_inches=3.2)
    axes.plot(stored_table(results, "cash_flows")["cash_balance_usd"], color=_COLOURS["causal"])
    axes.axhline(0, color=plotting.INK, linewidth=0.8)
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel="Time from purchase, years", ylabel=f"Cash balance, {results.money.unit}")
    return Picture(
        "cash_balance", figure, "All that has come in less all that has gone out, undiscounted."
    )


def sensitivity(results: SiteResults) -> Picture | None:
    case, rows = main_row(results), stored_table(results, "sensitivity")
    if not case["capital_usd"] and abs(case["npv_usd"]) < 1:
        return None
    swings = rows.groupby("driver")["npv_usd"].agg(np.ptp).sort_values()
    base, labels = case["npv_usd"], []
    figure, axes = new_figure(
        f"The value of {results.money(base)} moves most with the {DRIVERS[swings.index[-1]]}",
        height_inches=3.4,
    )
    for place, driver in enumerate(swings.index):
        low, high = (row for _, row in rows[rows["driver"] == driver].iterrows())
        for row, offset, colour, label in (
            (low, 0.18, plotting.SKY, "Lower"),
            (high, -0.18, plotting.ORANGE, "Higher"),
        ):
            axes.barh(
                place + offset, row["npv_usd"] - base, 0.34, left=base, color=colour, label=label
            )
        span = (
            f"{100 * low['value']:.3g}% or {100 * high['value']:.3g}%"
            if driver == "discount_rate"
            else f"±{high['value'] - 1:.0%}"
        )
        labels.append(f"{DRIVERS[driver].capitalize()}\n{span}")
    axes.axvline(base, color=plotting.INK, linewidth=0.8)
    axes.set_yticks(range(len(labels)), labels)
    axes.use_sticky_edges = False
    axes.locator_params(axis="x", nbins=5)
    axes.set_xlabel(_value_label(results))
    axes.grid(axis="y", visible=False)
    legend_below(figure)
    return Picture(
        "sensitivity",
        figure,
        "One thing is changed at a time. The equipment and its controller stay as they are.",
    )


def shortcut(results: SiteResults) -> Picture | None:
    outcomes = outcomes_of(results)
    if "shortcut_promise" not in outcomes.index:
        return None
    outcomes = outcomes[outcomes["allowed"].isna()]
    figure, (peak, value) = new_figure(
        f"Eight typical days promise a peak of {outcomes['peak_kw']['shortcut_promise']:,.0f} kW;"
        f" on the record their design gives {outcomes['peak_kw']['shortcut_causal']:,.0f} kW",
        1,
        2,
        sharey=True,
    )
    labels = [OUTCOMES[name] for name in outcomes.index]
    colours = [_COLOURS.get(name, plotting.PURPLE) for name in outcomes.index]
    for axes, column, label in (
        (peak, "peak_kw", "Peak demand, kW"),
        (value, "npv_usd", _value_label(results)),
    ):
        axes.barh(labels, outcomes[column], 0.6, color=colours)
        axes.set_xlabel(label)
        axes.locator_params(axis="x", nbins=3)
        axes.grid(axis="y", visible=False)
    peak.invert_yaxis()
    caption = (
        "The common shortcut sizes on a typical weekday and weekend day of each season. Its"
        " controller is fitted to the whole record, which flatters it."
    )
    return Picture("shortcut", figure, caption, is_technical=True)


FIGURES = (options, sensitivity, cash_balance, bills, worst_day, load_map, shortcut)
