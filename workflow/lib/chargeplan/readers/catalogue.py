"""Find a reader by the kind of its file. Each is imported only when it is used."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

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


def reader_of(kind: str) -> tuple[type[Source], Callable[..., "DataFrame"]]:
    """The class of the kind's config entry, and the function that reads such an entry."""
    schema, module = KINDS[kind]
    return schema, getattr(import_module(f"chargeplan.readers.{module}"), f"read_{kind}")
