"""Fingerprint the library code that a rule runs.

Snakemake notices an edit to a script, but not to the modules that it imports.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

from chargeplan.locations import LIBRARY, ROOT

# A pattern is enough, as only absolute imports pass the linter, and is far faster than `ast`.
_IMPORT = re.compile(r"^\s*from (chargeplan[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def code_digest(script: str, *modules: str) -> str:
    """A hash of `scripts/<script>.py`, these modules, and all that they import from the library."""
    pending = [ROOT / "scripts" / f"{script}.py", *filter(None, map(_file_of, modules))]
    seen: set[Path] = set()
    while pending:
        path = pending.pop()
        if path not in seen:
            seen.add(path)
            pending += _read(path)[1]
    hashes = sorted(_read(path)[0] for path in seen)
    return hashlib.sha256("".join(hashes).encode()).hexdigest()[:16]


@cache
def _read(path: Path) -> tuple[str, list[Path]]:
    """The hash of a file and of the data beside it, and the library files that it imports."""
    text = path.read_text(encoding="utf-8")
    modules = [
        module
        for package, names in _IMPORT.findall(text)
        for module in (package, *(f"{package}.{name}" for name in re.findall(r"\w+", names)))
    ]
    if (data := path.with_suffix(".yaml")).exists():
        text += data.read_text(encoding="utf-8")
    return hashlib.sha256(text.encode()).hexdigest(), list(filter(None, map(_file_of, modules)))


def _file_of(module: str) -> Path | None:
    return _library_files().get(module)


@cache
def _library_files() -> dict[str, Path]:
    return {_module_of(path): path for path in LIBRARY.rglob("*.py")}


def _module_of(path: Path) -> str:
    parts = path.relative_to(LIBRARY.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")
