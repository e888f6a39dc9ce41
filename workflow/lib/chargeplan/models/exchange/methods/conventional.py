"""The plug-in station that the paper compares with: first come, first served (Eqs. 34 to 41)."""

import time

import numpy as np
import pandas as pd

from chargeplan.models.checks import require_at_most
from chargeplan.models.exchange.audit import audit_grid
from chargeplan.models.exchange.problem import ExchangeProblem
from chargeplan.models.exchange.tables import arrivals, grid_table, money
from chargeplan.models.solution import Solution
from chargeplan.vectors import Floats

_DUST_KW = 1e-9


def first_come_power_kw(problem: ExchangeProblem) -> Floats:
    """By customer and step, at the battery.

    The goal programme fills each customer in turn as early as it can. That is a continuous
    knapsack whose weights rise with time, so the greedy rule solves it.
    """
    battery = problem.battery
    limit_kw = problem.grid.import_limit_kw
    first_steps = problem.arrival_steps
    room_kw = np.full(problem.steps, np.inf if limit_kw is None else limit_kw * battery.efficiency)
    needed_kw = _needed_kwh(problem) / problem.step_hours
    power_kw = np.zeros((len(first_steps), problem.steps))
    for customer in np.argsort([each.arrival_minute for each in problem.customers], kind="stable"):
        stay = slice(first_steps[customer], None)
        offered_kw = np.minimum(room_kw[stay], battery.max_power_kw)
        taken_kw = (needed_kw[customer] - (offered_kw.cumsum() - offered_kw)).clip(0, offered_kw)
        power_kw[customer, stay] = np.where(taken_kw > _DUST_KW, taken_kw, 0)
        room_kw -= power_kw[customer]
    return power_kw


def solve_conventional(problem: ExchangeProblem) -> Solution:
    """The same customers, chargers and grid, with no stock, wear or price bands.

    The goal programme leaves no choice, so the profit is its own bound.
    """
    started = time.perf_counter()
    battery, power_kw = problem.battery, first_come_power_kw(problem)
    sold_kwh = power_kw.sum(axis=1) * problem.step_hours
    require_at_most("the capacity", sold_kwh, _needed_kwh(problem), battery.capacity_kwh)
    import_kw, export_kw = power_kw.sum(axis=0) / battery.efficiency, np.zeros(problem.steps)
    bill = audit_grid(problem, import_kw, export_kw)
    income = float(problem.station.swap_price_per_kwh * sold_kwh.sum())
    customers = _waits(problem, power_kw, sold_kwh)
    headline = {
        "customers": len(customers),
        "served": int(customers["served"].sum()),
        "sold_kwh": float(sold_kwh.sum()),
        **money(income, bill),
        "peak_kw": float(import_kw.max()),
        "mean_stay_minutes": _or_none(customers["stay_minutes"].mean()),
        "longest_delay_minutes": _or_none(customers["delay_minutes"].max()),
        "unmet_kwh": float(customers["unmet_kwh"].sum()),
    }
    tables = {
        "schedule": _schedule(problem, power_kw),
        "customers": customers,
        "grid": grid_table(problem, import_kw, export_kw),
    }
    unfinished = int((~customers["served"]).sum())
    notes = (f"At the plug-in station, {unfinished} customer(s) are not full when the day ends.",)
    profit, seconds = income - bill.total, time.perf_counter() - started
    return Solution(
        profit,
        profit,
        headline,
        tables,
        notes if unfinished else (),
        status="optimal",
        method="first_come",
        seconds=seconds,
    )


def _needed_kwh(problem: ExchangeProblem) -> Floats:
    return problem.battery.capacity_kwh - problem.entry_kwh[problem.bays :]


def _waits(problem: ExchangeProblem, power_kw: Floats, sold_kwh: Floats) -> pd.DataFrame:
    """A stay is blank if the battery is never full, and a delay if its charging never starts."""
    unmet_kwh = (_needed_kwh(problem) - sold_kwh).round(6) + 0.0
    charging, full = power_kw > 0, unmet_kwh == 0
    first, after_last = charging.argmax(axis=1), problem.steps - charging[:, ::-1].argmax(axis=1)
    delay, stay = (
        np.where(
            charging.any(axis=1),
            (step - problem.arrival_steps) * problem.step_minutes,
            np.where(full, 0.0, np.nan),
        )
        for step in (first, after_last)
    )
    return pd.DataFrame(
        {
            **arrivals(problem),
            "served": full,
            "delay_minutes": delay,
            "stay_minutes": np.where(full, stay, np.nan),
            "sold_kwh": sold_kwh.round(6),
            "unmet_kwh": unmet_kwh,
        }
    )


def _schedule(problem: ExchangeProblem, power_kw: Floats) -> pd.DataFrame:
    """Only the steps in which a customer charges. `number` is their place in the list, from 1."""
    customer, step = np.nonzero(power_kw)
    return pd.DataFrame(
        {
            "number": customer + 1,
            "minute": problem.start_minutes[step],
            "power_kw": power_kw[customer, step].round(6),
        }
    )


def _or_none(value: float) -> float | None:
    return None if pd.isna(value) else float(value)
