"""The sizing study's figures."""

from collections.abc import Callable

import pandas as pd
from matplotlib.ticker import MaxNLocator

from chargeplan.demand.habits import minute_of_day
from chargeplan.studies import plotting
from chargeplan.studies.items import dollars
from chargeplan.studies.plotting import Picture, legend_below, new_figure
from chargeplan.studies.results import Results
from chargeplan.studies.sizing import input_figures
from chargeplan.studies.sizing.picture import draw_days
from chargeplan.studies.sizing.settings import SizingSettings
from chargeplan.studies.sizing.tables import CASE_NAMES, with_ratios

Sized = Results[SizingSettings]
OBJECTIVE_LABEL = "Cost, $/year"
_PARTS = {
    "energy_usd_per_year": ("Energy", plotting.BLUE),
    "demand_charges_usd_per_year": ("Demand charges", plotting.RED),
    "investment_usd_per_year": ("Battery and PV", plotting.GREEN),
    "price_risk_usd_per_year": ("Price risk", plotting.PURPLE),
}


def costs(results: Sized) -> Picture:
    rows, best = with_ratios(results.named_cases()), results.case("degradation")
    figure, axes = new_figure(
        f"With ageing counted, the design saves {dollars(best['savings_usd_per_year'])} a year",
        height_inches=1.7 + 0.45 * len(rows),
    )
    names = [CASE_NAMES.get(name, name) for name in rows["case"]]
    right = pd.Series(0.0, rows.index)
    for column, (label, colour) in _PARTS.items():
        if rows[column].any():
            start = right.where(rows[column] >= 0, 0)
            axes.barh(names, rows[column], 0.6, left=start, color=colour, label=label)
            right += rows[column].clip(lower=0)
    for name, end, total in zip(names, right, rows["objective"], strict=True):
        axes.annotate(dollars(total), (end, name), (4, 0), textcoords="offset points", va="center")
    axes.set(xlabel=OBJECTIVE_LABEL, xlim=(None, 1.17 * max(right.max(), 1)))
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    legend_below(figure)
    return Picture("costs", figure, "The yearly cost of each case, by part (Table 3).")


def winter_days(results: Sized) -> Picture:
    schedule, best = results.table("degradation", "schedule"), results.case("degradation")
    names = schedule["day"].unique()
    shown = [next(n for n in names if n.startswith(f"winter_{t}")) for t in ("weekday", "weekend")]
    figure = draw_days(
        f"Demand reaches {schedule['demand_kw'].max():,.0f} kW, and the billed peak is "
        f"{best['peak_kw']:,.0f} kW",
        [schedule[schedule["day"] == name] for name in shown],
        results.settings_of("degradation").tariff.window_minutes,
    )
    return Picture("winter_days", figure, "Case II on the winter days (Fig. 9).")


def course(sizes: pd.Series) -> str:
    """The ends of a sweep describe it only if it moves one way."""
    sizes = sizes.round().abs()
    if sizes.nunique() == 1:
        return f"stays at {sizes.iloc[0]:,.0f}"
    if sizes.is_monotonic_increasing or sizes.is_monotonic_decreasing:
        return f"goes from {sizes.iloc[0]:,.0f} to {sizes.iloc[-1]:,.0f}"
    return f"varies between {sizes.min():,.0f} and {sizes.max():,.0f}"


def _sweep(
    name: str, lever: str, label: str, caption: str, position: Callable[[str], float] = float
) -> Callable[[Sized], Picture]:
    def draw(results: Sized) -> Picture:
        rows = with_ratios(results.sweep(name))
        first, last = rows.iloc[0], rows.iloc[-1]
        figure, ((energy, power), (parts, total)) = new_figure(
            f"As {lever} goes from {first['value']} to {last['value']}, the battery "
            f"{course(rows['battery_kwh'])} kWh",
            2,
            2,
            5.6,
            sharex=True,
        )
        x = rows["value"].map(position)
        energy.plot(x, rows["battery_kwh"], "o-", color=plotting.INK)
        energy.set(
            ylabel="Battery capacity, kWh", ylim=(0, 1.1 * max(rows["battery_kwh"].max(), 1))
        )
        power.plot(x, rows["battery_kw"], "o-", color=plotting.INK, label="Battery")
        power.plot(x, rows["pv_kw"], "s-", color=plotting.ORANGE, label="PV")
        power.plot(x, rows["peak_kw"], "^-", color=plotting.SKY, label="Peak demand")
        power.set_ylabel("Power, kW")
        for marker, (column, (part, colour)) in zip("osD^", _PARTS.items(), strict=True):
            if rows[column].any():
                parts.plot(x, rows[column], marker=marker, color=colour, label=part)
        parts.set(xlabel=label, ylabel=OBJECTIVE_LABEL)
        total.plot(x, rows["objective"], "D-", color=plotting.GREY, label="Total cost")
        total.plot(x, rows["savings_usd_per_year"], "v--", color=plotting.GREY, label="Savings")
        total.set(xlabel=label, ylabel="Total and savings, $/year")
        total.xaxis.set_major_locator(MaxNLocator(6, integer=bool((x % 1 == 0).all())))
        legend_below(figure, columns=5)
        return Picture(f"sweep_{name}", figure, caption)

    draw.__name__ = f"figure of the {name} sweep"
    return draw


def _hour(clock: str) -> float:
    return minute_of_day(clock) / 60


FIGURES: list[Callable[[Sized], Picture]] = [
    costs,
    winter_days,
    _sweep(
        "price_budget",
        "the price budget",
        "Price budget, share",
        "Case III: adverse prices (Fig. 10).",
    ),
    _sweep(
        "all_budgets",
        "every budget",
        "All three budgets, share",
        "Case IV: adverse prices, demand and PV (Fig. 11).",
    ),
    _sweep("price", "the price multiplier", "Energy price multiplier", "Energy prices (Fig. 12)."),
    _sweep(
        "investment",
        "the investment multiplier",
        "Investment cost multiplier",
        "Battery and PV costs (Fig. 13).",
    ),
    _sweep(
        "departure",
        "commuters' departure",
        "Mean departure, hour of day",
        "Departure times, on the same random draws (Fig. 14).",
        _hour,
    ),
    _sweep(
        "ports", "the number of ports", "Ports", "Ports, with the same waiting spots (Fig. 15)."
    ),
    input_figures.demand,
    input_figures.sun_and_prices,
    input_figures.travel_habits,
    input_figures.charging,
    input_figures.cycle_life,
    input_figures.schematic,
]
