"""Recognise columns by what their headers mean."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

from chargeplan.errors import InputError, listing, suggest
from chargeplan.readers.parsing.table import squash

Scorer = Callable[[list[str]], float]
"""How well a header's words fit a meaning. Zero is not at all."""
_HOURS = r"[ _.*·-]?(?i:hours?|hrs?|h)(?![a-z])"
_KILOWATTS = r"(?i:kw|(?<![a-z])k[ _]w|kilo[ _-]?watts?)"
_MEGAWATTS = r"(?i:mw|(?<![a-z])m[ _]w|mega[ _-]?watts?)"
_UNIT_SPELLINGS = {
    _KILOWATTS + _HOURS: " kwh ",
    _MEGAWATTS + _HOURS: " mwh ",
    r"(?<![A-Za-z])(?i:w|watts?)" + _HOURS: " wh ",
    rf"kW(?![a-z])|(?<![A-Za-z]){_KILOWATTS}(?![A-Za-z])": " kw ",
    rf"(?<![A-Za-z]){_MEGAWATTS}(?![A-Za-z])": " mw ",
}


def words(header: str) -> list[str]:
    return list(_words(header))


@lru_cache(maxsize=4096)
def _words(header: str) -> tuple[str, ...]:
    """`kWhDelivered` and `Energy__kWh_` as lower-case words, with units kept whole."""
    for pattern, unit in _UNIT_SPELLINGS.items():
        header = re.sub(pattern, unit, header)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    return tuple(re.findall(r"[^\W_]+", spaced.lower()))


def scorer(any_of: str, better: str = "", never: str = "") -> Scorer:
    """Scores headers that hold a word of `any_of`. Each argument is a regex of whole words."""

    def count(pattern: str, header: list[str]) -> int:
        return len(re.findall(rf"\b(?:{pattern})\b", " ".join(header))) if pattern else 0

    def score(header: list[str]) -> float:
        if not count(any_of, header) or count(never, header):
            return 0
        return 1 + count(better, header)

    return score


def candidates(headers: Sequence[str], score: Scorer) -> list[str]:
    """The headers that fit best, in file order."""
    scores = {header: score(words(header)) for header in headers if len(header) < 120}
    best = max(scores.values(), default=0)
    return [header for header, value in scores.items() if value == best > 0]


def named_columns(
    name: str,
    headers: Sequence[str],
    named: Mapping[str, str],
    meanings: Sequence[str],
    setting: str,
) -> dict[str, str]:
    """The headers that the config names, as the file spells them."""
    spelling = {squash(header): header for header in headers}
    for meaning, header in named.items():
        if meaning not in meanings:
            raise InputError(
                f"{setting}.columns.{meaning}: unknown key. {suggest(meaning, meanings)}"
            )
        if header not in headers and squash(header) not in spelling:
            raise InputError(
                f'{name}: there is no column "{header}". Set {setting}.columns.{meaning} to one '
                f"of: {listing(headers)}."
            )
    return {m: h if h in headers else spelling[squash(h)] for m, h in named.items()}


def only(name: str, headers: Sequence[str], meaning: str, setting: str) -> str:
    """The one header with this meaning."""
    if len(headers) == 1:
        return headers[0]
    cause = f"each of {listing(headers)} could be" if headers else "no column was recognised as"
    raise InputError(
        f"{name}: {cause} the {meaning}. Name its column in {setting}.columns.{meaning}."
    )
