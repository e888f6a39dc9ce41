"""A run of days at a site: recorded ones, or others put together from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from chargeplan.demand.logged import Cars
from chargeplan.vectors import Floats, Indices

_ABOUT_AS_BUSY = 0.25
"""How far apart in rank, as a share of all like days."""
_LIKE_DAYS = 60
"""A day is redrawn from this many of its type, the nearest in the year."""


@dataclass(frozen=True)
class Demand:
    """Days of 24 hours on the local clock. One follows another, even where dates are missing."""

    dates: pd.DatetimeIndex
    fixed_kw: Floats
    """By day and step: the load that cannot be managed."""
    cars: Cars

    @property
    def step_hours(self) -> float:
        return 24 / self.fixed_kw.shape[1]

    @cached_property
    def total_kw(self) -> Floats:
        """By day and step, as recorded."""
        cars_kw = self.cars.load_kw(self.fixed_kw.size, self.step_hours)
        return self.fixed_kw + cars_kw.reshape(self.fixed_kw.shape)

    def rearranged(self, dates: pd.DatetimeIndex, rows: Indices) -> "Demand":
        """Other dates, each cut into equal blocks. `rows` says which day each block comes from."""
        blocks = rows.shape[1]
        block = np.arange(blocks)
        in_blocks = self.fixed_kw.reshape(len(self.dates), blocks, -1)
        source = (rows * blocks + block).ravel()
        block_of_car = (self.cars.arrival * blocks / 24 + 1e-9).astype(int)
        first, after = (np.searchsorted(block_of_car, source, side) for side in ("left", "right"))
        target = np.repeat(np.arange(len(source)), after - first)
        chosen = first[target] + np.arange(len(target)) - np.searchsorted(target, target)
        cars = self.cars.take(chosen).later_by((target - source[target]) // blocks * 24.0)
        fixed_kw = in_blocks[rows, block].reshape(len(dates), -1)
        return Demand(dates, fixed_kw, cars.until(24.0 * len(dates)))

    def only(self, rows: Indices) -> "Demand":
        return self.rearranged(self.dates[rows], rows[:, None])

    def with_share_of(
        self, other: "Demand", share: Floats, random: np.random.Generator
    ) -> "Demand":
        """Busier, by each day's share of the other's demand. More cars come, not stronger ones."""
        comes = (
            random.random(len(other.cars.arrival)) < share[(other.cars.arrival // 24).astype(int)]
        )
        cars = _joined([self.cars, other.cars.take(comes)])
        return Demand(self.dates, self.fixed_kw + share[:, None] * other.fixed_kw, cars)

    def scaled(self, factor: float, random: np.random.Generator) -> "Demand":
        """With `factor` times the cars' energy. More cars come from like days of the month."""
        like_days = pd.factorize(
            self.dates.to_period("M").asi8 * 2 + (self.dates.day_of_week >= 5)
        )[0]
        rounds = [np.flatnonzero(like_days == group) for group in range(like_days.max() + 1)]
        rounds = [random.permutation(rows) for rows in rounds]
        layers = [_share_of(self.cars, min(factor, 1))]
        for layer in range(1, math.ceil(factor)):
            rows = np.empty(len(self.dates), dtype=np.intp)
            for days in rounds:
                rows[days] = np.roll(days, layer)
            cars = _share_of(
                self.rearranged(self.dates, rows[:, None]).cars, min(factor - layer, 1)
            )
            # A day that meets itself again would otherwise have cars of twice the power.
            hour = cars.arrival % 24
            moved = (hour + random.uniform(-0.5, 0.5, len(hour))).clip(0, 23.99)
            layers.append(cars.later_by(moved - hour).until(24.0 * len(self.dates)))
        return Demand(self.dates, self.fixed_kw, _joined(layers))

    def drawn_rows(
        self, month: pd.Period, among: Indices, blocks: int, random: np.random.Generator
    ) -> Indices:
        """For `rearranged`. Like days take turns to set how busy a day is.

        Its blocks then come from days about as busy. Mixing all days would average the hard ones
        away, and those are what a battery is bought for.
        """
        dates = dates_of([month])
        rows = np.empty((len(dates), blocks), dtype=np.intp)
        for weekend in (False, True):
            days = np.flatnonzero((dates.day_of_week >= 5) == weekend)
            like = self._like_days(dates[days[len(days) // 2]], among)
            count = len(like)
            reach = _ABOUT_AS_BUSY * count if blocks > 1 else 0
            rank = np.resize(random.permutation(count), len(days))[:, None] + 0.5
            rank = rank + random.uniform(-reach, reach, (len(days), blocks))
            mirrored = count - np.abs(count - np.abs(rank))
            rows[days] = like[mirrored.astype(int).clip(0, count - 1)]
        return rows

    def _like_days(self, date: pd.Timestamp, among: Indices) -> Indices:
        """Rows of the date's type of day, if any are, and of its season; the quietest first."""
        same_type = (self.dates[among].day_of_week >= 5) == (date.day_of_week >= 5)
        rows = among[same_type] if same_type.any() else among
        apart = np.abs(self.dates.day_of_year.to_numpy()[rows] - date.day_of_year)
        rows = rows[np.argsort(np.minimum(apart, 365 - apart), kind="stable")[:_LIKE_DAYS]]
        return rows[np.argsort(self.total_kw[rows].sum(axis=1), kind="stable")]


def dates_of(months: Sequence[pd.Period]) -> pd.DatetimeIndex:
    days = [pd.date_range(month.start_time, periods=month.days_in_month) for month in months]
    return days[0].append(days[1:])


def one_after_another(parts: Sequence[Demand]) -> Demand:
    starts = np.cumsum([0, *(24.0 * len(part.dates) for part in parts)])
    moved = [part.cars.later_by(start) for part, start in zip(parts, starts, strict=False)]
    return Demand(
        parts[0].dates.append([part.dates for part in parts[1:]]),
        np.vstack([part.fixed_kw for part in parts]),
        _joined(moved),
    )


def _share_of(cars: Cars, share: float) -> Cars:
    """Taken in turn, so that the energy so far is always as near that share as it can be."""
    kept, owed_kwh = np.zeros(len(cars.arrival), dtype=bool), 0.0
    for car, energy_kwh in enumerate(cars.energy_kwh.tolist()):
        owed_kwh += share * energy_kwh
        kept[car] = owed_kwh >= share * energy_kwh / 2
        owed_kwh -= kept[car] * energy_kwh
    return cars.take(kept)


def _joined(groups: Sequence[Cars]) -> Cars:
    cars = Cars._make(map(np.concatenate, zip(*groups, strict=True)))
    return cars.take(np.argsort(cars.arrival, kind="stable"))
