"""A site's usual weekday and weekend day, from which a controller may look ahead."""

import numpy as np

from chargeplan.site.controller import ByHour
from chargeplan.site.plant import Plant
from chargeplan.site.timeline import Timeline
from chargeplan.vectors import Flags, Floats

_LEAST_EXPLAINED = 0.4
"""Of the demand's variance. On real logs below it, looking ahead cost time and gained nothing."""


class UsualDays:
    def __init__(self, timeline: Timeline, plant: Plant) -> None:
        demand = timeline.demand
        is_weekend = demand.dates.day_of_week >= 5
        self._import_kw = _by_hour(plant.unaided_kw(demand, timeline.sun), is_weekend)
        self._saved_per_pv_kw = (
            _by_hour(timeline.sun, is_weekend) * plant.device_efficiency / plant.grid_efficiency
        )
        slots_per_hour = 60 // timeline.slot_minutes
        demand_kw = demand.total_kw.reshape(len(is_weekend), 24, slots_per_hour, -1).mean(axis=3)
        usual_kw = _by_hour(demand_kw, is_weekend)[is_weekend.astype(int), :, None]
        unexplained = np.mean((demand_kw - usual_kw) ** 2)
        self.are_regular = bool(unexplained < (1 - _LEAST_EXPLAINED) * demand_kw.var())

    def import_kw(self, pv_kw: float) -> tuple[ByHour, ByHour]:
        """On weekdays and at weekends, with this much new PV."""
        weekday, weekend = (self._import_kw - pv_kw * self._saved_per_pv_kw).round(2).tolist()
        return tuple(weekday), tuple(weekend)


def _by_hour(by_day_and_step: Floats, is_weekend: Flags) -> Floats:
    """Means by kind of day and hour. A kind that the record lacks is taken to be like the other."""
    hourly = by_day_and_step.reshape(len(is_weekend), 24, -1).mean(axis=2)
    kinds = (~is_weekend, is_weekend)
    return np.array([hourly[days if days.any() else ~days].mean(axis=0) for days in kinds])
