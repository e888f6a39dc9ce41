"""The limits of JSON and YAML documents."""

import json
from pathlib import Path

import pytest

from chargeplan.errors import InputError
from chargeplan.readers.parsing.documents import (
    Limits,
    only_member,
    parse_document,
    parse_json_or_lines,
    read_document,
)

MISTAKES = Path(__file__).parents[1] / "files" / "mistakes"


@pytest.fixture
def saved(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text)
        return only_member(tmp_path / name)

    return save


@pytest.mark.parametrize("name", ["a.json", "a.yaml"])
def test_fifty_levels_are_read_and_no_more(saved, name):
    fifty = "[" * 50 + "]" * 50
    assert json.dumps(parse_document(saved(name, fifty))) == fifty
    with pytest.raises(InputError, match=f"{name}: it is nested too deeply.* 50 levels"):
        parse_document(saved(name, f"[{fifty}]"))
    with pytest.raises(InputError, match=r"nested too deeply|nesting depth"):
        parse_document(saved(name, "[" * 100_000))


@pytest.mark.parametrize(
    "text", ["&a [*a]", "- &a0 []\n" + "".join(f"- &a{n + 1} [*a{n}]\n" for n in range(49))]
)
def test_nesting_through_aliases_counts(saved, text):
    with pytest.raises(InputError, match="nested too deeply"):
        parse_document(saved("a.yaml", text))


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("a.json", '{"a": [1, 2], "b": 3}', 6),  # a, its list, 1, 2, b, 3
        ("a.yaml", "[&a [1, 2], *a, *a]", 10),  # a list of three lists of two
    ],
)
def test_values_are_counted(saved, name, text, values):
    assert parse_document(saved(name, text), Limits("test", values, 1000))
    with pytest.raises(InputError, match=f"limit of {values - 1} values"):
        parse_document(saved(name, text), Limits("test", values - 1, 1000))


def test_size_counts_text_that_aliases_repeat(saved):
    member = saved("a.yaml", f"[&a {'x' * 100_000}{', *a' * 500}]")
    with pytest.raises(InputError, match="50 MB for a YAML file, counting each use of an alias"):
        parse_document(member)
    with pytest.raises(InputError, match="1 MB for a test file"):
        parse_document(saved("a.yaml", "#" * 1_000_001), Limits("test", 10, 1_000_000))


def test_brackets_in_text_are_not_nesting(saved):
    content = ["\\", '"' + "[" * 60]
    assert parse_document(saved("a.json", json.dumps(content))) == content


def test_a_day_that_the_calendar_lacks_is_named_with_its_line(saved):
    with pytest.raises(InputError, match=r"line 2: .*2025-02-30: day"):
        parse_document(saved("a.yaml", "a: 1\nsince: 2025-02-30"))


def test_merges_are_read(saved):
    merged = parse_document(saved("a.yaml", "a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}"))
    assert merged["b"] == {"x": 1, "y": 3}


def test_a_record_on_each_line(saved):
    assert parse_json_or_lines(saved("a.json", '{"a": 1}\r\n\r\n{"a": 2}')) == [{"a": 1}, {"a": 2}]
    with pytest.raises(InputError, match="line 3: it is not valid JSON"):
        parse_json_or_lines(saved("a.json", '{"a": 1}\n{"a": 2}\n{"a": }'))


def test_the_deep_sample_is_refused():
    with pytest.raises(InputError, match="nested too deeply"):
        read_document(MISTAKES / "deep900.json")
    with pytest.raises(InputError, match="nested too deeply"):
        parse_json_or_lines(only_member(MISTAKES / "deep900.json"))
