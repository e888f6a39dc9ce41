"""The frame round every rule's script: logging, and refusals with no traceback."""

import atexit
import gc
import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from chargeplan.errors import REFUSED, ChargeplanError
from chargeplan.pipeline.console import WARNING, is_listening
from chargeplan.storage import Account


class _MarkingWarnings(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        text = super().format(record)
        return WARNING + " ".join(text.splitlines()) if record.levelno == logging.WARNING else text


@contextmanager
def job(script_globals: Mapping[str, Any]) -> Iterator[Any]:
    """Yield the `snakemake` object. Progress and warnings go to its log and to the terminal."""
    # Searching the libraries' objects for garbage, now and at exit, is a tenth of a short job.
    gc.freeze()
    atexit.register(gc.freeze)
    snakemake = script_globals["snakemake"]
    path = Path(snakemake.log[0])
    path.parent.mkdir(parents=True, exist_ok=True)
    log_file, terminal = logging.FileHandler(path, "w", "utf-8"), logging.StreamHandler()
    terminal.setLevel(logging.INFO)
    if is_listening():
        terminal.setFormatter(_MarkingWarnings())
    log = logging.getLogger("chargeplan")
    log.setLevel(logging.DEBUG)
    log.handlers, log.propagate = [log_file, terminal], False
    logging.captureWarnings(True)
    logging.getLogger("py.warnings").handlers = [log_file]
    log.debug("%s with %s", snakemake.rule, dict(snakemake.params.items()))
    try:
        yield snakemake
    except ChargeplanError as error:
        log.error("%s%s", REFUSED, error)
        sys.exit(1)
    except Exception:
        log.exception("%s failed unexpectedly. Please report this, with %s.", snakemake.rule, path)
        sys.exit(1)


def announce(table: pd.DataFrame) -> None:
    """Show what a reader dropped or noted."""
    log, account = logging.getLogger("chargeplan"), Account.of(table)
    source = f"{account.source}: " if account.source else ""
    for reason, count in account.dropped.items():
        log.warning("%sdropped %s (%s)", source, f"{count:,}", reason)
    for note in account.notes:
        log.warning("%s%s", source, note.removeprefix(source))
