"""The real-time stage (OPD-II): replan the rest of the day at each step, and keep the first rate.

With the purchase fixed, a window needs no solver. At a given value of energy, each step charges
until its marginal cost reaches that value. Deadlines only ever make earlier energy worth more,
so the first step's value is the lowest that, if it held throughout, would meet every deadline.
Bisection finds it for many days at once.
"""

from dataclasses import dataclass

import numpy as np

from chargeplan.models.dispatch.arrays import Arrays, Dispatch
from chargeplan.models.dispatch.methods.repair import allowed_kw, cheapest_spill_kw
from chargeplan.solver.limits import Limits
from chargeplan.vectors import Floats

_HALVINGS = 52


@dataclass(frozen=True)
class _Supply:
    """Each step's three sources in merit order. Arrays end in days and steps."""

    price: Floats
    start_kw: Floats
    """The charging rate at which each source is first drawn on."""
    size_kw: Floats
    fastest_kw: Floats

    @classmethod
    def of(cls, arrays: Arrays, purchase_kw: Floats) -> "_Supply":
        """From exporting all it can, a step may sell less, buy more, or spill less."""
        limit_kw, output_kw = arrays.grid_limit_kw, arrays.renewable_kw
        spillable_kw = output_kw * arrays.may_spill
        # No flow goes beyond these, and a huge grid limit would swamp the rates in rounding.
        lowest_kw = -np.minimum(limit_kw, output_kw)
        highest_kw = np.minimum(limit_kw, arrays.fastest_kw)
        ahead_kw = np.minimum(purchase_kw, highest_kw)
        size_kw = np.stack([ahead_kw - lowest_kw, highest_kw - ahead_kw, spillable_kw])
        price = np.stack([arrays.sell_price, arrays.buy_price, np.zeros(arrays.steps)])
        price = np.broadcast_to(price[:, None], size_kw.shape)
        order = price.argsort(axis=0, kind="stable")
        price, size_kw = (np.take_along_axis(part, order, axis=0) for part in (price, size_kw))
        start_kw = lowest_kw + output_kw - spillable_kw + size_kw.cumsum(axis=0) - size_kw
        return cls(price, start_kw, size_kw, arrays.fastest_kw)

    def then(self, forecast: "_Supply", step: int) -> "_Supply":
        """The window that knows this step, and forecasts the later ones."""
        pairs = zip(vars(self).values(), vars(forecast).values(), strict=True)
        joined = (
            np.concatenate([now[..., step : step + 1], later[..., step + 1 :]], axis=-1)
            for now, later in pairs
        )
        return _Supply(*joined)

    def rate_kw(self, value: Floats, wear_slope: float) -> Floats:
        """The rates at which each day's marginal cost per kWh equals its value of energy."""
        drawn_kw = (value[:, None] - self.price) / wear_slope - self.start_kw
        drawn_kw = np.minimum(np.maximum(drawn_kw, 0), self.size_kw).sum(axis=0)
        return np.minimum(np.maximum(self.start_kw[0] + drawn_kw, 0), self.fastest_kw)


def operate(arrays: Arrays, purchase_kw: Floats, actual_kw: Floats, limits: Limits) -> Dispatch:
    """Run each row of `actual_kw` as a day, seeing it one step at a time.

    The forecast is the scenarios' mean. Each rate also keeps every deadline within reach of the
    worst output that any scenario shows, so only a day that is worse still can end late.
    Raises `TimeoutError` at the time limit, since part of a day is of no use.
    """
    actual = arrays.facing(actual_kw)
    expected = arrays.facing(np.full(actual_kw.shape, arrays.expected_renewable_kw))
    now, forecast = _Supply.of(actual, purchase_kw), _Supply.of(expected, purchase_kw)
    least_kwh = arrays.least_charged_kwh(arrays.fastest_kw.min(axis=0))
    most_kwh = arrays.most_charged_kwh(arrays.slowest_kw.max(axis=0))
    charge_kw, charged_kwh = np.zeros(actual_kw.shape), np.zeros(len(actual_kw))
    for step in range(arrays.steps):
        if limits.expired:
            raise TimeoutError
        left_kwh = arrays.due_kwh[step:] - charged_kwh[:, None]
        wanted_kw = _first_rate_kw(now.then(forecast, step), left_kwh, arrays)
        # The window is convex in its first rate, so clipping it is the same as adding the limit.
        corridor_kwh = least_kwh[step], most_kwh[step]
        charge_kw[:, step] = allowed_kw(actual, step, wanted_kw, charged_kwh, corridor_kwh)
        charged_kwh += arrays.hours * charge_kw[:, step]
    return Dispatch(purchase_kw, charge_kw, cheapest_spill_kw(actual, purchase_kw, charge_kw))


def _first_rate_kw(window: _Supply, left_kwh: Floats, arrays: Arrays) -> Floats:
    """Eqs. 8 and 9. It is the fastest rate when the forecast cannot meet a deadline."""
    dearest = float(np.abs(window.price).max()) or 1.0
    top_kw = float(window.fastest_kw.max()) or 1.0
    # With no wear, a trace of it settles ties between equal prices in favour of even charging.
    wear_slope = max(2 * arrays.wear_per_kw2_hour, 1e-7 * dearest / top_kw)
    needed_kw = (left_kwh - 1e-12 * arrays.total_kwh) / arrays.hours
    low = np.full(len(left_kwh), -dearest)
    high = np.full(len(left_kwh), dearest + wear_slope * top_kw)
    for _ in range(_HALVINGS):
        value = (low + high) / 2
        in_time = (window.rate_kw(value, wear_slope).cumsum(axis=1) >= needed_kw).all(axis=1)
        low, high = np.where(in_time, low, value), np.where(in_time, value, high)
    return window.rate_kw(high, wear_slope)[:, 0]
