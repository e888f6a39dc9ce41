"""Counts and comparisons in words."""

from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def months_of_the_year(names: Sequence[str]) -> str:
    """A few by name, and more by their number."""
    if len(names) == 12:
        return "each month"
    if len(names) > 4:
        return f"{len(names)} of the year's months"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def compared(multiple: float) -> str:
    """As in "12% above", which what it is compared with then follows."""
    change = f"{abs(multiple - 1):.0%}"
    return "level with" if change == "0%" else f"{change} {'above' if multiple > 1 else 'below'}"


def duration(minutes: float) -> str:
    if minutes >= 120:
        return f"{minutes / 60:,.1f} hours"
    return counted(round(minutes), "minute") if minutes >= 1 else "under a minute"
