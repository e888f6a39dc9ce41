"""Phrases for a design."""

_NEGLIGIBLE = 0.05


def purchase(battery_kwh: float, battery_kw: float, pv_kw: float) -> str:
    """What is bought, or an empty string for nothing."""
    parts = []
    if battery_kwh > _NEGLIGIBLE:
        parts.append(f"a battery of {_size(battery_kwh)} kWh and {_size(battery_kw)} kW")
    if pv_kw > _NEGLIGIBLE:
        parts.append(f"{_size(pv_kw)} kW of PV")
    return ", and ".join(parts)


def _size(value: float) -> str:
    return f"{value:,.{0 if value >= 10 else 1}f}"
