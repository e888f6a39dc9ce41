"""Green Button feeds, made up in the shapes that utilities export."""

import tracemalloc
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from chargeplan.errors import InputError
from chargeplan.readers import green_button
from chargeplan.readers.parsing.files import Member, members
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.sources import TableSource

LAYOUTS = Path(__file__).parent / "files" / "layouts"
FIVE_AM = 1705294800  # 2024-01-15 05:00 UTC


def tags(**fields):
    return "".join(f"<{name}>{text}</{name}>" for name, text in fields.items() if text is not None)


def entry(content, address=None, *related, title=""):
    links = f'<link rel="self" href="{address}"/>' if address else ""
    links += "".join(f'<link rel="related" href="{other}"/>' for other in related)
    return f"<entry>{links}{tags(content=content, title=title)}</entry>"


def block(values, seconds=3600, first=FIVE_AM, starts=None):
    starts = starts or [first + n * seconds for n in range(len(values))]
    readings = (
        tags(IntervalReading=tags(cost=7, timePeriod=tags(duration=seconds, start=at), value=value))
        for at, value in zip(starts, values, strict=True)
    )
    return tags(IntervalBlock="".join(readings))


def kind(uom=72, **fields):
    return tags(ReadingType=tags(uom=uom, **fields))


def point(number=1, service=0, title=""):
    content = tags(UsagePoint=tags(ServiceCategory=tags(kind=service)))
    return entry(content, f"UsagePoint/{number}", title=title)


def channel(name, readings, at=1, **fields):
    """The type comes last and is linked by its full address, so that order cannot find it."""
    address = f"UsagePoint/{at}/MeterReading/{name}"
    link = f"https://example.org/espi/1_1/resource/ReadingType/{name}"
    return (
        entry("<MeterReading/>", address, link)
        + entry(readings, f"{address}/IntervalBlock/1")
        + entry(kind(**fields), f"ReadingType/{name}")
    )


def feed(*entries):
    return f'<feed xmlns:espi="http://naesb.org/espi">{"".join(entries)}</feed>'


def read_file(path, **settings):
    reading = Reading(TableSource(path=str(path), **settings), "inputs.load")
    (member,) = members([path])
    assert green_button.recognises(member)
    return green_button.read_flows(member, reading), reading


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8", **settings):
        (tmp_path / "usage.xml").write_text(text, encoding)
        return read_file(tmp_path / "usage.xml", **settings)

    return read_text


def net_kwh(flows):
    rows = flows.rows
    return rows["kwh"].mask(rows["exports"], -rows["kwh"]).groupby(rows["start"]).sum().tolist()


def test_the_samples():
    flows, _ = read_file(LAYOUTS / "green_button_espi.xml")
    assert (sum(net_kwh(flows)), flows.timezone) == (pytest.approx(1032.386), "America/New_York")
    assert flows.rows["end"].max() == pd.Timestamp("2024-01-17 05:00Z")
    flows, _ = read_file(LAYOUTS / "duke_espi.xml")
    assert (sum(net_kwh(flows)), flows.timezone) == (pytest.approx(595.64), "UTC")
    assert flows.rows["end"].max() == pd.Timestamp("2023-02-15 00:00Z")
    assert not green_button.recognises(members([LAYOUTS / "nem12.csv"])[0])


def test_dukes_stamps_are_clock_time_only_if_they_start_at_midnight_utc(read):
    text = (LAYOUTS / "duke_espi.xml").read_text()
    flows, _ = read(text, timezone="America/New_York")
    assert flows.rows["start"].min() == pd.Timestamp("2023-02-14 05:00Z")
    flows, _ = read(text.replace("1676332800", "1676331000"), timezone="America/New_York")
    assert flows.rows["start"].min() == pd.Timestamp("2023-02-13 23:30Z")


@pytest.mark.parametrize(
    ("fields", "kwh"),
    [
        ({}, [2, 1]),
        ({"powerOfTenMultiplier": -3}, [0.002, 0.001]),
        ({"powerOfTenMultiplier": 3}, [2000, 1000]),
        ({"uom": 38}, [0.5, 0.25]),
        ({"flowDirection": 19}, [-2, -1]),
        ({"accumulationBehaviour": 1}, [2, 1]),
    ],
)
def test_units(read, fields, kwh):
    flows, _ = read(feed(point(), channel("a", block([2000, 1000], 900), **fields)))
    assert net_kwh(flows) == pytest.approx(kwh)


IMPORT = channel("in", block([5000, 1000]), flowDirection=1)
EXPORT = channel("out", block([0, 3000]), flowDirection=19)
NET = channel("net", block([5000, -2000]), flowDirection=4)


@pytest.mark.parametrize(
    ("channels", "dropped"),
    [
        ([IMPORT, EXPORT], {}),
        ([NET], {}),
        ([IMPORT, channel("out", block([0, -3000]), flowDirection=19)], {}),
        ([NET, IMPORT, EXPORT], {"net of import and export": 2}),
        ([IMPORT, NET], {"already in the net readings": 2}),
        ([NET, EXPORT], {"already in the net readings": 2}),
        (
            [NET, channel("d", block([9, 9], 86400), flowDirection=4)],
            {"daily or billing total": 2},
        ),
        (
            [NET, channel("w", block([9] * 8, 900), uom=38, flowDirection=4)],
            {"covered by other readings": 8},
        ),
        (
            [NET, channel("a", block([9, 9]), phase=128, flowDirection=4)],
            {"covered by other readings": 2},
        ),
        ([NET, channel("p", block([9]), uom=38, dataQualifier=8)], {"peak demand": 1}),
        ([NET, channel("q", block([9]), uom=73)], {"reactive or apparent power": 1}),
        ([NET, channel("c", block([9]), uom=80)], {"cost": 1}),
        ([NET, point(2, service=1), channel("g", block([9]), at=2)], {"not electricity": 1}),
    ],
)
def test_energy_counts_once(read, channels, dropped):
    flows, reading = read(feed(point(), *channels))
    assert (net_kwh(flows), reading.dropped) == ([5, -2], dropped)


def test_hours_stay_where_no_quarter_hours_cover_them(read):
    quarters = channel("q", block([1000] * 4, 900, FIVE_AM + 3600))
    flows, _ = read(feed(point(), channel("h", block([7000, 4000, 9000])), quarters))
    assert net_kwh(flows) == [7, 1, 1, 1, 1, 9]


def test_running_totals_are_differenced(read):
    totals = block([90_000, 92_000, 92_500, 96_500])
    flows, _ = read(feed(point(), channel("a", totals, accumulationBehaviour=1)))
    assert net_kwh(flows) == [2, 0.5, 4]
    assert flows.rows["start"].min() == pd.Timestamp("2024-01-15 06:00Z")


def test_a_steady_import_is_a_load_and_a_steady_export_is_an_idle_register(read):
    taken = channel("in", block([4000] * 3), accumulationBehaviour=1)
    sent = channel("out", block([90_000] * 3), accumulationBehaviour=1, flowDirection=19)
    assert net_kwh(read(feed(point(), taken, sent))[0]) == [4, 4, 4]


def test_meters_are_told_apart_and_can_be_selected_by_title(read):
    points = point(1, title="Depot") + point(12, title="Office")
    text = feed(points, channel("a", block([1000]), at=12), channel("b", block([2000])))
    rows = read(text)[0].rows
    assert dict(zip(rows["meter"], rows["kwh"], strict=True)) == {"Office (12)": 1, "Depot (1)": 2}
    assert read(text, select="depot")[0].rows["meter"].tolist() == ["Office (12)", "depot"]


def test_without_links_order_or_nesting_decides(read):
    forward, reverse = kind(flowDirection=1), kind(flowDirection=19)
    taken, sent = block([5000]), block([2000])
    assert net_kwh(read(feed(*map(entry, (forward, taken, reverse, sent))))[0]) == [3]
    nested = tags(MeterReading=taken + forward) + tags(MeterReading=sent + reverse)
    assert net_kwh(read(tags(UsagePoint=nested))[0]) == [3]
    with pytest.raises(InputError, match="IntervalBlock 1: no link says which ReadingType"):
        read(feed(*map(entry, (forward, reverse, taken, sent))))


def test_prefixes_and_encodings(read):
    text = feed(point(title="Dépôt"), NET).replace("</", "<\0").replace("<", "<ns1:")
    text = '\n<?xml version="1.0" encoding="UTF-8"?>' + text.replace("<ns1:\0", "</ns1:")
    assert net_kwh(read(text, "utf-16")[0]) == net_kwh(read(text, "cp1252")[0]) == [5, -2]


def test_readings_with_no_time_follow_their_block(read):
    readings = tags(IntervalReading=tags(value=1)) * 3
    content = tags(IntervalBlock=tags(interval=tags(start=FIVE_AM * 1000)) + readings)
    rows = read(feed(channel("a", content, intervalLength=900)))[0].rows
    assert rows["end"].dt.strftime("%H:%M").tolist() == ["05:15", "05:30", "05:45"]


def test_an_hour_stamped_twice_in_autumn(read):
    one_am = 1730610000  # 2024-11-03 05:00 UTC
    starts = [one_am, one_am, one_am + 7200]
    flows, _ = read(feed(channel("a", block([1000, 2000, 3000], starts=starts))))
    assert net_kwh(flows) == [1, 2, 3]


@pytest.mark.parametrize(
    ("offset", "summer", "zone"),
    [
        (-28800, 3600, "America/Los_Angeles"),
        (18000, 3600, "America/New_York"),
        (-25200, 0, "Etc/GMT+7"),
        (0, 0, "UTC"),
    ],
)
def test_local_time_parameters(read, offset, summer, zone):
    fields = tags(dstEndRule="B40E2000", dstOffset=summer, tzOffset=offset)
    flows, _ = read(feed(entry(tags(LocalTimeParameters=fields)), NET))
    assert (flows.timezone, flows.rows["start"].min().timestamp()) == (zone, FIVE_AM)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE feed [<!ENTITY a "1">]>' + feed(NET), "DOCTYPE"),
        ('<!DOCTYPE feed SYSTEM "other.dtd">' + feed(NET), "DOCTYPE"),
        (feed(NET)[:-30], "line 1: it is not valid XML"),
        (feed("<a>" * 200), "nested too deeply"),
        (feed(channel("a", block([1, "x"]))), 'reading 2: its value "x"'),
        (feed(channel("a", block([1], first=5))), "reading 1: its timePeriod"),
        (feed(channel("a", block([1]), powerOfTenMultiplier="k")), "powerOfTenMultiplier"),
        (feed(channel("a", block([1]), uom=169)), r"no usable .* \(not electricity\)"),
        (feed(entry(block([1]))), r"inputs\.load\.unit"),
        (feed(point()), "no readings"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_gas_beside_electricity_in_an_archive_is_passed_over(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("gas", feed(channel("a", block([1]), uom=169)))
    flows, reading = read_file(tmp_path / "all.zip")
    assert flows.rows.empty
    assert "passed over" in reading.notes[0]


def test_memory_does_not_grow_with_the_text(tmp_path):
    path = tmp_path / "padded.xml"
    path.write_text(feed(NET, entry(tags(UsageSummary="x" * 20_000)) * 2000))
    reading = Reading(TableSource(path=str(path)), "inputs.load")
    tracemalloc.start()
    green_button.read_flows(Member("", lambda stack: stack.enter_context(path.open("rb"))), reading)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < path.stat().st_size / 4
