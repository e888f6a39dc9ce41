"""What to buy for the stations in a step in which the battery may not discharge."""

import numpy as np

from chargeplan.models.bidding.arrays import Arrays, supply_options


class IdleSupply:
    """With no recourse, the step's cost is piecewise linear in the supply, and needs no scenarios.

    The budget prices a step within its band. So the supply is at most the best at the lowest
    price, and is cut from there by at most the span to the best at the highest.
    """

    def __init__(self, arrays: Arrays) -> None:
        option_kw, cost = supply_options(arrays, np.zeros(arrays.steps))
        steps, most = np.arange(arrays.steps), cost.argmin(axis=0)
        least = np.minimum((cost + arrays.hours * arrays.deviation * option_kw).argmin(0), most)
        self.most_kw, self.least_cost = option_kw[most, steps], cost[most, steps]
        self.span_kw = self.most_kw - option_kw[least, steps]

        number = np.arange(len(option_kw))[:, None]
        option, step = np.nonzero((least <= number) & (number < most))
        # From the odds of a shortage, as two options can be too close to give a slope.
        is_short = arrays.demand_kw[:, step] > option_kw[option, step]
        spread = (arrays.shortage_price - arrays.surplus_price)[step]
        worth = arrays.surplus_price[step] + spread * (arrays.probability @ is_short)
        per_kw = arrays.hours * (worth - arrays.price[step])
        cut_kw = self.most_kw[step] - option_kw[option, step]
        self.step_of_piece = step
        self.slope = per_kw * self.span_kw[step]
        self.intercept = cost[option, step] - self.least_cost[step] - per_kw * cut_kw
        """A cut by some share of the span adds the highest of intercept + slope × share."""
