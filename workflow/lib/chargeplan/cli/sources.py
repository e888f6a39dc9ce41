"""An input's config entry, given on the command line."""

import argparse
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from chargeplan.errors import InputError
from chargeplan.readers.sources import Source
from chargeplan.schema import Plain, merged, nested, validate

Entry = TypeVar("Entry", bound=Source)


def source_from(
    schema: type[Entry], paths: list[str], options: argparse.Namespace, known: Plain | None = None
) -> Entry:
    """The flags override what is `known`. A `--set` with an empty value removes its key."""
    entry: Plain = {**(known or {}), "path": paths}
    for flag in ("select", "timezone"):
        if getattr(options, flag) is not None and flag in schema.model_fields:
            entry[flag] = getattr(options, flag)
    for assignment in options.set:
        dotted, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f'--set "{assignment}" has no value. Write it like day_first=true.')
        if not value:
            entry.pop(dotted, None)
            continue
        entry = merged(entry, nested(dotted, value))
    return validate(schema, entry, "command line")


@contextmanager
def flags_for_settings() -> Iterator[None]:
    """Add to a message that names a config key the flag that does the same here."""
    try:
        yield
    except InputError as error:
        message = re.sub(r"^inputs\.\w+\.path: ", "", str(error))
        keys = dict.fromkeys(re.findall(r"inputs\.\w+\.(\w+(?:\.\w+)?)", message))
        flags = [
            f"--{key}" if key in ("select", "timezone") else f"--set {key}=..."
            for key in (
                key.replace("columns", "columns.MEANING") if key == "columns" else key
                for key in keys
            )
        ]
        flags += [f"--{key}" for key in re.findall(r"site\.record\.(since|until)", message)]
        hint = f"\nOn the command line, that is {' and '.join(flags)}" if flags else ""
        if "where" in keys:
            hint += "; with no value, --set where= removes it."
        raise InputError(message + hint) from None
