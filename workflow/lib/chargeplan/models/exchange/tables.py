"""An audited plan as headline figures and as the operator's tables."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from chargeplan.calendars import clock
from chargeplan.models.exchange.arrays import REFUSED
from chargeplan.models.exchange.audit import Bill, Replay
from chargeplan.models.exchange.problem import ExchangeProblem
from chargeplan.vectors import Floats

_DECIMALS = 6
"""Of powers and energies in tables, which hides the solver's dust."""


def headline(problem: ExchangeProblem, replay: Replay) -> dict[str, float]:
    return {
        "customers": len(problem.customers),
        "served": int((replay.schedule.bay_of_customer != REFUSED).sum()),
        "sold_kwh": float(replay.sold_kwh.sum()),
        **money(replay.swap_income, replay.bill),
        "wear_cost": replay.wear_cost,
        "cubic_wear_cost": replay.cubic_wear_cost,
        "price_protection": replay.price_protection,
        "peak_kw": float(replay.import_kw.max()),
    }


def money(swap_income: float, bill: Bill) -> dict[str, float]:
    return {"swap_income": swap_income, **vars(bill)}


def tables(problem: ExchangeProblem, replay: Replay) -> dict[str, pd.DataFrame]:
    return {
        "schedule": _schedule(problem, replay),
        "customers": _customers(problem, replay),
        "grid": grid_table(problem, replay.import_kw, replay.export_kw),
    }


def grid_table(problem: ExchangeProblem, import_kw: Floats, export_kw: Floats) -> pd.DataFrame:
    return pd.DataFrame(
        {
            **step_times(problem),
            "price_per_kwh": problem.prices_per_kwh,
            "import_kw": import_kw.round(_DECIMALS),
            "export_kw": export_kw.round(_DECIMALS),
        }
    )


def step_times(problem: ExchangeProblem, repeats: int = 1) -> dict[str, ArrayLike]:
    minutes = problem.start_minutes
    return {"time": list(map(clock, minutes)) * repeats, "minute": np.tile(minutes, repeats)}


def arrivals(problem: ExchangeProblem) -> dict[str, ArrayLike]:
    """The first columns of a table of customers."""
    minutes = [customer.arrival_minute for customer in problem.customers]
    return {
        "customer": problem.customer_names,
        "arrival": list(map(clock, minutes)),
        "arrival_minute": minutes,
        "arrival_soc": [customer.soc for customer in problem.customers],
    }


def _schedule(problem: ExchangeProblem, replay: Replay) -> pd.DataFrame:
    power_kw = replay.schedule.power_kw.round(_DECIMALS)
    customer = np.full(power_kw.shape, "", dtype=object)
    swaps = zip(
        problem.arrival_steps, replay.schedule.bay_of_customer, problem.customer_names, strict=True
    )
    for step, bay, name in swaps:
        if bay != REFUSED:
            customer[step, bay] = name
    action = np.select(
        [customer != "", power_kw > 0, power_kw < 0], ["swap", "charge", "discharge"], "idle"
    )
    soc = (replay.stored_kwh / problem.battery.capacity_kwh).round(_DECIMALS)
    by_bay = {"action": action, "power_kw": power_kw, "end_soc": soc, "customer": customer}
    return pd.DataFrame(
        {
            "bay": np.repeat(np.arange(problem.bays) + 1, problem.steps),
            **step_times(problem, problem.bays),
            **{name: values.T.ravel() for name, values in by_bay.items()},
        }
    )


def _customers(problem: ExchangeProblem, replay: Replay) -> pd.DataFrame:
    served = replay.schedule.bay_of_customer != REFUSED
    handed_soc = (
        problem.entry_kwh[problem.bays :] + replay.sold_kwh
    ) / problem.battery.capacity_kwh
    return pd.DataFrame(
        {
            **arrivals(problem),
            "served": served,
            "bay": pd.Series(replay.schedule.bay_of_customer + 1, dtype="Int64").where(served),
            "handover_soc": np.where(served, handed_soc.round(_DECIMALS), np.nan),
            "sold_kwh": replay.sold_kwh.round(_DECIMALS),
        }
    )
