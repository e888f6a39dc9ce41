"""Run Snakemake with its log in a file, and show only progress, warnings and the answer."""

import json
import os
import re
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from chargeplan.config.root import REPORTED
from chargeplan.pipeline.console import LISTENING, RESULTS, WARNING
from chargeplan.pipeline.plan import refusals

_PROGRESS = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
_NOTHING_TO_DO = "Nothing to be done"
_MOST_WARNINGS = 12
_MOST_REMARKS, _MOST_ANSWERS = 8, 4
_LAST_LINES = 20
_BAR_WIDTH = 30
_PLAIN_UPDATES = 4
_UPDATE_BY_SECONDS = (20, 60, 600)
"""A plain update comes with its share of the jobs, or at the latest at these times."""
_STOPPED_BY_USER = ("Terminating processes on user request", "Will exit after finishing")


def run_quietly(arguments: list[str]) -> int:
    """In this process, so that signals, locks and the exit status stay Snakemake's own."""
    from snakemake.cli import main as snakemake

    started = time.time()
    log = Path(".snakemake/log", f"{time.strftime('%Y-%m-%dT%H%M%S')}.{os.getpid()}.chargeplan.log")
    log.parent.mkdir(parents=True, exist_ok=True)
    os.environ[LISTENING] = "1"
    ending: str | int | None = 0
    with _output_in(log) as terminal, _following(log, display := Display(terminal)):
        try:
            snakemake(arguments)
        except SystemExit as stop:
            ending = stop.code
        except KeyboardInterrupt:
            ending = "The run was stopped."
    if isinstance(ending, str):
        lines = [ending]  # it was refused or stopped before any job
    elif ending:
        lines = _why_it_failed(log, display.results, started)
    else:
        lines = [f"The full log is {log}.", *_answers(display.results)]
    print("\n".join(lines), file=sys.stderr)
    return 1 if isinstance(ending, str) else ending or 0


class Display:
    """Takes the log's lines, and shows the few that a user needs."""

    def __init__(self, terminal: TextIO) -> None:
        self.results: Path | None = None
        self._terminal, self._has_bar = terminal, terminal.isatty()
        self._warnings: set[str] = set()
        self._done = self._total = self._updates = 0
        self._started = time.monotonic()

    def take(self, line: str) -> None:
        if line.startswith(RESULTS):
            self.results = Path(line.removeprefix(RESULTS))
        elif line.startswith(_NOTHING_TO_DO):
            self._say(f"{_NOTHING_TO_DO}: every result is up to date.")
        elif line.startswith(WARNING) and line not in self._warnings:
            self._warnings.add(line)
            if len(self._warnings) <= _MOST_WARNINGS:
                self._say(f"Note: {line.removeprefix(WARNING)}")
        elif progress := _PROGRESS.fullmatch(line):
            self._done, self._total = map(int, progress.groups())
            self._update(_PLAIN_UPDATES * self._done // self._total)

    def draw(self) -> None:
        if self._has_bar:
            filled = _BAR_WIDTH * self._done // (self._total or 1)
            self._write(f"\r\x1b[K[{'#' * filled:.<{_BAR_WIDTH}}] {self._progress()}")
        self._update(sum(time.monotonic() - self._started > due for due in _UPDATE_BY_SECONDS))

    def close(self) -> None:
        if self._has_bar:
            self._write("\r\x1b[K")
        if (more := len(self._warnings) - _MOST_WARNINGS) > 0:
            self._say(f"{more} more note(s) are in the full log.")

    def _update(self, number: int) -> None:
        if not self._has_bar and number > self._updates:
            self._updates = number
            self._say(self._progress())

    def _progress(self) -> str:
        jobs = f"{self._done} of {self._total} jobs done" if self._total else "Starting"
        return f"{jobs}, {time.monotonic() - self._started:.0f} s"

    def _say(self, line: str) -> None:
        self._write(f"\r\x1b[K{line}\n" if self._has_bar else f"{line}\n")

    def _write(self, text: str) -> None:
        print(text, end="", file=self._terminal, flush=True)


@contextmanager
def _output_in(log: Path) -> Iterator[TextIO]:
    """Send this process's output, and its jobs', to the file. Yields what standard error was."""
    streams = (sys.stdout, sys.stderr)
    saved = [os.dup(stream.fileno()) for stream in streams]
    with log.open("ab") as file, open(saved[1], "w", errors="replace", closefd=False) as terminal:
        for stream in streams:
            stream.flush()
            os.dup2(file.fileno(), stream.fileno())
        try:
            yield terminal
        finally:
            for stream, original in zip(streams, saved, strict=True):
                stream.flush()
                os.dup2(original, stream.fileno())


@contextmanager
def _following(log: Path, display: Display) -> Iterator[None]:
    has_ended = threading.Event()

    def follow() -> None:
        unfinished, is_last = b"", False
        with log.open("rb") as file:
            while not is_last:
                is_last = has_ended.wait(0.2)
                *lines, unfinished = (unfinished + file.read()).split(b"\n")
                for line in lines:
                    display.take(line.decode(errors="replace"))
                display.draw()
        display.close()

    follower = threading.Thread(target=follow, daemon=True)
    follower.start()
    try:
        yield
    finally:
        has_ended.set()
        follower.join()


def _why_it_failed(log: Path, results: Path | None, started: float) -> list[str]:
    if results and (refused := refusals(results.glob("logs/**/*.log"), started)):
        return refused
    lines = log.read_text(errors="replace").splitlines()
    if any(line.startswith(_STOPPED_BY_USER) for line in lines):
        return ["The run was stopped. Run it again to go on from the jobs that had finished."]
    shown = [line for line in lines[-_LAST_LINES:] if not line.startswith(RESULTS)]
    return [*shown, f"The run did not finish. The full log is {log}."]


def _answers(results: Path | None) -> list[str]:
    """Those of the studies in the report. A site's caveats stand with its answer."""
    if not results or not (page := results / "report.html").exists():
        return []
    sections = [results / study / "section.json" for study in REPORTED]
    lines = []
    for path in filter(Path.exists, sections):
        if story := json.loads(path.read_text(encoding="utf-8"))["story"]:
            remarks = story.get("remarks", [])
            lines += ["", f"{story['title']}: {story['answer']}"]
            if story.get("has_appendix") and story["key_figures"]:
                lines.append(" | ".join(f"{value} {what}" for value, what in story["key_figures"]))
            lines += [f"- {remark}" for remark in remarks[:_MOST_REMARKS]]
            if len(remarks) > _MOST_REMARKS:
                lines.append(f"- The report has {len(remarks) - _MOST_REMARKS} more caveat(s).")
            lines += [" ".join(pair) for pair in story.get("answers", [])[:_MOST_ANSWERS]]
            if remedies := story.get("remedies"):
                lines += ["Settings that would change this:", *(f"- {line}" for line in remedies)]
    return [*lines, "", f"Open {page}"]
