"""The demand and prices that the bidding study starts from."""

import numpy as np

from chargeplan.calendars import clock
from chargeplan.demand.fleet import PLACES, daily_profiles_kw
from chargeplan.studies import plotting
from chargeplan.studies.bidding.comparison import Bids
from chargeplan.studies.plotting import Picture, hour_axis, legend_below, new_figure

_BANDS = {"90 %": (1.645, plotting.SKY), "50 %": (0.67, plotting.BLUE)}
"""Standard deviations either side of the mean."""


def demand(results: Bids) -> Picture:
    days = results.data["fleet_demand"].query("not held_out")
    mean_kw = daily_profiles_kw(days).mean(axis=0)
    starts = np.linspace(0, 24, len(mean_kw), endpoint=False)
    figure, panels = new_figure(
        f"The fleet draws {24 * mean_kw.mean() / 1000:,.1f} MWh a day, and most at "
        f"{clock(60 * starts[mean_kw.argmax()])}: {mean_kw.max():,.0f} kW on average",
        columns=3,
        sharey=True,
    )
    hours = starts + 12 / len(starts)
    titles = {"Workplace": PLACES[:1], "Commercial": PLACES[1:], "Both": PLACES}
    for axes, (title, places) in zip(panels, titles.items(), strict=True):
        load_kw = daily_profiles_kw(days, places)
        least, most, mean = load_kw.min(axis=0), load_kw.max(axis=0), load_kw.mean(axis=0)
        axes.fill_between(
            hours, least, most, color=plotting.GREY, alpha=0.35, lw=0, label="All days"
        )
        for label, (width, colour) in _BANDS.items():
            spread = width * load_kw.std(axis=0)
            low = np.maximum(mean - spread, 0)
            axes.fill_between(hours, low, mean + spread, color=colour, lw=0, label=label)
        axes.set_title(title)
        hour_axis(axes)
    panels[0].set(ylabel="Demand, kW", ylim=(0, None))
    legend_below(figure)
    caption = (
        f"The load on {days['day'].nunique():,} days, with bands of 0.67 and 1.645 standard "
        "deviations and the full range (Fig. 2)."
    )
    return Picture("demand", figure, caption)


def prices(results: Bids) -> Picture:
    day = results.data["price_day"]
    low = 1000 * day["price_per_kwh"].to_numpy()
    high = low + results.settings.market.deviation_share * np.abs(low)
    hours = np.linspace(0, 24, len(low) + 1)
    figure, axes = new_figure(
        f"Prices run from {low.min():,.1f} $/MWh at {clock(60 * hours[low.argmin()])} to "
        f"{low.max():,.1f} $/MWh at {clock(60 * hours[low.argmax()])}",
        height_inches=3.2,
    )
    axes.stairs(
        high, hours, baseline=low, fill=True, color=plotting.SKY, label="Where it may clear"
    )
    axes.stairs(low, hours, baseline=None, color=plotting.BLUE, lw=1.8, label="Forecast")
    axes.use_sticky_edges = False
    axes.set_ylabel("Day-ahead price, $/MWh")
    hour_axis(axes)
    legend_below(figure)
    caption = f"The prices of {day.attrs['selected']}, {day.attrs['source']} (Fig. 3)."
    return Picture("prices", figure, caption)
