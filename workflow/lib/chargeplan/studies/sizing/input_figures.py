"""Figures of what goes into the sizing model."""

import numpy as np

from chargeplan.demand.station import charging_curve
from chargeplan.studies import plotting
from chargeplan.studies.plotting import Picture, hour_axis, legend_below, new_figure
from chargeplan.studies.results import NotSolved, Results
from chargeplan.studies.sizing.settings import SizingSettings

Sized = Results[SizingSettings]


def schematic(results: Sized) -> Picture:
    station = results.settings.station
    figure, axes = new_figure("The grid, PV, battery and ports share one DC bus", height_inches=2.6)
    axes.set(xlim=(0, 4), ylim=(0, 1))
    axes.axis("off")
    axes.plot([0.2, 3.8], [0.8, 0.8], color=plotting.INK, linewidth=4)
    axes.text(2, 0.87, "DC bus", ha="center")
    ports = (
        f"{station.ports} × {station.port_kw:g} kW ports,\n{station.waiting_spots} waiting spots"
    )
    parts = {
        f"Grid, through\nconverters of {results.settings.converters.efficiency:.0%}": "<|-|>",
        f"PV, up to\n{results.settings.pv.max_kw:,g} kW": "-|>",
        "Battery: capacity,\npower and depth": "<|-|>",
        ports: "<|-",
    }
    for index, (label, arrow) in enumerate(parts.items()):
        box = {
            "boxstyle": "round,pad=0.6",
            "facecolor": "white",
            "edgecolor": plotting.COLOURS[index],
        }
        line = {"arrowstyle": arrow, "color": plotting.INK, "shrinkB": 4}
        at = index + 0.5
        axes.annotate(
            label, (at, 0.8), (at, 0.22), ha="center", va="center", bbox=box, arrowprops=line
        )
    return Picture("schematic", figure, "The station (Fig. 1). Arrows show where power can flow.")


def travel_habits(results: Sized) -> Picture:
    habits = results.data["station_demand"].attrs["habits"]
    mean, busiest = habits["mean_daily_miles"], int(np.argmax(habits["weekday_shares"]))
    figure, (distance, timing) = new_figure(
        f"A day's driving averages {mean:.0f} miles, and on weekdays peaks at {busiest:02}:00",
        1,
        2,
        3.2,
    )
    miles = np.linspace(0, 6 * mean)
    distance.plot(miles, 100 * np.exp(-miles / mean) / mean, color=plotting.INK)
    distance.set(xlabel="Daily distance, miles", ylabel="Share of days, % per mile")
    for day_type in ("weekday", "weekend"):
        timing.stairs(
            habits[f"{day_type}_shares"], range(25), linewidth=1.6, label=day_type.title()
        )
    timing.set_ylabel("Share of the day's miles, %")
    hour_axis(timing)
    legend_below(figure)
    return Picture("travel_habits", figure, "Mileage and its timing (Figs. 2-4).")


def charging(results: Sized) -> Picture:
    station, battery_kwh = results.settings.station, 160
    power_kw = np.array(charging_curve(station, battery_kwh, 0.2, 0.856))
    minutes = np.arange(len(power_kw) + 1)
    figure, (power, charge) = new_figure(
        f"A {battery_kwh} kWh battery charges from 20 to 85.6 % in {len(power_kw)} minutes", 1, 2, 3
    )
    power.stairs(power_kw, minutes, linewidth=1.6)
    power.set(xlabel="Time, minutes", ylabel="Power, kW")
    charge.plot(minutes, 20 + 100 * np.r_[0, power_kw.cumsum()] / 60 / battery_kwh)
    charge.set(xlabel="Time, minutes", ylabel="State of charge, %")
    return Picture("charging_curve", figure, "Constant power, then the constant-voltage taper.")


def cycle_life(results: Sized) -> Picture:
    points = results.settings.battery.cycle_life
    if not points:
        raise NotSolved("a cycle-life curve")
    depths, cycles = zip(*((100 * p.depth_of_discharge, p.cycles) for p in points), strict=True)
    figure, axes = new_figure(
        f"The battery survives {cycles[0]:,.0f} cycles at {depths[0]:.0f} % depth, and "
        f"{cycles[-1]:,.0f} at {depths[-1]:.0f} %",
        height_inches=3,
    )
    axes.plot(depths, cycles, marker="o")
    axes.set(xlabel="Depth of discharge, %", ylabel="Life, cycles", ylim=(0, None))
    return Picture("cycle_life", figure, "The cycle-life curve (Fig. 5).")


def demand(results: Sized) -> Picture:
    table = results.data["station_demand"]
    weekday = table.attrs["service"]["weekday"]
    figure, grid = new_figure(
        f"A weekday brings {weekday['served']} vehicles and {weekday['energy_kwh']:,.0f} kWh; "
        f"{weekday['waited']} wait and {weekday['lost']} are lost",
        2,
        2,
        4.4,
        sharex=True,
        sharey="row",
        height_ratios=[3, 1],
    )
    for (power, queue), (day_type, day) in zip(grid.T, table.groupby("day_type"), strict=True):
        hours = np.linspace(0, 24, len(day) + 1)
        power.stairs(day["demand_kw"], hours, fill=True, color=plotting.BLUE)
        power.set_title(day_type.title())
        queue.stairs(day["waiting"], hours, fill=True, color=plotting.ORANGE)
        hour_axis(queue)
    grid[0, 0].set_ylabel("Demand, kW")
    grid[1, 0].set_ylabel("Waiting,\nvehicles")
    return Picture("demand", figure, "The sampled charging demand (Fig. 6), and the queue.")


def sun_and_prices(results: Sized) -> Picture:
    days = results.data["representative_days"]
    yearly_kwh = (days["pv_kw_per_kw"] * days["days_per_year"]).sum() / 60
    low, high = days["price_per_kwh"].min(), days["price_per_kwh"].max()
    figure, (sun, price) = new_figure(
        f"PV yields {yearly_kwh:,.0f} kWh/kW a year; prices are {low:.3f} to {high:.3f} $/kWh",
        1,
        2,
    )
    colours = dict(zip(days["season"].unique(), plotting.COLOURS, strict=False))
    for _, day in days.groupby("day", sort=False):
        season, on_weekday = day["season"].iloc[0], day["day_type"].iloc[0] == "weekday"
        style = {"color": colours[season], "linestyle": "-" if on_weekday else ":"}
        hours = np.arange(len(day)) / 60
        sun.plot(hours, day["pv_kw_per_kw"], label=season.title() if on_weekday else None, **style)
        price.plot(hours, day["price_per_kwh"], **style)
    for axes, label in ((sun, "PV output, kW per kW"), (price, "Price, $/kWh")):
        axes.set_ylabel(label)
        hour_axis(axes)
    legend_below(figure)
    caption = "The representative days (Figs. 7 and 8). Weekends are dotted where they differ."
    return Picture("sun_and_prices", figure, caption)
