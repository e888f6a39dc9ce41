"""`chargeplan inspect`"""

import argparse
from typing import Any

from chargeplan.cli.output import show
from chargeplan.cli.sources import flags_for_settings, source_from
from chargeplan.readers.intervals import read_load, read_prices
from chargeplan.readers.sessions import read_sessions
from chargeplan.readers.sources import SessionSource, Source, TableSource, WeatherSource
from chargeplan.readers.summaries import summarise
from chargeplan.readers.travel import read_travel
from chargeplan.readers.urdb import read_tariff


def execute(options: argparse.Namespace) -> None:
    with flags_for_settings():
        summary = _summary(options)
    show(summary, options.json, summary["notes"])


def _summary(options: argparse.Namespace) -> dict[str, Any]:
    if options.kind == "travel":
        return summarise(read_travel(source_from(Source, options.file, options)))
    if options.kind == "weather":
        from chargeplan.readers.weather import read_weather  # pvlib is slow to import

        return summarise(read_weather(source_from(WeatherSource, options.file, options)))
    if options.kind == "tariff":
        return summarise(read_tariff(source_from(Source, options.file, options)))
    if options.kind == "sessions":
        return summarise(read_sessions(source_from(SessionSource, options.file, options)))
    read = {"prices": read_prices, "load": read_load}[options.kind]
    return summarise(read(source_from(TableSource, options.file, options)))
