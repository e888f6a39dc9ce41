"""The site study's figures."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.dates import ConciseDateFormatter, date2num
from matplotlib.patches import Patch

from chargeplan.finance import cash_flows
from chargeplan.report import plotting
from chargeplan.report.formatting import dollars
from chargeplan.report.plotting import Picture, draw_steps, hour_axis, legend_below, new_figure
from chargeplan.studies.core.results import NotSolved
from chargeplan.studies.site.findings import (
    OUTCOMES,
    SiteResults,
    bills_of,
    main_case,
    main_settings,
    options_of,
    outcomes_of,
    schedule_of,
)
from chargeplan.studies.site.inputs import tariff_for

OBJECTIVE_COLUMN, OBJECTIVE_LABEL = "npv_usd", "Net present value, $"
_COLOURS = {"before": plotting.GREY, "causal": plotting.BLUE, "foresight": plotting.SKY}
_NO_DATA = "#D9DEE4"


def options(results: SiteResults) -> Picture:
    case, rows = results.case(main_case(results)), options_of(results)
    if rows.empty:
        raise NotSolved("an option to compare")
    finding = f"The headline's design has a net present value of {dollars(case['npv_usd'])}"
    if case["option"] == "nothing" and rows["npv_usd"].max() < 1:
        finding = "No option that was tried is worth more than it costs"
    figure, axes = new_figure(finding, height_inches=1.7 + 0.4 * len(rows))
    kinds = np.select(
        [rows.index == case["option"], rows["allowed"].astype(bool) | (case["option"] == "given")],
        ["In the headline", "Compared"],
        "Not allowed by the config",
    )
    for kind, colour in {
        "In the headline": plotting.BLUE,
        "Compared": plotting.SKY,
        "Not allowed by the config": _NO_DATA,
    }.items():
        if (at := np.flatnonzero(kinds == kind)).size:
            axes.barh(at, rows["npv_usd"].iloc[at], 0.6, color=colour, label=kind)
    if case["held_out"]:
        axes.hlines(
            range(len(rows)),
            rows["npv_low_usd"],
            rows["npv_high_usd"],
            color=plotting.INK,
            label="Worst to best test",
        )
    axes.axvline(0, color=plotting.INK, linewidth=0.8)
    axes.set_yticks(range(len(rows)), [OUTCOMES[name] for name in rows.index])
    axes.invert_yaxis()
    axes.locator_params(axis="x", nbins=5)
    axes.set_xlabel(OBJECTIVE_LABEL)
    axes.grid(axis="y", visible=False)
    legend_below(figure)
    scored = (
        "months that its fit never saw" if case["held_out"] else "the days that it was fitted to"
    )
    return Picture(
        "options",
        figure,
        f"Each option has its own sizes and controller, and is scored on {scored}.",
    )


def load_map(results: SiteResults) -> Picture:
    record = results.data["record"]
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
    return Picture("load_map", figure, "The demand as recorded, before any converter losses.")


def worst_day(results: SiteResults) -> Picture:
    schedule, settings = schedule_of(results), main_settings(results)
    window = tariff_for(settings, results.data).window_minutes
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
        f"On the worst day, {schedule['time'].iloc[day * steps]:%d %B %Y}, the peak of "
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
        label="Today",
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
        results.case(main_case(results)),
        bills_of(results, "before"),
        bills_of(results, "causal"),
    )
    saving, total = case["bill_saving_usd_per_year"], dollars(case["grid_only_usd_per_year"])
    unseen = "On unseen months" if case["held_out"] else "Untested"
    finding = f"{unseen}, the yearly bill goes from {total} to {dollars(case['bill_usd_per_year'])}"
    figure, (cost, peak) = new_figure(
        finding if abs(saving) >= 0.5 else f"The yearly bill stays at {total}",
        2,
        height_inches=5,
        sharex=True,
    )
    bars = [
        ("Today", plotting.GREY, before["total"], before["peak_kw"]),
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
    cost.set_ylabel("Bill, $/month")
    peak.set(ylabel="Peak demand, kW", xlabel="Month with data")
    for axes in (cost, peak):
        axes.grid(axis="x", visible=False)
    legend_below(figure)
    return Picture("bills", figure, "Each recorded month's bill and peak.")


def cash_balance(results: SiteResults) -> Picture:
    design, terms = outcomes_of(results).loc["causal"], main_settings(results).finance
    if not design["capital_usd"]:
        raise NotSolved("something to buy")
    years = design["payback_years"]
    finding = (
        "The design does not pay back"
        if pd.isna(years)
        else f"The design pays back in {years:.1f} years"
    )
    figure, axes = new_figure(finding, height_inches=3.2)
    amounts = design[["capital_usd", "upkeep_usd_per_year", "bill_saving_usd_per_year"]]
    axes.plot(cash_flows(terms, *amounts).cumsum(), color=_COLOURS["causal"])
    axes.axhline(0, color=plotting.INK, linewidth=0.8)
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel="Time from purchase, years", ylabel="Cash balance, $")
    return Picture(
        "cash_balance", figure, "The headline's saving, less capital and upkeep, undiscounted."
    )


def shortcut(results: SiteResults) -> Picture:
    outcomes = outcomes_of(results)
    if "shortcut_promise" not in outcomes.index:
        raise NotSolved("site.shortcut")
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
        (value, "npv_usd", OBJECTIVE_LABEL),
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
    return Picture("shortcut", figure, caption)


FIGURES = (options, bills, worst_day, cash_balance, load_map, shortcut)
