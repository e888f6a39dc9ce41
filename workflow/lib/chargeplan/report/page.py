"""Assemble the studies' sections into one self-contained page."""

import base64
import re
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

import jinja2
import pandas as pd
from markupsafe import Markup, escape
from pydantic import TypeAdapter

from chargeplan.report.formatting import cell_text, column_text, heading, is_number
from chargeplan.report.reproduction import counts_by_kind, how_much, misses
from chargeplan.report.sections import Section, ShownTable
from chargeplan.storage import read_json, whole

_PUBLISHED_COLUMNS = ["study", "quantity", "published", "ours", "kind", "holds"]
_NEGATIVE_AMOUNT = re.compile(r"−[^\w\s]\d[\d,]*")


def load_sections(results: Path, order: Sequence[str]) -> list[Section]:
    """Every finished study in the results folder."""
    sections = []
    for folder in (results / study for study in order):
        parts = [folder / name for name in ("section.json", "captions.json", "figures")]
        if all(part.exists() for part in parts):
            told, drawn = read_json(parts[0]), read_json(parts[1])
            content = told | drawn | {"skipped": told["skipped"] + drawn["skipped"]}
            sections.append(TypeAdapter(Section).validate_python(content))
    return sections


def published_table(sections: Sequence[Section]) -> pd.DataFrame:
    rows = [{"study": s.study, **vars(row)} for s in sections for row in s.published]
    return pd.DataFrame(rows, columns=_PUBLISHED_COLUMNS, dtype=object)


def write_page(title: str, sections: Sequence[Section], template: Path, path: Path) -> None:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(cell=cell_text, heading=heading, grid=_grid, embedded=_embedded)
    environment.filters.update(counts_by_kind=counts_by_kind, how_much=how_much, misses=misses)
    environment.filters.update(prose=_prose)
    page = environment.from_string(template.read_text(encoding="utf-8")).render(
        title=title, folder=path.parent, sections=sections, version=metadata.version("chargeplan")
    )
    with whole(path) as draft:
        draft.write_text(page, encoding="utf-8")


def _prose(text: str) -> Markup:
    """A browser may break a line between a minus and a currency sign, and so hide a loss."""
    escaped = str(escape(text))
    return Markup(_NEGATIVE_AMOUNT.sub(r'<span class="unbroken">\g<0></span>', escaped))


def _grid(table: ShownTable) -> dict[str, object]:
    columns = list(zip(*table.rows, strict=True)) or [() for _ in table.columns]
    return {
        "numeric": [any(map(is_number, column)) for column in columns],
        "rows": list(zip(*map(column_text, columns), strict=True)),
    }


def _embedded(path: Path) -> str:
    return f"data:image/png;base64,{base64.b64encode(path.read_bytes()).decode()}"
