from chargeplan.report.reproduction import counts_by_kind, how_much, misses
from chargeplan.report.sections import Published

ROWS = [
    Published("a", 1, 1, "exact", True),
    Published("b", 1, 2, "direction", False, "The prices are lost."),
    Published("c", 1, 2, "direction", False, "The prices are lost."),
    Published("d", 1, 1, "direction", True, "The load is lost."),
    Published("e", 1, 1, "calibrated", True),
    Published("f", 1, 1, "arithmetic", True),
    Published("g", 1, 2, "check", False),
    Published("h", 1, 2, "erratum", False),
]


def test_each_kind_is_counted_apart():
    assert {count.kind: (count.holding, count.rows) for count in counts_by_kind(ROWS)} == {
        "exact": (1, 1),
        "direction": (1, 3),
        "calibrated": (1, 1),
        "arithmetic": (1, 1),
        "check": (0, 1),
        "erratum": (0, 1),
    }


def test_only_solves_on_unfitted_inputs_count_as_reproduced():
    reproduced, fitted = how_much(ROWS).split(". ")
    assert "1 of 1 figures" in reproduced
    assert "1 of 3 trends" in reproduced
    assert "no reproduction, 1 of 1" in fitted
    assert how_much(ROWS[-3:]) == "No figure was reproduced."


def test_a_reason_is_given_once_and_only_for_a_miss():
    assert misses(ROWS) == ["b; c. The prices are lost."]
