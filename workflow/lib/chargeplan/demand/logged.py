"""The cars of a charging log, and the load that they make."""

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from chargeplan.vectors import Flags, Floats, Indices

_SAME_MOMENT_HOURS = 1e-6


class Cars(NamedTuple):
    """Sessions by arrival. Times are hours from the start of the first day."""

    arrival: Floats
    departure: Floats
    energy_kwh: Floats
    power_kw: Floats
    """What the car drew, from its arrival until it had its energy."""
    highest_kw: Floats
    """The most that it is known to take."""
    station: Indices
    overhang_hours: Floats
    """How long the stay goes on after `departure`, where the end of the data has cut it."""

    @classmethod
    def none(cls) -> "Cars":
        empty = np.empty(0)
        return cls(empty, empty, empty, empty, empty, np.empty(0, dtype=np.intp), empty)

    @classmethod
    def of(cls, sessions: pd.DataFrame, arrival: Floats, at_logged_power: bool) -> "Cars":
        """A car draws its mean power, or with `at_logged_power` the log's where that is more."""
        energy_kwh, hours = sessions["energy_kwh"], sessions["charging_hours"]
        least_hours = np.fmin(
            hours, energy_kwh / sessions["power_kw"].where(sessions["power_kw"] > 0)
        )
        stay_hours = (sessions["end_utc"] - sessions["start_utc"]) / pd.Timedelta(hours=1)
        cars = cls(
            arrival=arrival,
            departure=arrival + np.maximum(stay_hours, hours).to_numpy(),
            energy_kwh=energy_kwh.to_numpy(),
            power_kw=(energy_kwh / (least_hours if at_logged_power else hours)).to_numpy(),
            highest_kw=(energy_kwh / least_hours).to_numpy(),
            station=pd.factorize(sessions["station"].str.lower())[0],
            overhang_hours=np.zeros(len(arrival)),
        )
        return cars.take(np.argsort(arrival, kind="stable"))

    @property
    def charging_hours(self) -> Floats:
        return self.energy_kwh / self.power_kw

    @property
    def idle_share(self) -> float:
        """The part of all stays that would be left if every car took its highest power."""
        busy_hours = (self.energy_kwh / self.highest_kw).sum()
        return float(1 - busy_hours / (self.departure - self.arrival).sum())

    def take(self, which: Indices | Flags) -> "Cars":
        return Cars._make(column[which] for column in self)

    def later_by(self, hours: Floats | float) -> "Cars":
        return self._replace(arrival=self.arrival + hours, departure=self.departure + hours)

    def until(self, end: Floats | float) -> "Cars":
        """Without what happens after the end."""
        leaves = self.departure + self.overhang_hours
        return self._replace(
            departure=np.minimum(leaves, end),
            overhang_hours=np.maximum(leaves - end, 0),
            energy_kwh=np.minimum(self.energy_kwh, self.power_kw * (end - self.arrival)),
        )

    def load_kw(self, steps: int, step_hours: float) -> Floats:
        """Their mean power in each step, with nobody held back."""
        opens = self.arrival / step_hours
        closes = opens + self.charging_hours / step_hours
        changes = np.zeros(steps + 3)
        for edges, sign in ((opens, 1), (closes, -1)):
            whole, part = np.divmod(np.minimum(edges, steps).round(7), 1)
            np.add.at(changes, whole.astype(int), sign * self.power_kw * (1 - part))
            np.add.at(changes, whole.astype(int) + 1, sign * self.power_kw * part)
        # Rounding leaves idle steps at exactly zero.
        return np.cumsum(changes).round(8).clip(0)[:steps]

    def ports(self) -> Indices:
        """Each car takes the port of its station that has been free longest.

        A station has as many ports as it has had cars at once, so no later car has a say.
        """
        free_from: dict[int, list[tuple[float, int]]] = defaultdict(list)
        ports, count = [], 0
        for arrival, departure, station in zip(
            self.arrival, self.departure, self.station, strict=True
        ):
            known = free_from[station]
            if known and known[0][0] <= arrival + _SAME_MOMENT_HOURS:
                port = heapq.heappop(known)[1]
            else:
                port, count = count, count + 1
            heapq.heappush(known, (departure, port))
            ports.append(port)
        return np.array(ports, dtype=np.intp)
