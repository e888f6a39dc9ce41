"""The exchange study's figures."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from chargeplan.calendars import clock
from chargeplan.models.exchange.problem import Connection, ExchangeProblem
from chargeplan.models.solution import Solution
from chargeplan.report import plotting
from chargeplan.report.formatting import dollars
from chargeplan.report.plotting import Picture, hour_axis, legend_below, new_figure
from chargeplan.studies.core.results import NotSolved
from chargeplan.studies.exchange.tables import (
    CASE_NAMES,
    ExchangeResults,
    case_of_kind,
    least_stock,
    limit_text,
    stock_sweep,
)

_POWER_COLOURS = LinearSegmentedColormap.from_list(
    "power", [plotting.ORANGE, "white", plotting.BLUE]
)
_MOST_LABELLED_BAYS = 25


def draw_schedule(problem: ExchangeProblem, solution: Solution) -> Figure:
    figures = solution.headline
    finding = (
        f"The plan serves {figures['served']} of {figures['customers']} customers, "
        f"for a profit of {solution.objective:,.2f}"
    )
    return timeline(finding, solution.tables, problem.step_minutes, problem.grid)


def timeline(
    finding: str, tables: dict[str, pd.DataFrame], step_minutes: float, connection: Connection
) -> Figure:
    """Each bay's power and swaps, above the station's draw and the price."""
    figure, (bays, draw, price) = new_figure(
        finding, 3, height_inches=7, sharex=True, height_ratios=[4, 1.5, 1]
    )
    grid, edges = tables["grid"], edges_hours(tables["grid"], step_minutes)
    _draw_bays(bays, tables["schedule"], edges)
    draw.stairs(grid["import_kw"], edges, fill=True, color=plotting.BLUE, label="Bought")
    draw.stairs(-grid["export_kw"], edges, fill=True, color=plotting.ORANGE, label="Sold")
    draw_limits(draw, connection)
    refused = tables["customers"].loc[~tables["customers"]["served"].astype(bool)]
    if len(refused):
        hours = refused["arrival_minute"] / 60
        bays.plot(hours, 0 * hours, "x", color=plotting.RED, clip_on=False, label="Refused")
    draw.set_ylabel("Grid, kW")
    price.stairs(grid["price_per_kwh"], edges, baseline=None, color=plotting.INK, linewidth=1.4)
    price.set_ylabel("Price per kWh")
    hour_axis(price, edges[-1])
    legend_below(figure, columns=6)
    return figure


def edges_hours(grid: pd.DataFrame, step_minutes: float) -> np.ndarray:
    return np.arange(len(grid) + 1) * step_minutes / 60


def draw_limits(axes: Axes, connection: Connection) -> None:
    for level_kw, style, colour, label in (
        (connection.import_limit_kw, "--", plotting.RED, "Import limit"),
        (connection.historical_peak_kw, ":", plotting.GREY, "Historical peak"),
    ):
        if level_kw is not None:
            axes.axhline(level_kw, linestyle=style, color=colour, linewidth=1.2, label=label)


def _draw_bays(axes: Axes, schedule: pd.DataFrame, edges: np.ndarray) -> None:
    count = schedule["bay"].max()
    power_kw = schedule["power_kw"].to_numpy().reshape(count, -1)
    norm = CenteredNorm(halfrange=np.abs(power_kw).max() or 1)
    mesh = axes.pcolormesh(
        edges, np.arange(count + 1) + 0.5, power_kw, cmap=_POWER_COLOURS, norm=norm, rasterized=True
    )
    axes.figure.colorbar(mesh, ax=axes, label="Into the battery, kW", pad=0.02)
    swaps = schedule[schedule["action"] == "swap"]
    hours, is_small = swaps["minute"] / 60 + edges[1] / 2, count <= _MOST_LABELLED_BAYS
    axes.plot(
        hours,
        swaps["bay"],
        "D",
        color=plotting.INK,
        markersize=4 if is_small else 1.5,
        label="Swap",
    )
    if is_small:
        axes.hlines(np.arange(1, count) + 0.5, 0, edges[-1], color="white", linewidth=2)
        for hour, bay, name in zip(hours, swaps["bay"], swaps["customer"], strict=True):
            axes.annotate(
                name if len(name) <= 10 else f"{name[:9]}…",
                (hour, bay),
                xytext=(-5, 0),
                textcoords="offset points",
                ha="right",
                va="center",
                size=7.5,
                bbox={"color": "white", "alpha": 0.85, "pad": 0.6},
                in_layout=False,
            )
    axes.set(ylabel="Bay", ylim=(count + 0.5, -0.5))
    ticks = MaxNLocator(13, integer=True).tick_values(1, count)
    axes.set_yticks(np.unique(np.clip(ticks, 1, count).round()))
    axes.grid(False)


OBJECTIVE_LABEL = "Daily profit ($)"
_MOST_BAYS_DRAWN = 15


def _stairs(axes: Axes, results: ExchangeResults, case: str, column: str, **style: object) -> None:
    grid = results.table(case, "grid")
    edges = edges_hours(grid, results.settings_of(case).step_minutes)
    axes.stairs(grid[column], edges, **{"baseline": None, "linewidth": 1.6, **style})  # type: ignore[arg-type]
    hour_axis(axes, edges[-1], label=axes.get_subplotspec().is_last_row())  # type: ignore[union-attr]


def prices_and_arrivals(results: ExchangeResults) -> Picture:
    grid, customers = results.table("base", "grid"), results.table("base", "customers")
    prices = grid["price_per_kwh"]
    figure, (above, below) = new_figure(
        f"The price runs from {dollars(prices.min(), 3)} to {dollars(prices.max(), 3)} a kWh, "
        f"and is highest from {grid['time'][prices.idxmax()]}",
        2,
        height_inches=4.4,
        sharex=True,
    )
    _stairs(above, results, "base", "price_per_kwh", color=plotting.BLUE)
    above.set_ylabel("Price, $/kWh")
    below.plot(
        customers["arrival_minute"] / 60, 100 * customers["arrival_soc"], "o", color=plotting.INK
    )
    below.set(ylabel="Charge on arrival, %", xlabel="Hour of day", ylim=(0, 100))
    caption = f"Prices ({results.case('base')['prices']}) and customers: the paper's Fig. 4."
    return Picture("prices_and_arrivals", figure, caption)


def _timeline(results: ExchangeResults, case: str, name: str, caption: str) -> Picture:
    row, settings = case_of_kind(results, case), results.settings_of(case)
    finding = (
        f"{CASE_NAMES[case]}: the station buys {dollars(row['purchases'], 2)} of energy, exports "
        f"{dollars(row['exports'], 2)} and serves {row['served']:g} of "
        f"{row['customers']:g} customers"
    )
    tables = {table: results.table(case, table) for table in ("schedule", "customers", "grid")}
    return Picture(name, timeline(finding, tables, settings.step_minutes, settings.grid), caption)


def bay_power(results: ExchangeResults) -> Picture:
    caption = "Each bay's charging and discharging, and whom it serves: the paper's Figs. 5 and 6."
    return _timeline(results, "base", "bay_power", caption)


def market_day(results: ExchangeResults) -> Picture:
    caption = f"The plan at market prices ({results.case('market_prices')['prices']}), with adders."
    return _timeline(results, "market_prices", "market_day", caption)


def state_of_charge(results: ExchangeResults) -> Picture:
    case_of_kind(results, "base")
    schedule, settings = results.table("base", "schedule"), results.settings_of("base")
    count = min(settings.station.batteries, _MOST_BAYS_DRAWN)
    rows, columns = -(-count // 3), min(count, 3)
    figure, panels = new_figure(
        f"The bays hold between {schedule['end_soc'].min():.0%} and "
        f"{schedule['end_soc'].max():.0%} of a battery's capacity; each sheer drop is a swap",
        rows,
        columns,
        height_inches=1.4 + 0.95 * rows,
        sharey=True,
        squeeze=False,
    )
    for number, axes in enumerate(panels.flat, start=1):
        if number > count:
            axes.remove()
            continue
        soc = np.r_[
            settings.station.opening_soc, schedule.loc[schedule["bay"] == number, "end_soc"]
        ]
        hours = np.arange(len(soc)) * settings.step_minutes / 60
        axes.plot(hours, 100 * soc, color=plotting.BLUE, linewidth=1.2)
        axes.set(title=f"Bay {number}", ylim=(0, 108))
        hour_axis(axes, hours[-1], label=False)
        axes.tick_params(labelbottom=number > count - columns)
    figure.supxlabel("Hour of day", size=10)
    figure.supylabel("State of charge, %", size=10)
    caption = f"{count} of the {settings.station.batteries} bays in case 1: the paper's Fig. 7."
    return Picture("state_of_charge", figure, caption)


def assignment(results: ExchangeResults) -> Picture:
    cases = ("base", "limited")
    served = [f"{case_of_kind(results, case)['served']:g}" for case in cases]
    tables = [results.table(case, "customers") for case in cases]
    used = [table["bay"].nunique() for table in tables]
    figure, panels = new_figure(
        f"Case 1 serves {served[0]} customers from {used[0]} bays, "
        f"and case 2 serves {served[1]} from {used[1]}",
        2,
        height_inches=5,
        sharex=True,
    )
    for axes, case, table in zip(panels, cases, tables, strict=True):
        numbers, bays = table.index + 1, table["bay"].astype(float)
        axes.plot(numbers, bays, "s", color=plotting.BLUE, label="Served")
        if bays.isna().any():
            refused = numbers[bays.isna()]
            axes.plot(refused, 0 * refused, "x", color=plotting.RED, label="Refused")
        axes.set(title=f"{CASE_NAMES[case]}, with {limit_text(results, case)}", ylabel="Bay")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    panels[-1].set_xlabel("Customer, in the order of the table")
    legend_below(figure)
    caption = "Who gets which bay's battery: the paper's Figs. 8 and 10. Many assignments tie."
    return Picture("assignment", figure, caption)


def _draws(
    results: ExchangeResults, name: str, finding: str, labels: dict[str, str], caption: str
) -> Picture:
    figure, axes = new_figure(finding)
    (first, first_label), (second, second_label) = labels.items()
    shaded = {"fill": True, "baseline": 0, "alpha": 0.45, "linewidth": 0}
    _stairs(axes, results, first, "import_kw", color=plotting.ORANGE, label=first_label, **shaded)
    _stairs(axes, results, second, "import_kw", color=plotting.BLUE, label=second_label)
    draw_limits(axes, results.settings_of(second).grid)
    axes.set_ylabel("Draw from the grid, kW")
    legend_below(figure)
    return Picture(name, figure, caption)


def charging_power(results: ExchangeResults) -> Picture:
    free, limited = results.case("base"), results.case("limited")
    finding = (
        f"With {limit_text(results, 'limited')}, the peak goes from {free['peak_kw']:,.0f} to "
        f"{limited['peak_kw']:,.0f} kW and the profit from {dollars(free['objective'], 2)} to "
        f"{dollars(limited['objective'], 2)}"
    )
    labels = {case: CASE_NAMES[case] for case in ("base", "limited")}
    caption = "All chargers together in cases 1 and 2: the paper's Fig. 9."
    return _draws(results, "charging_power", finding, labels, caption)


def both_stations(results: ExchangeResults) -> Picture:
    swap, plug = case_of_kind(results, "limited"), case_of_kind(results, "plug_in", "plug_in")
    finding = (
        f"The plug-in station peaks at {plug['peak_kw']:,.0f} kW and pays "
        f"{dollars(plug['demand_charge'], 2)} for it; the exchange station peaks at "
        f"{swap['peak_kw']:,.0f} kW and pays {dollars(swap['demand_charge'], 2)}"
    )
    labels = {"plug_in": "Plug-in station", "limited": "Exchange station"}
    caption = "The same customers at both kinds of station: the paper's Fig. 11."
    return _draws(results, "both_stations", finding, labels, caption)


def _delay_text(minutes: float) -> str:
    return "all day" if pd.isna(minutes) else f"{minutes:g} minutes"


def last_customer(results: ExchangeResults) -> Picture:
    cases = ("plug_in", "plug_in_at_peak")
    for case in cases:
        case_of_kind(results, case, "plug_in")
    tables = [results.table(case, "customers") for case in cases]
    if not tables[0]["arrival_minute"].equals(tables[1]["arrival_minute"]):
        raise NotSolved("the same customers in both plug-in cases")
    last = tables[0]["arrival_minute"][::-1].idxmax()
    waits = " and ".join(
        f"{_delay_text(table['delay_minutes'][last])} with {limit_text(results, case)}"
        for case, table in zip(cases, tables, strict=True)
    )
    figure, (power, delays) = new_figure(f"The last customer waits {waits}", 1, 2)
    for case, table, colour, style in zip(
        cases, tables, (plotting.BLUE, plotting.ORANGE), ("-", "--"), strict=True
    ):
        grid, label = results.table(case, "grid"), f"With {limit_text(results, case)}"
        own = results.table(case, "schedule").query(f"number == {last + 1}").set_index("minute")
        power_kw = own["power_kw"].reindex(grid["minute"], fill_value=0)
        edges = edges_hours(grid, results.settings_of(case).step_minutes)
        power.stairs(power_kw, edges, color=colour, linestyle=style, linewidth=1.6, label=label)
        marker = "o" if style == "-" else "^"
        delays.plot(table["arrival_minute"] / 60, table["delay_minutes"], marker, color=colour)
    minute = tables[0]["arrival_minute"][last]
    power.axvline(
        minute / 60, color=plotting.GREY, linestyle=":", label=f"Arrival at {clock(minute)}"
    )
    power.set(title="The last customer", xlabel="Hour of day", ylabel="Charging, kW")
    power.set_xlim(max(0, minute // 60 - 1), edges[-1])
    delays.set(title="Every customer, by arrival", ylabel="Delay before charging, min")
    hour_axis(delays, edges[-1])
    legend_below(figure)
    return Picture("last_customer", figure, "Waiting at the plug-in station: the paper's Fig. 12.")


def stock_size(results: ExchangeResults) -> Picture:
    rows = stock_sweep(results)
    enough, largest = least_stock(rows), rows.loc[rows["batteries"].idxmax()]
    finding = (
        f"A stock of {enough['batteries']} serves {enough['served']:g} of "
        f"{enough['customers']:g} customers for {dollars(enough['objective'], 2)}"
    )
    if largest["batteries"] > enough["batteries"]:
        finding += f"; a stock of {largest['batteries']} earns {dollars(largest['objective'], 2)}"
    figure, panels = new_figure(finding, 1, 2)
    labels = {"objective": OBJECTIVE_LABEL, "served": "Customers served"}
    for axes, (column, label) in zip(panels, labels.items(), strict=True):
        axes.plot(rows["batteries"], rows[column], "o-", color=plotting.BLUE)
        axes.set(xlabel="Batteries in stock", ylabel=label)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    panels[1].yaxis.set_major_locator(MaxNLocator(integer=True))
    caption = "The stock's size, before its cost. The paper needs 13 batteries for its customers."
    return Picture("stock_size", figure, caption)


FIGURES = (
    bay_power,
    prices_and_arrivals,
    state_of_charge,
    assignment,
    charging_power,
    both_stations,
    last_customer,
    stock_size,
    market_day,
)
