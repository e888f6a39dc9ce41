"""`chargeplan replay`"""

import argparse
import re

import pandas as pd

from chargeplan.cli.output import require_folder, show, warn
from chargeplan.cli.sources import flags_for_settings, source_from
from chargeplan.errors import InputError
from chargeplan.money import Money
from chargeplan.readers.catalogue import reader_of
from chargeplan.readers.parsing.documents import read_document
from chargeplan.readers.tariff import record_in
from chargeplan.schema import validate
from chargeplan.site.design import FORMAT_VERSION, Design
from chargeplan.site.replay import Replay, replay
from chargeplan.site.settings import RecordSettings
from chargeplan.storage import Account, write_csv, write_json


def execute(options: argparse.Namespace) -> None:
    if not (options.sessions or options.load):
        raise InputError("There is nothing to replay. Give --sessions FILE, or --load FILE.")
    require_folder(options.out)
    days = validate(
        RecordSettings, {"since": options.since, "until": options.until}, "command line"
    )
    design = _read_design(options)
    if options.prices and not design.prices:
        raise InputError(
            f"{options.design}: this design's bill uses no market prices. Leave --prices out."
        )
    notes: list[str] = []
    if options.tariff:
        schema, read = reader_of("tariff")
        tariff = read(validate(schema, {"path": options.tariff}, "--tariff"))
        design = design.model_copy(update={"tariff": record_in(tariff), "tariff_before": None})
        notes += Account.of(tariff).notes
    with flags_for_settings():
        sessions, load, weather, prices = (
            _read(kind, design, options, notes)
            for kind in ("sessions", "load", "weather", "prices")
        )
        if weather is not None:
            from chargeplan.solar.output import pv_output  # pvlib is slow to import

            weather = pv_output(weather, design.site.panel)
        replayed = replay(design, sessions, load, weather, prices, days.since, days.until)
    notes = [*replayed.notes, *notes]
    write_csv(replayed.schedule, options.out / "schedule.csv")
    write_csv(replayed.bills, options.out / "bills.csv")
    summary = {**replayed.figures, "notes": [*notes, replayed.verdict]}
    write_json(summary, options.out / "summary.json")
    if options.json:
        show(summary, as_json=True, notes=notes)
        return
    print(replayed.verdict, _months(replayed), sep="\n\n", end="\n\n", flush=True)
    warn(notes)
    print(f"Wrote summary.json, bills.csv and schedule.csv to {options.out}.")


def _months(replayed: Replay) -> str:
    bills, money = replayed.bills.query("recorded"), Money(str(replayed.figures["currency"]))
    columns = {
        "Month": bills["month"],
        "Days": bills["days_with_data"],
        "Peak before, kW": bills["peak_before_kw"],
        "Peak after, kW": bills["peak_after_kw"],
        "Bill before": bills["bill_before_usd"].map(money),
        "Bill after": bills["bill_after_usd"].map(money),
        "Saving": (bills["bill_before_usd"] - bills["bill_after_usd"]).map(money),
    }
    table = pd.DataFrame(columns).to_string(
        index=False, float_format="{:,.1f}".format, formatters={"Days": "{:.0f}".format}
    )
    return f"Each month's bill is scaled up from its days of data to the whole month.\n{table}"


def _read_design(options: argparse.Namespace) -> Design:
    content = read_document(options.design) if options.design.suffix.lower() == ".json" else None
    if not isinstance(content, dict) or "controller" not in content:
        raise InputError(
            f"{options.design}: it is not a design. Give a site run's results/site/design.json."
        )
    if isinstance(version := content.get("format_version"), int) and version > FORMAT_VERSION:
        raise InputError(
            f"{options.design}: a newer chargeplan wrote this design. Upgrade to run it."
        )
    return validate(Design, content, str(options.design))


def _read(
    kind: str, design: Design, options: argparse.Namespace, notes: list[str]
) -> pd.DataFrame | None:
    """As the design's own file was read. The flags change that for the log, or else the load."""
    if not (paths := getattr(options, kind)):
        return None
    schema, read = reader_of(kind)
    known = next((dict(entry) for name, entry in design.read_with.items() if name == kind), {})
    if kind in ("sessions", "load") and (zone := options.timezone or design.timezone):
        known["timezone"] = zone
    if kind == ("sessions" if options.sessions else "load"):
        source = source_from(schema, paths, options, known)
    else:
        source = validate(schema, {**known, "path": paths}, str(options.design))
    try:
        table = read(source)
    except InputError as error:  # it may say that the file is of the other kind
        raise InputError(re.sub(r"as inputs\.(sessions|load)\b", r"as --\1", str(error))) from None
    account = Account.of(table)
    if filters := source.model_dump(include={"select", "where"}, exclude_defaults=True):
        kept = "; ".join(f"{key} {value}" for key, value in filters.items())
        notes.append(
            f"{account.source}: {len(table):,} row(s) are kept by {kept}. --set"
            f" {next(iter(filters))}= keeps the others too."
        )
    notes += [
        f"{account.source}: dropped {count:,} row(s): {why}."
        for why, count in account.dropped.items()
    ]
    notes += account.notes
    return table
