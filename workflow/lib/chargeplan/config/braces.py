"""Input files whose paths hold braces, which Snakemake takes for wildcards and cannot escape."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

_LINKS = Path(".snakemake", "input_links")


def without_braces(path: str) -> str:
    """The path, or a link through which Snakemake watches the file. Jobs read the original."""
    if "{" not in path:
        return path
    target = Path(path).absolute()
    link = _LINKS / hashlib.sha256(os.fsencode(target)).hexdigest()[:16]
    link.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(target)
    return str(link)
