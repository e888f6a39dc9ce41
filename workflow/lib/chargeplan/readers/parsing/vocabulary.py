"""The words of a header, and the concepts that `vocabulary.yaml` gives them."""

import re
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

import yaml

_HOURS = r"[ _.*·-]?(?i:hours?|hrs?|h)(?![a-z])"
_KILOWATTS = r"(?i:kw|(?<![a-z])k[ _]w|kilo[ _-]?watts?)"
_MEGAWATTS = r"(?i:mw|(?<![a-z])m[ _]w|mega[ _-]?watts?)"
_SPELLINGS = {
    _KILOWATTS + _HOURS: " kwh ",
    _MEGAWATTS + _HOURS: " mwh ",
    r"(?<![A-Za-z])(?i:w|watts?)" + _HOURS: " wh ",
    rf"kW(?![a-z])|(?<![A-Za-z]){_KILOWATTS}(?![A-Za-z])": " kw ",
    rf"(?<![A-Za-z]){_MEGAWATTS}(?![A-Za-z])": " mw ",
    r"(?i)([km])va(r?h?)(?![a-z])": lambda found: f" {found[0].lower()} ",
    # These name markets, and no date or time.
    r"(?i)day[ _-]?ahead": " dayahead ",
    r"(?i)real[ _-]?time": " realtime ",
    r"GBp\b": " gbx ",
    r"(?<![A-Za-z])A\+|1\.8\.\d|1\.29\.0": " import ",
    r"(?<![A-Za-z])A-(?!\w)|2\.8\.\d|2\.29\.0": " export ",
}
_SIGNS = str.maketrans(
    {"€": " eur ", "£": " gbp ", "$": " dollar ", "¢": " cents ", "¥": " yen ", "%": " percent "}
    | {"ø": "o", "Ø": "O", "æ": "ae", "Æ": "Ae", "ß": "ss"}
)
_LONGEST_HEADER = 160


def squash(header: str) -> str:
    """A header without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", header).lower())


def unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def words(header: str) -> list[str]:
    """`kWhDelivered` and `Energy__kWh_` as lower-case words, with units kept whole."""
    header = unaccented(header).translate(_SIGNS)
    for pattern, spelling in _SPELLINGS.items():
        header = re.sub(pattern, spelling, header)  # type: ignore[call-overload]
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", header)
    return re.findall(r"[^\W_]+", spaced.lower())


@lru_cache(maxsize=4096)
def concepts(header: str) -> frozenset[str]:
    text = " ".join(words(header)) if len(header) <= _LONGEST_HEADER else ""
    return frozenset(name for name, pattern in _patterns().items() if pattern.search(text))


def means(header: str, any_of: str) -> bool:
    """Whether the header has one of these concepts, which are separated by spaces."""
    return not concepts(header).isdisjoint(known(any_of))


def pattern_of(concept: str) -> str:
    """For searching many cells at once, where accents and joined words do not matter."""
    return _patterns()[concept].pattern


@cache
def known(names: str) -> tuple[str, ...]:
    assert set(names.split()) <= set(_vocabulary()), names
    return tuple(names.split())


@cache
def month_numbers() -> dict[str, int]:
    """By name, and by every abbreviation of three letters or more."""
    numbers: dict[str, int] = {}
    for names in _vocabulary()["months"].values():
        for number, name in enumerate(names.split(), start=1):
            for length in range(3, len(name) + 1):
                numbers.setdefault(name[:length], number)
    return numbers


@cache
def _vocabulary() -> dict[str, dict[str, str]]:
    return yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))


@cache
def _patterns() -> dict[str, re.Pattern[str]]:
    return {
        name: re.compile("|".join(map(_pattern, " ".join(languages.values()).split())))
        for name, languages in _vocabulary().items()
        if name != "months"
    }


def _pattern(word: str) -> str:
    spelt = word.lstrip("=").replace("*", r"\w*").replace("_", " ?")
    return f"^{spelt}$" if word.startswith("=") else rf"\b{spelt}\b"
