"""Tell each file's format by its content, and hand it to that format's reader."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from chargeplan.errors import InputError, listing
from chargeplan.readers.parsing.documents import parse_document
from chargeplan.readers.parsing.files import Member, members
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.table import Layout, RawTable, read_tables
from chargeplan.readers.weather import (
    cams,
    epw,
    midc,
    nasa_power,
    open_meteo,
    pvgis,
    pvwatts,
    sam,
    solcast,
    tmy3,
)
from chargeplan.readers.weather.record import Record

_TABLE_FORMATS = (tmy3, midc, pvwatts, sam, pvgis, nasa_power, open_meteo, cams, solcast)
_DOCUMENT_FORMATS = (pvgis, nasa_power, open_meteo, pvwatts)
_WANTED = (
    "Give a file with solar irradiance by the hour or finer, as it was downloaded: TMY3, EPW, "
    "NSRDB, SAM CSV, MIDC, PVGIS, PVWatts, NASA POWER, CAMS, Solcast, or Open-Meteo with "
    "shortwave_radiation."
)
_LAYOUT = Layout(_WANTED, lambda cells: any(kind.is_header(cells) for kind in _TABLE_FORMATS))
_RAGGED_LAYOUT = Layout(
    _WANTED,
    lambda cells: midc.is_header(cells) or open_meteo.is_header(cells),
    allows_unnamed_cells=True,
)


def read_records(reading: Reading) -> list[Record]:
    records, others = [], []
    for member in members(reading.paths):
        with _refusing_damage(member.name):
            record = epw.read_file(member) if epw.is_file(member) else _from_json(member)
        if record:
            records.append(record)
        else:
            others.append(member)
    # An EPW comes zipped with the same year in other programs' formats.
    if records and (beside := [member.name for member in others if member.in_archive]):
        reading.notes.append(f"Passed over, beside the weather file: {listing(beside, 8)}.")
        others = [member for member in others if not member.in_archive]
    if others:
        tables, notes = _tables(others)
        reading.notes += notes
        for table in tables:
            kind = next((kind for kind in _TABLE_FORMATS if kind.is_header(table.header)), None)
            if kind is None:
                raise InputError(f"{table.name}: its header is damaged. {_WANTED}")
            with _refusing_damage(table.name):
                records.append(kind.read_table(table))
    return records


def _tables(found: list[Member]) -> tuple[list[RawTable], list[str]]:
    """Only MIDC's unnamed sensors and Open-Meteo's second table may be wider than the header."""
    try:
        return read_tables(found, _LAYOUT)
    except InputError:
        with suppress(InputError):
            return read_tables(found, _RAGGED_LAYOUT)
        raise


def _from_json(member: Member) -> Record | None:
    start = member.head().decode(member.encoding(), "ignore").lstrip()
    if not start.removeprefix("[").lstrip().startswith("{"):
        return None
    document = parse_document(member)
    kind = next((kind for kind in _DOCUMENT_FORMATS if kind.is_document(document)), None)
    return kind.read_document(member.name, document) if kind else None


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    """For damage that no check foresaw, which pvlib and pandas report in their own ways."""
    try:
        yield
    except (ValueError, LookupError, TypeError, OverflowError, AttributeError, csv.Error) as error:
        cause = str(error).splitlines()[0][:120] if str(error) else type(error).__name__
        raise InputError(
            f"{name}: its metadata or times are damaged ({cause}). Download it again."
        ) from None
