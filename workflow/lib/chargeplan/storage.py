"""Write results whole or not at all, and read them back."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from chargeplan.errors import InputError

FORMAT_VERSION = 1
_METADATA_KEY = b"chargeplan"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def whole(path: Path | str) -> Iterator[Path]:
    """Yield a draft path for a file or folder, and move it to `path` once it is complete."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".draft-{path.name}")
    _remove(draft)
    try:
        yield draft
        if draft.is_dir():
            _remove(path)
        draft.replace(path)
    finally:
        _remove(draft)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def write_table(table: pd.DataFrame, path: Path | str) -> None:
    """Store a table as parquet with its `attrs`, which must be plain JSON data."""
    bare = table.copy(deep=False)
    bare.attrs = {}
    arrow = pa.Table.from_pandas(bare, preserve_index=False)
    header = json.dumps({"format_version": FORMAT_VERSION, "attrs": table.attrs}, default=_plain)
    arrow = arrow.replace_schema_metadata({**arrow.schema.metadata, _METADATA_KEY: header})
    with whole(path) as draft:
        pq.write_table(arrow, draft, compression="zstd")


def read_table(path: Path | str) -> pd.DataFrame:
    """A table stored by `write_table`, with its `attrs`."""
    with pq.ParquetFile(path) as file:
        arrow = file.read(use_threads=False)
    header = json.loads((arrow.schema.metadata or {}).get(_METADATA_KEY, "{}"))
    if header.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
        raise InputError(f"{path}: a newer chargeplan wrote this table. Upgrade to read it.")
    table = arrow.to_pandas(use_threads=False)
    table.attrs = header.get("attrs", {})
    return table


@dataclass(frozen=True)
class Account:
    """Where a table came from, and what was left out of it."""

    source: str = ""
    selected: str = ""
    checksums: dict[str, str] = field(default_factory=dict)
    dropped: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    name: str = ""

    @classmethod
    def of(cls, table: pd.DataFrame | Path | str) -> "Account":
        """Of a stored table, only the header is read."""
        if isinstance(table, pd.DataFrame):
            attrs = table.attrs
        else:
            attrs = json.loads(pq.read_schema(table).metadata[_METADATA_KEY])["attrs"]
        return cls(**{key: attrs[key] for key in cls.__annotations__ if attrs.get(key)})


def write_csv(table: pd.DataFrame, path: Path | str) -> None:
    """Write a CSV file in which no text can be taken for a spreadsheet formula."""
    safe = table.rename(columns=_as_text)
    for name, column in safe.items():
        if pd.api.types.is_bool_dtype(column):
            safe[name] = column.map({True: "true", False: "false"})
        elif pd.api.types.is_float_dtype(column):
            # Long series repeat their values, and formatting is the slow part.
            number, values = pd.factorize(column, use_na_sentinel=False)
            safe[name] = np.array([_as_text(each) for each in values.tolist()], dtype=object)[
                number
            ]
        elif column.dtype.kind == "O":
            safe[name] = column.map(_as_text)
    with whole(path) as draft:
        safe.to_csv(draft, index=False, lineterminator="\n")


def _as_text(value: object) -> object:
    if isinstance(value, float):
        return value if pd.isna(value) else f"{value + 0.0:.10g}"
    if isinstance(value, bool):
        return str(value).lower()
    risky = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{value}" if risky else value


def write_json(content: object, path: Path | str) -> None:
    with whole(path) as draft:
        draft.write_text(json.dumps(content, indent=1, default=_plain), encoding="utf-8")


def read_json(path: Path | str) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def _plain(value: Any) -> object:
    """NumPy values and paths as JSON can hold them."""
    return value.tolist() if hasattr(value, "tolist") else os.fspath(value)


def checksum(path: Path | str) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
