"""The portfolio's part of the report: its sites by value, and those that could not be studied."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from chargeplan.errors import listing
from chargeplan.money import Money
from chargeplan.phrases import counted
from chargeplan.report import plotting
from chargeplan.report.formatting import heading
from chargeplan.report.plotting import Picture, legend_below, new_figure
from chargeplan.report.sections import Section, Story, Table
from chargeplan.storage import read_json, whole, write_csv
from chargeplan.studies.core.figures import write_pictures
from chargeplan.studies.core.tables import for_report, write_section

_FIGURES = [
    "battery_kwh",
    "battery_kw",
    "pv_kw",
    "capital_usd",
    "bill_saving_usd_per_year",
    "npv_usd",
    "payback_years",
]
_FURTHER = [
    "currency",
    "npv_low_usd",
    "npv_high_usd",
    "grid_only_usd_per_year",
    "management",
    "tariff",
    "days",
    "managing_adds_usd",
]
_MOST_BARS = 40


def write_ranking(result_paths: Sequence[Path], formats: Sequence[str], folder: Path) -> None:
    rows = _ranked(result_paths)
    studied, failed = rows[rows["error"] == ""], rows[rows["error"] != ""]
    by_currency = dict(iter(studied.groupby("currency")))
    tables = [
        _table(sites, currency, len(by_currency) > 1) for currency, sites in by_currency.items()
    ]
    if len(failed):
        note = "Mend the file or the row, and run again. Only these sites are then studied."
        tables.append(
            Table("summary", "Sites that could not be studied", failed[["site", "error"]], note)
        )
    with whole(folder / "tables") as draft:
        write_csv(rows, draft / "summary.csv")
    pictures = (_picture(sites, currency) for currency, sites in by_currency.items())
    write_pictures(pictures, formats, folder / "figures", folder / "captions.json", [])
    section = Section(
        "portfolio", _story(by_currency, failed), list(map(for_report, tables)), [], {}, [], [], []
    )
    write_section(section, folder / "section.json")


def _ranked(result_paths: Sequence[Path]) -> pd.DataFrame:
    """Values in different currencies are not compared. A site that nothing serves comes last."""
    rows = []
    for path in result_paths:
        result = read_json(path)
        case = result["case"] or {}
        row = {"site": result["name"], **{key: case.get(key) for key in (*_FIGURES, *_FURTHER)}}
        page = f"portfolio/sites/{path.parent.name}/report.html" if case else ""
        rows.append(
            row
            | {
                "note": _note(case),
                "report": page,
                "error": result["error"],
                "is_short": case.get("is_short"),
            }
        )
    table = pd.DataFrame(rows).astype(
        dict.fromkeys([*_FIGURES, "npv_low_usd", "npv_high_usd", "managing_adds_usd"], float)
    )
    table = table.sort_values(
        ["currency", "is_short", "npv_usd"], ascending=[True, True, False], kind="stable"
    )
    table.insert(0, "rank", table.groupby("currency").cumcount() + 1)
    return table


def _note(case: dict[str, object]) -> str:
    notes = {
        "nothing tried serves it": case.get("is_short"),
        "search unfinished": case.get("status") == "time_limit",
        "untested": case.get("held_out") is False,
        "synthetic demand": case.get("is_synthetic"),
        "managed charging": case.get("management", "none") != "none",
    }
    return "; ".join(note for note, holds in notes.items() if holds)


def _table(sites: pd.DataFrame, currency: str, names_currency: bool) -> Table:
    shown = sites[["rank", "site", *_FIGURES, "note"]].round(
        {name: 1 if name == "payback_years" else 0 for name in _FIGURES}
    )
    return Table(
        "summary",
        f"The sites in {currency}, by value" if names_currency else "The sites, by value",
        shown.rename(columns=lambda name: heading(name, currency)),
        "Each name leads to the site's own report, with the caveats that apply to it. NPV is the"
        " net present value.",
        links=list(sites["report"]),
    )


def _paying(sites: pd.DataFrame) -> pd.DataFrame:
    return sites[(sites["npv_usd"] >= 1) & ~sites["is_short"].astype(bool)]


def _story(by_currency: dict[str, pd.DataFrame], failed: pd.DataFrame) -> Story:
    sentences, key_figures = [], []
    for currency, sites in by_currency.items():
        money, paying = Money(currency), _paying(sites)
        group = counted(len(sites), "site") + (f" in {currency}" if len(by_currency) > 1 else "")
        if paying.empty:
            sentences.append(f"Among the {group}, no change was found that pays.")
            continue
        best = paying.iloc[0]
        sentences.append(
            f"At {len(paying)} of {group}, a change pays. Start with “{best['site']}”, where it is"
            f" worth {money(best['npv_usd'])}."
        )
        key_figures += [
            (money(paying["capital_usd"].sum()), "capital cost at the sites where it pays"),
            (money(paying["bill_saving_usd_per_year"].sum()), "off their yearly bills"),
            (money(paying["npv_usd"].sum()), "net present value"),
        ]
    answer = " ".join(sentences) or "No site could be studied."
    return Story(
        "The portfolio",
        "Which sites should come first?",
        answer,
        key_figures,
        list(_remarks(by_currency, failed)),
    )


def _remarks(by_currency: dict[str, pd.DataFrame], failed: pd.DataFrame) -> Iterator[str]:
    if len(failed):
        yield (
            f"{counted(len(failed), 'site')} could not be studied: {listing(failed['site'], 8)}."
            " The reasons are below."
        )
    notes = [note for sites in by_currency.values() for note in sites["note"]]
    meanings = {
        "unfinished": "the time limit ended the search, so a better design may exist",
        "untested": "the record is too short to hold a month back, so the figures are untested",
        "synthetic": "the demand is synthetic",
    }
    for word, meaning in meanings.items():
        if count := sum(word in note for note in notes):
            yield f"At {counted(count, 'site')}, {meaning}."
    for currency, sites in by_currency.items():
        if len(gains := sites["managing_adds_usd"][sites["managing_adds_usd"] >= 1]):
            yield (
                f"Managed charging, which these figures leave out, would add"
                f" {Money(currency)(gains.sum())} of value at {counted(len(gains), 'site')}."
            )


def _picture(sites: pd.DataFrame, currency: str) -> Picture:
    shown, money = sites.head(_MOST_BARS), Money(currency)
    finding = f"A change pays at {len(_paying(sites))} of {counted(len(sites), 'site')}"
    figure, axes = new_figure(finding, height_inches=1.7 + 0.25 * len(shown))
    places = range(len(shown))
    axes.barh(places, shown["npv_usd"], 0.6, color=plotting.BLUE, label="The site's recommendation")
    axes.hlines(
        places,
        shown["npv_low_usd"],
        shown["npv_high_usd"],
        color=plotting.INK,
        label="Worst to best test",
    )
    axes.set_yticks(
        places, [name if len(name) <= 30 else f"{name[:29]}…" for name in shown["site"]]
    )
    axes.invert_yaxis()
    axes.locator_params(axis="x", nbins=5)
    axes.set_xlabel(f"Net present value, {money.unit}")
    axes.grid(axis="y", visible=False)
    legend_below(figure)
    caption = (
        f"The first {_MOST_BARS} sites."
        if len(sites) > _MOST_BARS
        else "Every site that was studied."
    )
    return Picture(f"ranking_{currency.lower()}", figure, caption)
