"""Show how a long solve goes, and let Ctrl-C end it with the best plan so far."""

import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from chargeplan.solver.limits import Watch, relative_gap

_SECONDS_BETWEEN_LINES = 5.0


@contextmanager
def watching() -> Iterator[Watch]:
    watch, has_ended, started = Watch(), threading.Event(), time.monotonic()

    def stop(*_: object) -> None:
        watch.is_stopped = True
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        print("\nStopping with the best plan so far. Ctrl-C again gives it up.", file=sys.stderr)

    def report() -> None:
        while not has_ended.wait(_SECONDS_BETWEEN_LINES):
            print(f"{time.monotonic() - started:.0f} s: {standing(watch)}", file=sys.stderr)

    before = signal.signal(signal.SIGINT, stop)
    threading.Thread(target=report, daemon=True).start()
    try:
        yield watch
    finally:
        has_ended.set()
        signal.signal(signal.SIGINT, before)


def standing(watch: Watch) -> str:
    if not watch.standing:
        return "solving"
    best, bound = watch.standing()
    parts = [f"best plan {best:,.2f}" if math.isfinite(best) else "no plan yet"]
    if math.isfinite(bound):
        parts.append(f"bound {bound:,.2f}")
    if math.isfinite(gap := relative_gap(best, bound)):
        parts.append(f"gap {100 * gap:.3g} %")
    return ", ".join(parts)
