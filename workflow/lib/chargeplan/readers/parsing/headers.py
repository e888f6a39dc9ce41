"""Recognise columns by what their headers mean."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from chargeplan.errors import InputError, listing, suggest
from chargeplan.readers.parsing.vocabulary import concepts, known, means, squash


@dataclass(frozen=True)
class Rule:
    """Which headers have a meaning. Each field lists concepts of the vocabulary."""

    any_of: str
    better: str = ""
    """Each of these that a header has makes it likelier. One listed twice counts twice."""
    never: str = ""
    along_with: str = ""
    """The header must also have one of these."""

    def score(self, header: str) -> int:
        """Zero if the header does not fit."""
        if not means(header, self.any_of) or means(header, self.never):
            return 0
        if self.along_with and not means(header, self.along_with):
            return 0
        return 1 + sum(concept in concepts(header) for concept in known(self.better))

    def fitting(self, headers: Iterable[str]) -> list[str]:
        """Every header that fits, the likeliest first."""
        return sorted(filter(self.score, headers), key=lambda header: -self.score(header))

    def best(self, headers: Iterable[str]) -> list[str]:
        """The headers that fit best, in file order."""
        fitting = self.fitting(headers)
        return [header for header in fitting if self.score(header) == self.score(fitting[0])]


def header_named(headers: Sequence[str], wanted: str) -> str | None:
    """As the file spells it. The unit from a second header row may be left out."""
    if wanted in headers:
        return wanted
    for spelling in (squash, lambda header: squash(header.partition(" [")[0])):
        if found := [header for header in headers if spelling(header) == squash(wanted)]:
            return found[0]
    return None


def named_columns(
    name: str,
    headers: Sequence[str],
    named: Mapping[str, str],
    meanings: Sequence[str],
    setting: str,
) -> dict[str, list[str]]:
    """The headers that the config names. "A + B" names two."""
    found = {}
    for meaning, wanted in named.items():
        if meaning not in meanings:
            raise InputError(
                f"{setting}.columns.{meaning}: unknown key. {suggest(meaning, meanings)}"
            )
        may_add = meaning in ("value", "export") and not header_named(headers, wanted)
        parts = wanted.split(" + ") if may_add else [wanted]
        found[meaning] = [header_named(headers, part) or "" for part in parts]
        if not all(found[meaning]):
            raise InputError(
                f'{name}: there is no column "{parts[found[meaning].index("")]}". Set '
                f"{setting}.columns.{meaning} to one of: {listing(headers)}."
            )
    return found


def has_named_column(cells: Sequence[str], named: Mapping[str, str]) -> bool:
    wanted = {squash(part) for text in named.values() for part in (text, *text.split(" + "))}
    return bool(wanted & set(map(squash, cells)))


def only(name: str, headers: Sequence[str], meaning: str, setting: str) -> str:
    """The one header with this meaning."""
    if len(headers) == 1:
        return headers[0]
    cause = f"each of {listing(headers)} could be" if headers else "no column was recognised as"
    raise InputError(
        f"{name}: {cause} the {meaning}. Name its column in {setting}.columns.{meaning}."
    )
