"""How much of a paper was reproduced, counted by the kind of row."""

from collections.abc import Sequence
from dataclasses import dataclass

from chargeplan.report.sections import Kind, Published

_MEANINGS: dict[Kind, str] = {
    "exact": "From a solve whose inputs the paper determines.",
    "direction": "The paper's inputs are lost, so only a trend or a scale is compared.",
    "calibrated": "Rests on an input fitted to the paper's results, so it is no reproduction.",
    "arithmetic": "One of the paper's figures recomputed from others, with no solve.",
    "check": "A property that our own answers must have.",
    "erratum": "The paper's printed figures contradict each other, so the row does not hold.",
}
_ON_THE_CARD: dict[Kind, str] = {
    "exact": "figures from the paper's own inputs",
    "direction": "trends and scales on inputs of ours",
}


@dataclass(frozen=True)
class Count:
    kind: Kind
    meaning: str
    rows: int
    holding: int


def counts_by_kind(published: Sequence[Published]) -> list[Count]:
    counts = []
    for kind, meaning in _MEANINGS.items():
        if holds := [row.holds for row in published if row.kind == kind]:
            counts.append(Count(kind, meaning, len(holds), sum(holds)))
    return counts


def how_much(published: Sequence[Published]) -> str:
    """For the study's card. Arithmetic, checks and errata reproduce nothing, and are left out."""
    counts = {count.kind: count for count in counts_by_kind(published)}
    parts = [
        f"{counts[kind].holding} of {counts[kind].rows} {what}"
        for kind, what in _ON_THE_CARD.items()
        if kind in counts
    ]
    sentences = [f"Reproduced: {', and '.join(parts)}."] if parts else []
    if fitted := counts.get("calibrated"):
        sentences.append(
            "On inputs fitted to the paper's results, which is no reproduction, "
            f"{fitted.holding} of {fitted.rows} figures hold."
        )
    return " ".join(sentences) or "No figure was reproduced."


def misses(published: Sequence[Published]) -> list[str]:
    """Each likely reason once, after the rows that it explains."""
    quantities: dict[str, list[str]] = {}
    for row in published:
        if not row.holds and row.kind not in ("check", "erratum"):
            quantities.setdefault(row.reason, []).append(row.quantity)
    return [f"{'; '.join(names)}. {reason}".strip() for reason, names in quantities.items()]
