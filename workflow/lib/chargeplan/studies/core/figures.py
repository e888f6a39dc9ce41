"""Write a study's figures."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from importlib import import_module
from pathlib import Path

from chargeplan.report.plotting import Picture, legend_below, new_figure, save_figure
from chargeplan.report.sections import ShownFigure
from chargeplan.storage import whole, write_json
from chargeplan.studies.core.results import Results, Settings
from chargeplan.studies.core.settings import Sweep


def write_figures(
    results: Results[Settings], formats: Sequence[str], folder: Path, index_path: Path
) -> None:
    """Draw each figure as PNG, which the report embeds, and in the further formats."""
    module = import_module(f"chargeplan.studies.{results.study}.figures")
    added = [
        _sweep_plotter(
            name,
            sweep,
            getattr(module, "OBJECTIVE_COLUMN", "objective"),
            module.OBJECTIVE_LABEL.replace("$", results.money.unit),
        )
        for name, sweep in results.added_sweeps().items()
    ]
    write_pictures(
        results.each([*module.FIGURES, *added]), formats, folder, index_path, results.skipped
    )


def write_pictures(
    pictures: Iterable[Picture],
    formats: Sequence[str],
    folder: Path,
    index_path: Path,
    skipped: list[str],
) -> None:
    index = []
    with whole(folder) as draft:
        draft.mkdir()
        for picture in pictures:
            for ending in {"png", *formats}:
                save_figure(picture.figure, draft / f"{picture.name}.{ending}")
            title = picture.figure.get_suptitle().replace("\n", " ")
            index.append(
                asdict(ShownFigure(picture.name, title, picture.caption, picture.is_technical))
            )
    write_json({"figures": index, "skipped": skipped}, index_path)


def _sweep_plotter(
    name: str, sweep: Sweep, column: str, label: str
) -> Callable[[Results[Settings]], Picture]:
    def added_sweep(results: Results[Settings]) -> Picture:
        rows = results.sweep(name)
        low, high = rows[column].min(), rows[column].max()
        figure, axes = new_figure(f"{label} runs from {low:,.2f} to {high:,.2f} in this sweep")
        numeric = rows["value"].dtype.kind in "if"
        lines = rows.groupby(list(sweep.across), dropna=False) if sweep.across else [((), rows)]
        for others, line in lines:
            axes.plot(
                line["value"] if numeric else [str(value) for value in line["value"]],
                line[column],
                marker="o",
                linestyle="-" if numeric else "none",
                label=", ".join(f"{k} = {v}" for k, v in zip(sweep.across, others, strict=True)),
            )
        axes.set(xlabel=sweep.label, ylabel=label)
        if sweep.across:
            legend_below(figure, columns=2)
        return Picture(f"sweep_{name}", figure, f"The sweep {name}, as set in the config.", True)

    return added_sweep
