"""One look for every figure."""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, ScalarFormatter
from numpy.typing import ArrayLike

from chargeplan.money import Money
from chargeplan.storage import whole

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY, INK = "#CC79A7", "#56B4E9", "#8A8F98", "#1F2933"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, INK)

_WIDTH_INCHES = 8.0
_HOUR_OF_DAY, _HOURS_FROM_START = "Hour of day", "Hours from the start"
_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 10),
    "axes.grid": True,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 10,
    "grid.color": "#E4E7EB",
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "svg.hashsalt": "chargeplan",
    "text.parse_math": False,  # dollar signs and users' names stay text
}


@dataclass(frozen=True)
class Picture:
    name: str
    """The stem of its file."""
    figure: Figure
    caption: str
    """What is drawn, and which of the paper's figures it stands for."""
    is_technical: bool = False


def new_figure(
    finding: str, rows: int = 1, columns: int = 1, height_inches: float = 3.6, **subplots: Any
) -> tuple[Figure, Any]:
    """A figure whose title states its finding, and its axes."""
    mpl.rcParams.update(_STYLE)
    figure = Figure(figsize=(_WIDTH_INCHES, height_inches), layout="constrained")
    figure.suptitle(textwrap.fill(finding, 78), x=0.01, ha="left", size=11.5, weight="bold")
    return figure, figure.subplots(rows, columns, **subplots)


def legend_below(figure: Figure, columns: int = 4) -> None:
    """One legend for all the axes, where it covers no data. It has fewer columns if need be."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    for count in range(columns, 0, -1):
        legend = figure.legend(
            entries.values(), entries.keys(), loc="outside lower center", ncols=count
        )
        if count == 1 or legend.get_window_extent().width <= figure.bbox.width:
            return
        legend.remove()


def hour_axis(axes: Axes, hours: float = 24, label: bool = True) -> None:
    """An x axis of hours from midnight."""
    axes.set_xlim(0, hours)
    if hours == 24:
        axes.set_xticks(range(0, 25, 4))
    if label:
        axes.set_xlabel(_HOUR_OF_DAY if hours <= 24 else _HOURS_FROM_START)


def count_hours_from(figure: Figure, start: str) -> None:
    """For a plan whose hours are not those of the clock."""
    for axes in figure.axes:
        if axes.get_xlabel() in (_HOUR_OF_DAY, _HOURS_FROM_START):
            axes.set_xlabel(f"Hours from {start}")


def show_money_in(figure: Figure, money: Money) -> None:
    """For a figure that was drawn with dollar signs."""
    for text in figure.findobj(Text):
        if "$" in (words := text.get_text()):
            words = re.sub(r"\$(?=\d)", money(0).removesuffix("0"), words)
            text.set_text(words.replace("$", money.unit))


def save_figure(figure: Figure, path: Path) -> None:
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            plain = type(axis.get_major_formatter()) is ScalarFormatter
            if plain and max(map(abs, axis.get_view_interval())) >= 10_000:
                axis.set_major_formatter(FuncFormatter(_with_thousands))
    with whole(path) as draft:
        figure.savefig(draft, dpi=140)


def _with_thousands(value: float, _position: int) -> str:
    return f"{value:,.10g}".replace("-", "−")


def draw_steps(axes: Axes, values: ArrayLike, hours: float | None = None, **style: Any) -> None:
    """A value that holds for each step of so many hours; by default, for one day on its axis."""
    heights = np.asarray(values)
    if hours is None:
        hours = 24 / len(heights)
        hour_axis(axes)
    style = {"baseline": None, "linewidth": 1.6, **style}
    axes.stairs(heights, hours * np.arange(len(heights) + 1), **style)
