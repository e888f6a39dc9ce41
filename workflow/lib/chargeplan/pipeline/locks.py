"""Let a run follow one that was killed, with no `snakemake --unlock` in between."""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

_STATE = Path(".snakemake")


def clear_stale_locks() -> None:
    """Every live run holds a lock that the system drops when the process dies, however it does.

    So if no other run holds it, Snakemake's own lock files on our results are left-overs.
    """
    # A file system without locks leaves Snakemake's behaviour as it is.
    with suppress(OSError):
        _STATE.mkdir(exist_ok=True)
        guard = os.open(_STATE / "chargeplan.alive", os.O_CREAT | os.O_RDWR)  # open until exit
        with suppress(BlockingIOError):
            fcntl.flock(guard, fcntl.LOCK_EX | fcntl.LOCK_NB)
            locks = list(_STATE.glob("locks/*.lock"))
            if any("results/data/" in lock.read_text(errors="replace") for lock in locks):
                for lock in locks:
                    lock.unlink()
        fcntl.flock(guard, fcntl.LOCK_SH)
