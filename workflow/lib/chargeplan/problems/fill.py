"""Put the values of the files that a problem names in place of their names."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from chargeplan.errors import InputError, suggest
from chargeplan.problems.contents import Contents, Part
from chargeplan.problems.entries import Frame
from chargeplan.problems.files import Folder, NamedFile
from chargeplan.problems.horizon import in_words, steps_of
from chargeplan.problems.keys import FRAME_KEYS, KEYS, Quantity, Shape, names_a_file
from chargeplan.problems.series import has_dates
from chargeplan.problems.steps import Steps
from chargeplan.problems.units import require_one_currency, shared_currency
from chargeplan.problems.values import require_prices_in_order, values_of
from chargeplan.schema import Origin, Problem, validate

_INDICES = {Shape.PER_STEP: 1, Shape.PER_ITEM: 1, Shape.SCENARIOS: 2, Shape.PER_BAY_AND_STEP: 2}
"""How many indices name one value of a key."""


@dataclass(frozen=True)
class _Filled:
    part: Part
    steps: Steps
    start: dt.datetime | dt.time | None
    """Of its steps, if the input tells."""
    notes: list[str]


def filled_problem(
    schema: type[Problem], given: Mapping[str, object], source: str, folder: Path
) -> Problem:
    known = [*schema.model_fields, *FRAME_KEYS]
    for key in given:
        if key not in known:
            raise InputError(f"{source}, {key}: unknown key. {suggest(str(key), known)}")
    content = _without_frame(given)
    parts = _parts(given, content, Folder(folder, source))
    filled = []
    for part in parts:
        with _faults_of(part, source):
            filled.append(_fill(part, source))
    files = [file for part in parts for file in part.files]
    for one in filled:
        with _faults_of(one.part, source):
            require_one_currency(files)
            require_prices_in_order(one.part, one.steps)
    try:
        problem = validate(schema, content, source)
    except InputError as error:
        faults = [fault + _where_from(fault, filled) for fault in str(error).splitlines()]
        raise InputError("\n".join(faults)) from None
    origin = Origin(
        starts=tuple(one.start for one in filled),
        notes=tuple(dict.fromkeys(note for one in filled for note in one.notes)),
        files=tuple(dict.fromkeys(path for file in files for path in file.entry.files())),
        currency=shared_currency(files),
    )
    return problem.with_origin(origin)


def _fill(part: Part, source: str) -> _Filled:
    """Writes to the part's content."""
    contents = Contents.of(part.files)
    steps = steps_of(part, contents)
    if part.model == "exchange":
        part.content.setdefault("steps", steps.count)
    for file in part.files:
        section = file.key.holder(part.content)
        assert isinstance(section, dict)
        section.update(values_of(file, part, contents, steps, source))
    notes = [note for file in part.files for note in file.notes]
    if not (part.frame.date or contents.have_times):
        return _Filled(part, steps, None, notes)
    if part.model != "sizing":
        notes.insert(0, in_words(steps))
    return _Filled(part, steps, steps.start, notes)


def _where_from(fault: str, filled: list[_Filled]) -> str:
    """The file, and the row or time, of a value that the model's fault names by its index."""
    for one in filled:
        for file in one.part.files:
            if file.key.shape not in _INDICES or one.part.prefix not in fault:
                continue
            indices = r"\[(\d+)\]" * _INDICES[file.key.shape]
            if found := re.search(rf"\b{file.key.name}{indices}", fault):
                place = _place(file, int(found.groups()[-1]), one)
                keys = "scale or add_per_kwh" if file.key.quantity is Quantity.PRICE else "scale"
                return f" It comes from {place}. Correct it there, or set {keys} beside its path."
    return ""


def _place(file: NamedFile, index: int, filled: _Filled) -> str:
    steps = filled.steps
    if file.key.shape is Shape.PER_ITEM or not (has_dates(file) or file.figures.has_times):
        table = file.figures.table
        return table.place(table.cells.index[index])
    return f"{file.name}, at {steps.shown(steps.starts[index])}"


def _without_frame(given: Mapping[str, object]) -> dict[str, object]:
    """A copy whose sections may be written to."""
    return {
        key: dict(value) if isinstance(value, Mapping) else value
        for key, value in given.items()
        if key not in FRAME_KEYS
    }


def _parts(given: Mapping[str, object], content: dict[str, object], folder: Folder) -> list[Part]:
    """Each day of `sizing` is laid out alone, and may have a date of its own."""
    model, days = str(given["model"]), given.get("days")
    shared = {key: given[key] for key in ("step_minutes", *FRAME_KEYS) if key in given}

    def part(content: dict[str, object], frame: Frame, prefix: str = "") -> Part:
        files = [
            folder.file(key, prefix + key.path, value, frame)
            for key in KEYS[model]
            if names_a_file(value := key.value(content))
        ]
        return Part(model, content, frame, files, prefix)

    frame = validate(Frame, shared, folder.source)
    if model != "sizing":
        return [part(content, frame)]
    if not isinstance(days, list) or not all(isinstance(day, Mapping) for day in days):
        return []  # the model says what is wrong
    parts = []
    for index, day in enumerate(days):
        own = {key: day[key] for key in FRAME_KEYS if key in day}
        frame = validate(Frame, shared | own, folder.source, f"days[{index}]")
        parts.append(part(_without_frame(day), frame, f"days[{index}]."))
    content["days"] = [one.content for one in parts]
    return parts


@contextmanager
def _faults_of(part: Part, source: str) -> Iterator[None]:
    """Name the problem file, and put the readers' remedies in its terms."""
    try:
        yield
    except InputError as error:
        message = str(error).removeprefix(f"{source}, ")
        message = re.sub(r"(?:as|under) inputs\.sessions", "with kind: sessions", message)
        message = message.replace(".columns.value", ".column")
        # A blank would be a gap in the plan.
        message = message.replace("Correct it, or leave it blank.", "Correct it.")
        for file in part.files:
            message = _with_remedies_for(file, message)
            if file.is_bare and (found := re.search(rf"{re.escape(file.setting)}\.(\w+)", message)):
                path = file.entry.files()[0].name
                message += f"\nThat is written {file.key.name}: {{path: {path}, {found[1]}: ...}}"
        raise InputError(f"{source}: {message}") from None


def _with_remedies_for(file: NamedFile, message: str) -> str:
    setting = re.escape(file.setting)
    for key in ("day_first", "timezone"):  # set for one key, it would be asked for the next
        if getattr(file.entry, key) is None:
            message = re.sub(rf"{setting}\.{key}", f"{key} at the top of the problem file", message)
    if file.key.quantity is not Quantity.LOAD:
        message = re.sub(rf" If one row is an export, [^.]*{setting}\.export_rows\.", "", message)
    return message
