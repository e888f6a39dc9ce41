"""Counts and comparisons in words."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def compared(multiple: float) -> str:
    """As in "12% above", which what it is compared with then follows."""
    change = f"{abs(multiple - 1):.0%}"
    return "level with" if change == "0%" else f"{change} {'above' if multiple > 1 else 'below'}"


def duration(minutes: float) -> str:
    if minutes >= 120:
        return f"{minutes / 60:,.1f} hours"
    return counted(round(minutes), "minute") if minutes >= 1 else "under a minute"
