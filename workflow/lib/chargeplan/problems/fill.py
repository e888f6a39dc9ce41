"""Put the values of the files that a problem names in place of their names."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from chargeplan.errors import InputError, suggest
from chargeplan.problems.contents import Contents, Part
from chargeplan.problems.entries import Frame
from chargeplan.problems.files import Folder
from chargeplan.problems.horizon import in_words, steps_of
from chargeplan.problems.keys import FRAME_KEYS, KEYS, names_a_file
from chargeplan.problems.values import values_of
from chargeplan.schema import Origin, Problem, validate


def filled_problem(
    schema: type[Problem], given: Mapping[str, object], source: str, folder: Path
) -> Problem:
    known = [*schema.model_fields, *FRAME_KEYS]
    for key in given:
        if key not in known:
            raise InputError(f"{source}, {key}: unknown key. {suggest(str(key), known)}")
    content = _without_frame(given)
    parts = _parts(given, content, Folder(folder, source))
    starts, notes = [], []
    for part in parts:
        with _faults_of(part, source):
            start, notes_of_part = _fill(part, source)
        starts.append(start)
        notes += notes_of_part
    paths = [path for part in parts for file in part.files for path in file.entry.files()]
    origin = Origin(tuple(starts), tuple(dict.fromkeys(notes)), tuple(dict.fromkeys(paths)))
    return validate(schema, content, source).with_origin(origin)


def _fill(part: Part, source: str) -> tuple[dt.datetime | dt.time | None, list[str]]:
    """Writes to the part's content. Gives the start of its steps, if known, and its notes."""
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
        return None, notes
    return steps.start, notes if part.model == "sizing" else [in_words(steps), *notes]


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
        for file in part.files:
            if file.is_bare and (found := re.search(rf"{re.escape(file.setting)}\.(\w+)", message)):
                path = file.entry.files()[0].name
                message += f"\nThat is written {file.key.name}: {{path: {path}, {found[1]}: ...}}"
        raise InputError(f"{source}: {message}") from None
