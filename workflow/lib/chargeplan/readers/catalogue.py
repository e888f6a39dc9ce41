"""Find a reader by the kind of its file. Each is imported only when it is used."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from chargeplan.errors import InputError
from chargeplan.readers.sources import SessionSource, Source, TableSource, WeatherSource

if TYPE_CHECKING:
    from pandas import DataFrame

KINDS: dict[str, tuple[type[Source], str]] = {
    "travel": (Source, "travel"),
    "sessions": (SessionSource, "sessions"),
    "load": (TableSource, "load"),
    "weather": (WeatherSource, "weather"),
    "prices": (TableSource, "prices"),
    "tariff": (Source, "tariff"),
    "arrivals": (TableSource, "arrivals"),
}
_OTHER_KIND = {"sessions": ("load", "meter data"), "load": ("sessions", "a charging log")}
_OF_ANY_TABLE = {"path", "sheet", "encoding", "timezone", "day_first", "decimal"}


def reader_of(kind: str) -> tuple[type[Source], Callable[..., "DataFrame"]]:
    """The class of the kind's config entry, and the function that reads such an entry."""
    return KINDS[kind][0], partial(read_demand, kind) if kind in _OTHER_KIND else _imported(kind)


def read_demand(kind: str, source: TableSource, setting: str | None = None) -> "DataFrame":
    """A log or meter data. A refusal's own remedy misleads if the file is of the other kind."""
    own = f"inputs.{kind}"
    setting = setting or own
    try:
        return _imported(kind)(source, setting)
    except InputError as error:
        other, noun = _OTHER_KIND[kind]
        if not setting.endswith(own) or f"inputs.{other}" in str(error):
            raise
        if not _can_be_read_as(other, source):
            raise
        raise InputError(
            f"{error}\nThe file can be read as {noun}. If it is that, give it as inputs.{other}."
        ) from None


def _can_be_read_as(kind: str, source: TableSource) -> bool:
    try:
        _imported(kind)(KINDS[kind][0](**source.model_dump(include=_OF_ANY_TABLE)))
    except InputError:
        return False
    return True


def _imported(kind: str) -> Callable[..., "DataFrame"]:
    return getattr(import_module(f"chargeplan.readers.{KINDS[kind][1]}"), f"read_{kind}")
