"""The controller's settings. `simulator.py` holds its rules, and docs/site.md states them."""

from typing import Any, NamedTuple

MEMORY_DAYS = 14
"""The time constant of the recent mean load."""
RUSH_HOURS = 2
"""The time constant of the latest load. How far that is above the recent mean is the rush."""
USUAL_DAY_WEIGHT = 0.1
"""The share by which a usual hour's import moves towards what that hour has just brought."""

ByHour = tuple[float, ...]
_NONE = (0.0,) * 24


class Controller(NamedTuple):
    """Every number is a float, so that the simulator is compiled only once."""

    limit_kw: float = 0.0
    """The import to hold where demand is cheapest, unless the month has paid for more."""
    dear_limit_kw: float = 0.0
    """The import to hold where demand is dearest. Rates between the two get limits between."""
    usual_kw: float = 0.0
    """The mean load for which the limits are stated."""
    follows: float = 0.0
    """When the recent mean load is 1 % above the usual, the limits are this many % higher."""
    usable_kwh: float = 0.0
    """The part of the battery that is used."""
    power_kw: float = 0.0
    """The most that it charges or discharges."""
    knee_kwh: float = 0.0
    """Below this charge the limit gives way, so that the battery is not run empty."""
    rise_kw: float = 0.0
    """How far the limit has risen when the battery is empty."""
    knee_hours: float = 0.0
    """The knee is higher by the energy of this long a rush."""
    taper: float = 0.0
    """The share of the rise that is gone by the month's end, when a higher peak serves few days."""
    endurance_hours: float = 0.0
    """The battery gives no more power than it could keep up for this long."""
    reserve_kwh: float = 0.0
    """The charge that is kept for peaks, and refilled at any price."""
    fill_kwh: float = 0.0
    """The charge to which the grid fills the battery in cheap hours. The rest is room for PV."""
    cheap_hours: float = 0.0
    """A price is cheap if less of its day than this is cheaper."""
    dear_hours: float = 0.0
    """A price is dear if less of its day than this is dearer."""
    margin_per_kwh: float = 0.0
    """What a kWh through the battery must gain after losses, which pays for its wear."""
    slowest_share: float = 1.0
    """Under `share`, cars are not slowed below this share of their power to hold the limit."""
    pace: float = 1.0
    """Under `schedule`, cars may take this multiple of the steady power that fills them all."""
    patience: float = 0.0
    """Under `schedule`, a car waits for a lower price if this share of the time left would do."""
    lead: float = 0.0
    """Under `schedule`, the target is at least this multiple of the import that the cars force."""
    look_ahead_hours: float = 0.0
    """The target is at least what lets the battery last this long on a usual day. 0 is off."""
    usual_weekday_kw: ByHour = _NONE
    """The import without the battery, as it is expected until the controller has learnt more."""
    usual_weekend_kw: ByHour = _NONE
    persistence: float = 0.0
    """The share of an hour's surprise that is expected to be left in the next."""
    counted: float = 1.0
    """The multiple of the stored energy on which the look ahead counts."""
    kept_kwh: float = 0.0
    """The charge that it leaves for hours with a higher demand charge."""

    @classmethod
    def of(cls, **settings: float | ByHour) -> "Controller":
        """With every number made a plain float."""
        floats: dict[str, Any] = {
            name: tuple(map(float, value)) if isinstance(value, tuple) else float(value)
            for name, value in settings.items()
        }
        return cls(**floats)
