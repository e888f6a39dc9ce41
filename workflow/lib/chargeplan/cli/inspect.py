"""`chargeplan inspect`"""

import argparse

from chargeplan.cli.output import show
from chargeplan.cli.sources import flags_for_settings, source_from
from chargeplan.readers.catalogue import reader_of
from chargeplan.readers.summaries import summarise


def execute(options: argparse.Namespace) -> None:
    schema, read = reader_of(options.kind)
    with flags_for_settings():
        summary = summarise(read(source_from(schema, options.file, options)))
    show(summary, options.json, summary["notes"])
