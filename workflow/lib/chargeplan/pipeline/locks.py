"""Let a run follow one that was killed, and leave every other run's locks alone.

Snakemake's lock files list paths and name no owner, and a run that ends deletes them all. Here
each of ours starts with a line that names its process, and only such files are ever removed.
"""

import os
import socket
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from snakemake.persistence.file import FilePersistence

_MARK = "chargeplan-owner"


def guard_locks(results: Path) -> None:
    """Remove the locks of our dead runs on this host, and sign those that this run takes."""
    for lock, text in _locks():
        mark, host, pid, start = [*text.partition("\n")[0].split(" "), "", "", ""][:4]
        if (mark, host) == (_MARK, _this_host()):
            if _start_of(int(pid)) not in (start, ""):
                lock.unlink(missing_ok=True)
                continue
            notice = (
                f"process {pid} is at work in {results}/. Wait for it, or give this run another"
                " pathvars.results."
            )
        else:
            owner = f"process {pid} on {host.split('/')[0]}" if mark == _MARK else "another run"
            notice = (
                f"{owner} has locked files in {results}/, and may still be at work. Wait for it;"
                " or, if no run is at work in this folder, run once with --unlock and then as"
                " before."
            )
        if lock.match("*.output.lock") and f"\n{results}/" in f"\n{text}":
            print(f"{lock}: {notice}", file=sys.stderr)
    _sign_locks(f"{_MARK} {_this_host()} {os.getpid()} {_start_of(os.getpid())}")


def _sign_locks(signature: str) -> None:
    write, delete_all = FilePersistence._write_locks, FilePersistence._delete_locks

    def write_signed(self: FilePersistence, lock_type: str, keys: Iterable[str]) -> None:
        write(self, lock_type, [signature, *keys])

    def delete_own(self: FilePersistence) -> None:
        if not self._lockfile:  # it took no lock, so this is --unlock
            delete_all(self)
        for lock, text in _locks():
            if text.startswith(f"{signature}\n"):
                lock.unlink(missing_ok=True)

    FilePersistence._write_locks, FilePersistence._delete_locks = write_signed, delete_own


def _locks() -> Iterator[tuple[Path, str]]:
    for lock in Path(".snakemake/locks").glob("*.lock"):
        with suppress(OSError):
            yield lock, lock.read_text(errors="replace")


def _this_host() -> str:
    """Containers can share a name, and still not see each other's processes."""
    processes = Path("/proc/self/ns/pid")
    return f"{socket.gethostname()}/{processes.stat().st_ino if processes.exists() else 0}"


def _start_of(pid: int) -> str | None:
    """What tells this process from a later one of its number, if known; None if it is dead."""
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return None
    except PermissionError:
        pass  # it is another user's
    with suppress(OSError):
        state, *fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        return None if state == "Z" else fields[18]
    return ""
