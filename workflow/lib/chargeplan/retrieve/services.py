"""What to ask each service for, and how to know that the reply is data."""

import datetime as dt
import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path

from chargeplan.errors import InputError
from chargeplan.retrieve.fetch import Check, Client, secret
from chargeplan.retrieve.settings import RetrieveSettings
from chargeplan.storage import whole

_ERCOT_REPORTS = {"day_ahead": 13060, "real_time": 13061}
_NYISO_FILES = {
    "day_ahead": ("DAM_LBMP_ZONE", "damlbmp_zone"),
    "real_time": ("RT_LBMP_ZONE", "realtime_zone"),
    "load": ("RT_ACTUAL_LOAD", "pal"),
}
_NYISO_REAL_TIME_MOVED = dt.date(2025, 12, 6)


def download(
    service: str, settings: RetrieveSettings, wanted: Mapping[str, str], path: Path
) -> None:
    """`wanted` holds the parts of the path's name."""
    client = Client(settings.attempts, settings.first_wait_seconds)
    content = _SERVICES[service](client, settings, **wanted)
    with whole(path) as draft:
        draft.write_bytes(content)


def _whole_zip(content: bytes) -> str | None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return None if archive.namelist() and not archive.testzip() else "the zip is damaged"
    except (zipfile.BadZipFile, zlib.error):
        return "the reply is not a whole zip"


def _table_with(header: str) -> Check:
    def check(content: bytes) -> str | None:
        _, found, rest = content[:20_000].partition(header.encode())
        has_rows = len(rest.strip().splitlines()) > 1
        return None if found and has_rows else f'the reply has no rows under "{header}"'

    return check


def _json_with(*keys: str) -> Check:
    def check(content: bytes) -> str | None:
        try:
            found = json.loads(content)
            for key in keys:
                found = found[key]
        except (ValueError, KeyError, TypeError):
            found = None
        return None if isinstance(found, list) else f'the reply lists no "{keys[-1]}"'

    return check


def _date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise InputError(f'"{text}" is not a date. Correct the path under downloads/.') from None


def _nhts(client: Client, settings: RetrieveSettings, year: str) -> bytes:
    survey = settings.nhts[year]
    content = client.get(survey.url, _whole_zip)
    if survey.sha256 not in (None, found := hashlib.sha256(content).hexdigest()):
        raise InputError(
            f"{survey.url}: its checksum is {found}, not the recorded one. If the survey was "
            f"revised, put that in retrieve.nhts.{year}.sha256."
        )
    return content


def _nsrdb(
    client: Client, settings: RetrieveSettings, latitude: str, longitude: str, year: str
) -> bytes:
    sign_up = "https://developer.nlr.gov/signup/"
    query = {
        "api_key": secret("NLR_API_KEY", sign_up),
        "email": secret("NLR_EMAIL", sign_up),
        "wkt": f"POINT({longitude} {latitude})",
        "names": year,
        "interval": 60 if year == "tmy" else 30,
        "attributes": "ghi,dni,dhi,air_temperature",
        "utc": "false",
        "leap_day": "false" if year == "tmy" else "true",
    }
    product = "tmy" if year == "tmy" else "aggregated"
    address = f"{settings.nsrdb_url}/nsrdb-GOES-{product}-v4-0-0-download.csv"
    return client.get(address, _table_with("Year,Month,Day"), query)


def _midc(client: Client, settings: RetrieveSettings, station: str, first: str, last: str) -> bytes:
    query = {"site": station, "begin": f"{_date(first):%Y%m%d}", "end": f"{_date(last):%Y%m%d}"}
    return client.get(settings.midc_url, _table_with("Year,DOY"), query)


def _urdb(client: Client, settings: RetrieveSettings, label: str) -> bytes:
    key = secret("OPENEI_API_KEY", "https://openei.org/services/api/signup/")
    query = {"version": 8, "format": "json", "detail": "full", "getpage": label, "api_key": key}
    reply = json.loads(client.get(settings.urdb_url, _json_with("items"), query))
    if not reply["items"]:
        raise InputError(
            f'downloads/urdb/{label}.json: URDB has no tariff with the label "{label}". Copy the '
            "label from the end of the address of the tariff's page at openei.org."
        )
    # The rest of the reply may repeat the request, key and all.
    return json.dumps({"items": reply["items"]}, indent=1).encode()


def _ercot(client: Client, settings: RetrieveSettings, market: str, year: str) -> bytes:
    listing = client.get(
        f"{settings.ercot_url}/misapp/servlets/IceDocListJsonWS",
        _json_with("ListDocsByRptTypeRes", "DocumentList"),
        {"reportTypeId": _ERCOT_REPORTS[market]},
    )
    for entry in json.loads(listing)["ListDocsByRptTypeRes"]["DocumentList"]:
        document = entry.get("Document", {})
        if f"{year}.zip" in document.get("ConstructedName", ""):
            address = f"{settings.ercot_url}/misdownload/servlets/mirDownload"
            return client.get(address, _whole_zip, {"doclookupId": document["DocID"]})
    raise InputError(f"ERCOT lists no {market} prices for {year}. Choose another year.")


def _nyiso(client: Client, settings: RetrieveSettings, series: str, month: str) -> bytes:
    """A zip of the month's daily files."""
    first, (folder, stem) = _date(f"{month}-01"), _NYISO_FILES[series]
    if series == "real_time" and first < _NYISO_REAL_TIME_MOVED:
        address = f"{settings.nyiso_archive_url}/realtime/{first:%Y%m%d}{stem}_csv.zip"
        return client.get(address, _whole_zip)
    days = [day for n in range(31) if (day := first + dt.timedelta(n)).month == first.month]
    if days[-1] >= dt.date.today():
        raise InputError(f"{month} is not over, so its file would stay incomplete. Choose another.")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for day in days:
            name = f"{stem}-{day:%Y%m%d}.csv"
            address = f"{settings.nyiso_url}/{folder}/CSV/{day:%Y/%m/%d}/{name}"
            archive.writestr(name, client.get(address, _table_with("Time Stamp")))
    return packed.getvalue()


_SERVICES: dict[str, Callable[..., bytes]] = {
    "nhts": _nhts,
    "nsrdb": _nsrdb,
    "midc": _midc,
    "urdb": _urdb,
    "ercot": _ercot,
    "nyiso": _nyiso,
}
