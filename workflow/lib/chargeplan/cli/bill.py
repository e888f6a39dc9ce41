"""`chargeplan bill`"""

import argparse

from chargeplan.cli.output import show, warn
from chargeplan.cli.sources import flags_for_settings, source_from
from chargeplan.money import Money
from chargeplan.readers.catalogue import read_demand
from chargeplan.readers.sources import Source, TableSource
from chargeplan.readers.tariff import outline_of, read_tariff
from chargeplan.report.formatting import heading
from chargeplan.tariffs.bill import monthly_bills
from chargeplan.tariffs.catalogue import tariff_of


def execute(options: argparse.Namespace) -> None:
    with flags_for_settings():
        tariff = read_tariff(Source(path=options.tariff))
        load = read_demand("load", source_from(TableSource, options.load, options))
    terms = tariff_of(tariff)
    bills, money = monthly_bills(terms, load, options.whole_months), Money(terms.currency or "USD")
    dropped = [
        f"Dropped {count:,} row(s): {reason}." for reason, count in load.attrs["dropped"].items()
    ]
    notes = [*tariff.attrs["notes"], *load.attrs["notes"], *dropped, *bills.attrs["notes"]]
    if not load.attrs["knows_local_time"]:
        notes.append("The stamps are in UTC, and were billed on that clock. Give --timezone.")
    if options.json:
        result = {
            "total": bills["total"].sum(),
            "currency": money.currency,
            "subscribed_kw": bills["subscribed_kw"][0] if terms.capacity else None,
            "months": bills.to_dict("records"),
            "not_applied": outline_of(tariff).not_applied,
            "notes": notes,
        }
        show(result, as_json=True, notes=notes)
        return
    warn(notes)
    table = bills.drop(columns=["demand_flat", "demand_tou"]).rename(columns=heading)
    print(table.to_string(index=False, float_format="{:,.2f}".format))
    print(f"Total: {money(bills['total'].sum(), 2)}")
