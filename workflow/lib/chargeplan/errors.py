"""The failures that are shown to users as a plain message, with no traceback."""

from collections.abc import Iterable
from difflib import get_close_matches

REFUSED = "Refused: "
"""Starts the log entry that the workflow repeats as its last word."""


class ChargeplanError(Exception):
    """A failure whose message names the place, the cause and the remedy."""


class InputError(ChargeplanError):
    """A file, key or value cannot be used."""


class InfeasibleError(ChargeplanError):
    """The problem is well formed, but no plan meets its limits."""


class SolveError(ChargeplanError):
    """The solver ended with no plan, and with no proof that none exists."""


class AuditError(ChargeplanError):
    """A plan failed its independent replay. This is a fault in chargeplan."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to `word`, or else lists the choices."""
    known = list(choices)
    by_lower_case = {choice.lower(): choice for choice in known}
    if near := get_close_matches(word.lower(), by_lower_case, n=1):
        return f'Did you mean "{by_lower_case[near[0]]}"?'
    return f"Choose from: {listing(known)}."


def listing(names: Iterable[object], most: int = 40) -> str:
    """Names separated by commas, cut short when there are many."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more
