"""Print a command's result for a person or for a program."""

import json
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from chargeplan.errors import InputError
from chargeplan.report.formatting import cell_text, heading


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)


def show(
    result: Mapping[str, object], as_json: bool, notes: Iterable[str] = (), currency: str = "USD"
) -> None:
    warn(notes)
    if as_json:
        print(json.dumps(result, default=lambda value: value.tolist(), allow_nan=False))
        return
    lines = {
        heading(k, currency): _text(v) for k, v in result.items() if k != "notes" and v is not None
    }
    width = max(map(len, lines))
    for label, text in lines.items():
        print(f"{label:<{width}}  {text}")


def _text(value: object) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_text(item)}" for key, item in value.items()) or "none"
    if isinstance(value, list):
        return ", ".join(map(_text, value)) or "none"
    return cell_text(value, 2 if isinstance(value, float) and abs(value) >= 1 else None)


def require_folder(out: Path | None) -> None:
    if out and out.exists() and not out.is_dir():
        raise InputError(f"--out: {out} is a file. Name a folder.")
