"""Each made-up sample of a real layout or a common mistake gives what its expected.json says."""

import json
import re
from pathlib import Path

import pytest

from chargeplan.api import InputError, read_input
from chargeplan.readers.summaries import summarise

FILES = Path(__file__).parent / "files"
SAMPLES = {
    f"{index.parent.name}/{name}": expected
    for index in sorted(FILES.glob("*/expected.json"))
    for name, expected in json.loads(index.read_text("utf-8")).items()
    if expected["kind"] in ("load", "sessions", "prices")
}
FIGURES = ("energy_kwh", "peak_kw", "charging_hours", "mean_per_mwh", "rows")


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_gives_its_expected_result(name):
    expected = SAMPLES[name]
    try:
        table = read_input(expected["kind"], FILES / name, **expected["settings"])
    except InputError as refusal:
        allowed = expected.get("refusal") or expected.get("or_refusal") or expected.get("warning")
        if not (allowed and re.search(allowed, str(refusal))):
            raise
        return
    found = summarise(table)
    assert "refusal" not in expected
    assert re.search(expected.get("warning", ""), " ".join(found["notes"]))
    for key in set(FIGURES) & set(expected):
        assert found[key] == pytest.approx(expected[key], abs=1e-3), key
    for key in {"start", "end"} & set(expected):
        assert found[key] == expected[key], key
