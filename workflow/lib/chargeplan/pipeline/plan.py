"""What the rules ask of the config: targets, input files, batches of cases, and their params."""

import itertools
import math
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from chargeplan.config.root import REPORTED, STUDIES, Common, load_config
from chargeplan.errors import REFUSED, ChargeplanError
from chargeplan.readers.sources import Inputs, Source, matching_files
from chargeplan.retrieve.settings import is_download
from chargeplan.schema import Plain
from chargeplan.studies.core.settings import StudySettings
from chargeplan.studies.core.sweeps import Case, batch_cases, expand_cases

INPUT_KINDS = tuple(Inputs.model_fields)
_BUILT_IN = ("travel", "weather")
_START_MINUTES, _TIMES_USUAL = 5.0, 30


@dataclass(frozen=True)
class Needs:
    """What a study's rule file declares about its jobs."""

    solve_data: dict[str, str | list[str]] = field(default_factory=dict)
    """Tables by name for `solve_case`. An empty list stands for an input that was not given."""
    report_data: dict[str, str | list[str]] = field(default_factory=dict)
    """Further tables for the tables and figures. Their sources and notes are reported."""
    products: list[str] = field(default_factory=list)
    """Further files that belong to the finished study."""
    mem_mb: int = 1000
    minutes_per_case: float = 0.5
    """What a cluster allows for all but the solve itself."""
    usual_seconds: Callable[[Plain], float] = lambda _case: 0.1
    """Roughly what a case with these settings takes."""

    def allowed_minutes(self, cases: Iterable[Plain]) -> int:
        """Each case may run to its own time limit, or with none, for far longer than is usual."""
        minutes = _START_MINUTES
        for case in cases:
            limit_seconds = case["solver"]["time_limit_seconds"]
            solve_seconds = limit_seconds or _TIMES_USUAL * self.usual_seconds(case)
            minutes += self.minutes_per_case + solve_seconds / 60
        return math.ceil(minutes)


class JobPlan:
    """Validates the whole config at once, so that a fault stops the run before any job."""

    def __init__(self, config: Plain, config_files: Iterable[Path | str] = ()) -> None:
        self.needs: dict[str, Needs] = {}
        self.batches: dict[str, Mapping[str, list[Case]]] = {}
        self.members: dict[str, Plain] = {}
        given = _with_paths_found(config, [Path(f).parent for f in config_files])
        faults: list[str] = []
        with _noted(faults):
            self.config: Common = load_config(given)
        if faults:
            # What is sound of the inputs can still name files that are not there.
            self.config = load_config({})
            with suppress(ChargeplanError):
                self.config = load_config({"inputs": given.get("inputs")})
        for study in STUDIES:
            with _noted(faults):
                settings = self.settings(study)
                self.batches[study] = batch_cases(
                    expand_cases(study, settings), settings.batch_size
                )
        for scope, kind in itertools.product(("", *STUDIES), INPUT_KINDS):
            with _noted(faults):
                self.files(scope, kind)
        with _noted(faults):
            self.members = self._members()
        if not faults and not self.default_studies:
            faults.append("config, studies: there is nothing to run. Name a study.")
        if faults:
            sys.exit("\n".join(faults))

    def _members(self) -> dict[str, Plain]:
        """The portfolio's sites, by the names of their folders."""
        if not self.config.portfolio:
            return {}
        from chargeplan.portfolio.table import read_members  # it brings pandas, which is slow

        return {folder: asdict(member) for folder, member in read_members(self.config).items()}

    def settings(self, study: str) -> StudySettings:
        return getattr(self.config, study)

    def slice(self, study: str, *keys: str) -> Plain:
        """Some of a study's settings as plain data; with no keys, all that shape its results."""
        plain = self.settings(study).model_dump(mode="json", exclude={"batch_size", "inputs"})
        return {key: plain[key] for key in keys} if keys else plain

    @property
    def default_studies(self) -> list[str]:
        has_log = any(self.table("site", kind) for kind in ("sessions", "load"))
        is_named = {
            "site": has_log or (self.has_new_site and not self.members),
            "portfolio": self.members,
        }
        return [s for s in REPORTED if s in self.config.studies or is_named.get(s)]

    @property
    def has_new_site(self) -> bool:
        return bool(self.slice("site", "new_site")["new_site"])

    def targeted_studies(self, targets: Iterable[str]) -> list[str]:
        """The studies named on the command line, or else the default ones."""
        named = set(targets)
        wanted = [
            s for s in REPORTED if s in named or ("all" in named and s in self.default_studies)
        ]
        return wanted or self.default_studies

    def is_given(self, study: str, kind: str) -> bool:
        return bool(self._source(study, kind) or self._source("", kind))

    def table(self, study: str, kind: str) -> str | list[str]:
        """The path of the tidy table that a study reads for an input, or [] if it has none."""
        if self._source(study, kind):
            return f"<results>/data/{study}/{kind}.parquet"
        return (
            f"<results>/data/{kind}.parquet" if kind in _BUILT_IN or self._source("", kind) else []
        )

    def source(self, scope: str, kind: str) -> Plain | None:
        """An input's entry as plain data. `scope` is a study's folder, or empty for all."""
        source = self._source(scope, kind)
        return source.model_dump(mode="json") if source else None

    def setting(self, scope: str, kind: str) -> str:
        return f"{scope.strip('/')}.inputs.{kind}".lstrip(".")

    def files(self, scope: str, kind: str) -> list[str]:
        source = self._source(scope, kind)
        key = f"config, {self.setting(scope, kind)}.path"
        if not source:
            return []
        entries = [source.path] if isinstance(source.path, str) else source.path
        return [
            str(path)
            for entry in entries
            for path in ([entry] if is_download(entry) else Source(path=entry).files(key))
        ]

    def _source(self, scope: str, kind: str) -> Source | None:
        study = scope.strip("/")
        return getattr((self.settings(study) if study else self.config).inputs, kind)

    def data(self, study: str, for_report: bool = False) -> dict[str, str]:
        needs = self.needs[study]
        tables = {**needs.report_data, **needs.solve_data} if for_report else needs.solve_data
        return {name: path for name, path in tables.items() if isinstance(path, str)}

    def cases(self, study: str, batch: str) -> dict[str, Plain]:
        return {case.name: case.parameters for case in self.batches[study][batch]}

    def batch_priority(self, study: str, batch: str) -> float:
        """From 0 to 1, and higher for a longer job, which should start first."""
        seconds = sum(map(self.needs[study].usual_seconds, self.cases(study, batch).values()))
        return seconds / (seconds + 10)

    def member_minutes(self, member: str) -> int:
        """For each of a site's cases, and for the eight typical days, which solve twice."""
        if not (plain := self.members[member]["settings"]):
            return self.needs["site"].allowed_minutes([])
        settings = type(self.settings("site")).model_validate(plain)
        cases = [case.parameters for case in expand_cases("site", settings)]
        return self.needs["site"].allowed_minutes(cases + cases[:1] * 2 * plain["shortcut"])

    def batch_files(self, study: str) -> list[str]:
        return [f"<results>/{study}/cases/{batch}.parquet" for batch in self.batches[study]]


@contextmanager
def _noted(faults: list[str]) -> Iterator[None]:
    try:
        yield
    except ChargeplanError as error:
        faults.append(str(error))


def _with_paths_found(section: Any, folders: list[Path], key: str = "") -> Any:
    """An input that is not in the working folder is also looked for beside the config files."""
    if isinstance(section, Mapping):
        return {name: _with_paths_found(value, folders, name) for name, value in section.items()}
    if key not in ("path", "portfolio", *INPUT_KINDS):
        return section
    if isinstance(section, list):
        return [_with_paths_found(entry, folders, key) for entry in section]
    if isinstance(section, str) and not matching_files(section):
        beside = (str(folder / section) for folder in folders)
        return next(filter(matching_files, beside), section)
    return section


def forget_solved(batch_file: str, cases: Iterable[str]) -> None:
    """Remove a batch's stored cases, so that a forced job really solves them again."""
    for case in cases:
        shutil.rmtree(Path(batch_file).parent / case, ignore_errors=True)


def refusals(logs: Iterable[Path], since: float) -> list[str]:
    """The messages with which this run's jobs refused their input."""
    texts = (log.read_text(encoding="utf-8") for log in logs if log.stat().st_mtime >= since)
    return list(dict.fromkeys(t.partition(REFUSED)[2].strip() for t in texts if REFUSED in t))
