"""The site study's figures."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.dates import ConciseDateFormatter, date2num
from matplotlib.patches import Patch

from chargeplan.finance import cash_flows
from chargeplan.report import plotting
from chargeplan.report.formatting import dollars
from chargeplan.report.plotting import Picture, hour_axis, legend_below, new_figure
from chargeplan.studies.core.results import NotSolved
from chargeplan.studies.site.inputs import tariff_for
from chargeplan.studies.site.tables import CASE, OUTCOMES, SiteResults, bills_of, outcomes_of

OBJECTIVE_LABEL = "Cost without fixed charges, $/year"
_COLOURS = {"before": plotting.GREY, "foresight": plotting.BLUE, "causal": plotting.ORANGE}
_NO_DATA = "#D9DEE4"


def load_map(results: SiteResults) -> Picture:
    record = results.data["record"]
    quarters_kw = record["demand_kw"].to_numpy().reshape(-1, 96, 15).mean(axis=2)
    days = pd.DataFrame(quarters_kw, pd.DatetimeIndex(record["time"][::1440])).asfreq("D")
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
    return Picture("load_map", figure, "The recorded demand, by quarter of an hour.")


def worst_day(results: SiteResults) -> Picture:
    schedule, settings = results.table(CASE, "schedule"), results.settings_of(CASE)
    window = tariff_for(settings, results.data).window_minutes
    flows = {
        "before": schedule["grid_before_kw"],
        "foresight": schedule["buy_kw"] - schedule["sell_kw"],
    }
    levels = {"foresight": schedule["stored_kwh"]}
    if settings.replay:
        flows["causal"] = schedule["causal_grid_kw"]
        levels["causal"] = schedule["causal_stored_kwh"]
    shape = -1, 1440 // window, window // settings.step_minutes
    means = {name: flow.to_numpy().reshape(shape).mean(axis=2) for name, flow in flows.items()}
    day = int(means["before"].max(axis=1).argmax())
    steps = shape[1] * shape[2]
    rows = slice(day * steps, (day + 1) * steps)
    has_battery = results.case(CASE)["battery_kwh"] > 0
    figure, grid = new_figure(
        f"On the worst day, {schedule['time'].iloc[day * steps]:%d %B %Y}, the peak of "
        f"{means['before'][day].max():,.0f} kW becomes {means['foresight'][day].max():,.0f} kW",
        1 + has_battery,
        height_inches=3.6 + 1.4 * has_battery,
        sharex=True,
        squeeze=False,
        height_ratios=[2, 1][: 1 + has_battery],
    )
    power, last = grid[0, 0], grid[-1, 0]
    for name, mean_kw in means.items():
        style = (
            {"fill": True, "alpha": 0.6}
            if name == "before"
            else {"linewidth": 1.6, "baseline": None}
        )
        power.stairs(
            mean_kw[day],
            np.linspace(0, 24, shape[1] + 1),
            color=_COLOURS[name],
            label=OUTCOMES[name],
            **style,
        )
    power.set_ylabel("Grid import, kW")
    for name, level in levels.items() if has_battery else ():
        last.plot(np.linspace(0, 24, steps + 1)[1:], level.iloc[rows], color=_COLOURS[name])
        last.set_ylabel("Usable energy\nstored, kWh")
    hour_axis(last)
    legend_below(figure)
    return Picture("worst_day", figure, f"The day of highest demand, in means of {window} minutes.")


def bills(results: SiteResults) -> Picture:
    outcomes = outcomes_of(results)
    names = [name for name in _COLOURS if name in outcomes.index]
    saving = outcomes["bill_saving_usd_per_year"]["foresight"]
    total = dollars(outcomes["bill_usd_per_year"]["before"])
    figure, (cost, peak) = new_figure(
        f"The design takes {dollars(saving)} off a yearly bill of {total}"
        if abs(saving) >= 0.5
        else f"The yearly bill stays at {total}",
        2,
        height_inches=5,
        sharex=True,
    )
    width = 0.8 / len(names)
    for index, name in enumerate(names):
        months = bills_of(results, name)
        at = np.arange(len(months)) + (index - (len(names) - 1) / 2) * width
        cost.bar(at, months["total"], width, color=_COLOURS[name], label=OUTCOMES[name])
        peak.bar(at, months["peak_kw"], width, color=_COLOURS[name])
    every = -(-len(months) // 14)
    labels = pd.PeriodIndex(months.index, freq="M").strftime("%b\n%Y")
    peak.set_xticks(range(0, len(months), every), labels[::every])
    cost.set_ylabel("Bill, $/month")
    peak.set(ylabel="Peak demand, kW", xlabel="Month with data")
    for axes in (cost, peak):
        axes.grid(axis="x", visible=False)
    legend_below(figure)
    return Picture("bills", figure, "Each month's bill and peak.")


def cash_balance(results: SiteResults) -> Picture:
    outcomes = outcomes_of(results)
    best, terms = outcomes.loc["foresight"], results.settings_of(CASE).finance
    if not best["capital_usd"]:
        raise NotSolved("something to buy")
    years = best["payback_years"]
    finding = (
        "The design does not pay back"
        if pd.isna(years)
        else f"With foresight, the design pays back in {years:.1f} years"
    )
    figure, axes = new_figure(finding, height_inches=3.2)
    for name in outcomes.index.intersection(["foresight", "causal"]):
        amounts = outcomes.loc[
            name, ["capital_usd", "upkeep_usd_per_year", "bill_saving_usd_per_year"]
        ]
        axes.plot(cash_flows(terms, *amounts).cumsum(), color=_COLOURS[name], label=OUTCOMES[name])
    axes.axhline(0, color=plotting.INK, linewidth=0.8)
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel="Time from purchase, years", ylabel="Cash balance, $")
    legend_below(figure)
    return Picture("cash_balance", figure, "Savings less capital and upkeep, undiscounted.")


def shortcut(results: SiteResults) -> Picture:
    outcomes = outcomes_of(results)
    if "shortcut_promise" not in outcomes.index:
        raise NotSolved("site.replay")
    promised, *delivered = outcomes["peak_kw"][outcomes.index.str.startswith("shortcut")]
    figure, (peak, value) = new_figure(
        f"Eight typical days promise a peak of {promised:,.0f} kW; on the record their design "
        f"gives {min(delivered):,.0f} kW at best",
        1,
        2,
        sharey=True,
    )
    labels = [OUTCOMES[name] for name in outcomes.index]
    colours = [_COLOURS.get(name, plotting.PURPLE) for name in outcomes.index]
    for axes, column, label in (
        (peak, "peak_kw", "Peak demand, kW"),
        (value, "npv_usd", "Net present value, $"),
    ):
        axes.barh(labels, outcomes[column], 0.6, color=colours)
        axes.set_xlabel(label)
        axes.locator_params(axis="x", nbins=3)
        axes.grid(axis="y", visible=False)
    peak.invert_yaxis()
    caption = "The common shortcut sizes on a typical weekday and weekend day of each season."
    return Picture("shortcut", figure, caption)


FIGURES = (load_map, worst_day, bills, cash_balance, shortcut)
