"""Whatever happens to a file, it ends in a result or a clear refusal."""

import copy
import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chargeplan.api import ChargeplanError, load_problem, read_input, solve
from chargeplan.locations import RESOURCES
from chargeplan.models.catalogue import MODELS
from chargeplan.readers.summaries import summarise
from tests.support import reference_file, reference_problem

FILES = Path(__file__).parent / "readers" / "files"
SAMPLES = {
    "sessions": [FILES / "sessions.csv"],
    "load": [FILES / "load.csv", FILES / "nyiso_load.csv"],
    "prices": [
        FILES / f"{name}.csv"
        for name in ("prices", "nyiso_real_time", "ieso", "entsoe", "ercot_real_time")
    ],
    "travel": [FILES / "nhts_2022.csv"],
    "weather": [FILES / name for name in ("nsrdb.csv", "tmy3.csv", "midc.csv", "weather.epw")],
    "tariff": [RESOURCES / "example_tariff.json"],
}
JUNK = [
    b"",
    b",",
    b";",
    b'"',
    b"\n",
    b"\x00",
    b"\xff\xfe",
    b"-",
    b"nan",
    b"1e999",
    b"9" * 12,
    b":",
    b"Z",
    b"[",
    b"0",
]
EDITS = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.sampled_from([0, 1, 2, 10, 60, 10**6]),
        st.sampled_from(JUNK) | st.binary(max_size=3),
    ),
    min_size=1,
    max_size=3,
)
ODD_VALUES = [
    None,
    True,
    "",
    "ten",
    -1,
    0,
    50,
    1e9,
    10**9,
    1e300,
    float("nan"),
    [],
    [[1]],
    {},
    1e-9,
]


def damaged(content, edits):
    for share, removed, inserted in edits:
        at = int(share * len(content))
        content = content[:at] + inserted + content[at + removed :]
    return content


@pytest.mark.parametrize("kind", SAMPLES)
@settings(max_examples=120)
@given(data=st.data(), edits=EDITS)
def test_damaged_files(tmp_path, kind, data, edits):
    path = tmp_path / "damaged"
    path.write_bytes(damaged(data.draw(st.sampled_from(SAMPLES[kind])).read_bytes(), edits))
    try:
        summary = summarise(read_input(kind, path))
    except ChargeplanError as refusal:
        assert "damaged" in str(refusal)
    else:
        assert json.loads(json.dumps(summary, allow_nan=False, default=float))["rows"] > 0


def places(node, path=()):
    children = (
        node.items()
        if isinstance(node, dict)
        else enumerate(node)
        if isinstance(node, list)
        else ()
    )
    return [
        found for key, child in children for found in [(*path, key), *places(child, (*path, key))]
    ]


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=120)
@given(data=st.data())
def test_odd_values_in_problem_files(model, data):
    content = parent = copy.deepcopy(reference_problem(model, "tiny"))
    *path, last = data.draw(st.sampled_from(places(content)))
    for key in path:
        parent = parent[key]
    parent[last] = data.draw(st.sampled_from(ODD_VALUES))
    try:
        solution = solve(load_problem(content), time_limit_seconds=5)
    except ChargeplanError as refusal:
        assert len(str(refusal)) > 30
    else:
        assert json.loads(json.dumps(solution.summary(), allow_nan=False, default=float))["status"]


@settings(max_examples=200)
@given(edits=EDITS, ending=st.sampled_from(["json", "yaml"]))
def test_damaged_problem_text(tmp_path, edits, ending):
    path = tmp_path / f"damaged.{ending}"
    path.write_bytes(damaged(reference_file("sizing", "tiny").read_bytes(), edits))
    try:
        assert load_problem(path).model == "sizing"
    except ChargeplanError as refusal:
        assert "damaged" in str(refusal)


def test_a_billion_bays_are_refused():
    content = reference_problem("bays", "tiny")
    content["bays"]["count"] = 10**9
    with pytest.raises(ChargeplanError, match=r"bays\.count.*less than or equal"):
        load_problem(content)
