"""`chargeplan inspect`"""

import argparse

import pandas as pd

from chargeplan.cli.output import show
from chargeplan.cli.sources import flags_for_settings, source_from
from chargeplan.money import Money
from chargeplan.readers.catalogue import reader_of
from chargeplan.readers.summaries import summarise
from chargeplan.tariffs.catalogue import tariff_of
from chargeplan.tariffs.words import in_words


def execute(options: argparse.Namespace) -> None:
    schema, read = reader_of(options.kind)
    with flags_for_settings():
        table = read(source_from(schema, options.file, options))
    summary = summarise(table)
    sentences = _tariff_in_words(table) if options.kind == "tariff" else []
    if sentences and options.json:
        summary["in_words"] = sentences
    show(summary, options.json, summary["notes"])
    if sentences and not options.json:
        print("", *sentences, sep="\n")


def _tariff_in_words(table: pd.DataFrame) -> list[str]:
    tariff = tariff_of(table)
    return in_words(tariff, Money(tariff.currency or "USD"))
