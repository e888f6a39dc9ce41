"""Downloads, against a server of our own on the loopback address."""

import http.server
import io
import json
import os
import threading
import zipfile
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest

from chargeplan.api import ChargeplanError, read_input, read_table
from chargeplan.locations import RESOURCES
from chargeplan.retrieve.services import download
from chargeplan.retrieve.settings import RetrieveSettings
from tests.support import run_workflow, succeeded

FILES = Path(__file__).parents[1] / "readers" / "files"
KEY = "k3y-that-must-stay-secret"
KEYS = {"NLR_API_KEY": KEY, "NLR_EMAIL": "nobody@example.org", "OPENEI_API_KEY": KEY}
NSRDB = {"latitude": "39.5", "longitude": "-105.25", "year": "2023"}


def zipped(name):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.write(FILES / name, name)
    return packed.getvalue()


@pytest.fixture
def server(monkeypatch):
    """Gives its `replies` in turn, and repeats the last. Every service's address points at it."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            served.requests.append(urlsplit(self.path))
            reply = served.replies.pop(0) if len(served.replies) > 1 else served.replies[0]
            status, body, missing = reply if isinstance(reply, tuple) else (200, reply, 0)
            self.send_response(status)
            self.send_header("Content-Length", str(len(body) + missing))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    served = http.server.HTTPServer(("127.0.0.1", 0), Handler)
    served.requests, address = [], f"http://127.0.0.1:{served.server_port}"
    served.config = {key: address for key in RetrieveSettings.model_fields if key.endswith("_url")}
    served.config |= {"first_wait_seconds": 0, "nhts": {"2022": {"url": address, "sha256": None}}}
    for name, value in {**KEYS, "no_proxy": "127.0.0.1"}.items():
        monkeypatch.setenv(name, value)
    threading.Thread(
        target=served.serve_forever, kwargs={"poll_interval": 0.01}, daemon=True
    ).start()
    yield served
    served.shutdown()
    served.server_close()


def fetched(server, tmp_path, service, wanted, *replies):
    server.replies = list(replies)
    download(service, RetrieveSettings(**server.config), wanted, tmp_path / "file")
    return tmp_path / "file"


def test_nhts_and_its_checksum(server, tmp_path):
    path = fetched(server, tmp_path, "nhts", {"year": "2022"}, zipped("nhts_2022.csv"))
    assert len(read_input("travel", path)) == 4
    server.config["nhts"]["2022"]["sha256"] = "0" * 64
    with pytest.raises(ChargeplanError, match=r"retrieve\.nhts\.2022\.sha256"):
        fetched(server, tmp_path, "nhts", {"year": "2022"}, zipped("nhts_2022.csv"))


def test_midc(server, tmp_path):
    reply = (
        b"Unnamed: 0,Year,DOY,MST,Global Horizontal [W/m^2]\n0,2023,80,1200,5\n0,2023,80,1201,6\n"
    )
    wanted = {"station": "BMS", "first": "2023-03-21", "last": "2023-03-21"}
    assert len(read_input("weather", fetched(server, tmp_path, "midc", wanted, reply))) == 2
    assert server.requests[0].query == "site=BMS&begin=20230321&end=20230321"


def test_urdb_keeps_only_the_record(server, tmp_path):
    record = json.loads((RESOURCES / "example_tariff.json").read_text())
    reply = json.dumps({"inputs": {"api_key": KEY}, "items": [record]}).encode()
    path = fetched(server, tmp_path, "urdb", {"label": "ab12"}, reply)
    assert len(read_input("tariff", path)) == 4
    assert KEY not in path.read_text()


def test_ercot_finds_the_years_document(server, tmp_path):
    documents = [
        {"Document": {"DocID": year, "ConstructedName": f"DAM_{year}.zip"}} for year in (2023, 2024)
    ]
    listing = json.dumps({"ListDocsByRptTypeRes": {"DocumentList": documents}}).encode()
    wanted = {"market": "day_ahead", "year": "2024"}
    path = fetched(server, tmp_path, "ercot", wanted, listing, zipped("ercot_day_ahead.csv"))
    assert [request.query for request in server.requests] == [
        "reportTypeId=13060",
        "doclookupId=2024",
    ]
    assert len(read_input("prices", path, select="HB_NORTH")) == 25


def test_nyiso_by_day_and_from_its_archive(server, tmp_path):
    day = (FILES / "nyiso_real_time.csv").read_bytes()
    path = fetched(server, tmp_path, "nyiso", {"series": "day_ahead", "month": "2023-02"}, day)
    assert len(zipfile.ZipFile(path).namelist()) == 28
    assert server.requests[-1].path == "/DAM_LBMP_ZONE/CSV/2023/02/28/damlbmp_zone-20230228.csv"
    fetched(
        server,
        tmp_path,
        "nyiso",
        {"series": "real_time", "month": "2022-07"},
        zipped("nyiso_real_time.csv"),
    )
    assert server.requests[-1].path == "/realtime/20220701realtime_zone_csv.zip"


def test_passing_faults_are_retried(server, tmp_path):
    data = (FILES / "nsrdb.csv").read_bytes()
    faults = [(503, b"", 0), b"<html>Busy</html>", (200, data[:400], 100)]
    assert fetched(server, tmp_path, "nsrdb", NSRDB, *faults, data).read_bytes() == data
    assert parse_qs(server.requests[-1].query)["wkt"] == ["POINT(-105.25 39.5)"]


@pytest.mark.parametrize(
    ("reply", "cause", "attempts"),
    [
        (b"<!DOCTYPE html>", "a web page", 4),
        ((403, KEY.encode(), 0), "status 403", 1),
        (KEY.encode(), "no rows", 4),
    ],
)
def test_a_failure_leaves_no_file_and_shows_no_key(
    server, tmp_path, caplog, reply, cause, attempts
):
    with pytest.raises(ChargeplanError, match=cause) as refusal:
        fetched(server, tmp_path, "nsrdb", NSRDB, reply)
    assert (len(server.requests), list(tmp_path.iterdir())) == (attempts, [])
    assert KEY not in str(refusal.value) + caplog.text


def as_json(content):
    return json.dumps(content).encode()


@pytest.mark.parametrize(
    ("status", "body", "said", "attempts"),
    [
        (
            400,
            as_json({"inputs": KEYS, "errors": ["No data.", "Bad wkt."]}),
            "No data. Bad wkt.",
            1,
        ),
        (403, as_json({"error": {"code": "X", "message": f"Bad key {KEY}"}}), "Bad key ***", 1),
        (200, as_json({"error": {"message": "No such year"}}), "No such year", 1),
        (400, b"Unknown:\r\n email=nobody%40example.org", "Unknown: email=***", 1),
        (503, b"<html><style>p {}</style><p>Back at 9 &amp; 10</p></html>", "Back at 9 & 10", 4),
        (404, b"word " * 1000, "word " * 79 + "...", 1),
    ],
    ids=["errors", "error", "status 200", "text", "page", "long"],
)
def test_a_failure_quotes_the_service(server, tmp_path, status, body, said, attempts):
    with pytest.raises(ChargeplanError) as refusal:
        fetched(server, tmp_path, "nsrdb", NSRDB, (status, body, 0))
    assert f'It said: "{said}"\n' in str(refusal.value)
    assert len(server.requests) == attempts


def test_an_unknown_label_is_named_and_asked_for_once(server, tmp_path):
    with pytest.raises(ChargeplanError, match='URDB has no tariff with the label "ab12"'):
        fetched(server, tmp_path, "urdb", {"label": "ab12"}, as_json({"items": []}))
    assert (len(server.requests), list(tmp_path.iterdir())) == (1, [])


def test_a_missing_key_is_named(server, tmp_path, monkeypatch):
    monkeypatch.delenv("NLR_API_KEY")
    with pytest.raises(ChargeplanError, match="NLR_API_KEY is not set"):
        fetched(server, tmp_path, "nsrdb", NSRDB, b"")


def test_naming_a_download_as_an_input_fetches_it_and_logs_no_key(server, tmp_path):
    server.replies = [(500, KEY.encode(), 0), (FILES / "nsrdb.csv").read_bytes()]
    config = {
        "retrieve": server.config,
        "inputs": {"weather": "downloads/nsrdb/39.5_-105.25_2023.csv"},
    }
    run = succeeded(run_workflow(tmp_path, config, "results/data/weather.parquet", env=os.environ))
    assert len(read_table(tmp_path / "results/data/weather.parquet")) == 24
    assert parse_qs(server.requests[0].query)["api_key"] == [KEY]
    written = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert KEY not in run.stdout + run.stderr + written.decode("latin-1")
