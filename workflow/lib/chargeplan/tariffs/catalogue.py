"""The `Tariff` of a record in either format."""

import pandas as pd

from chargeplan.readers.tariff import TariffRecord, record_in
from chargeplan.readers.typed_tariff import TypedTariff
from chargeplan.tariffs.from_typed import from_typed
from chargeplan.tariffs.from_urdb import from_urdb
from chargeplan.tariffs.tariff import Tariff


def tariff_from(record: TariffRecord) -> Tariff:
    return from_typed(record) if isinstance(record, TypedTariff) else from_urdb(record)


def tariff_of(table: pd.DataFrame) -> Tariff:
    return tariff_from(record_in(table))
