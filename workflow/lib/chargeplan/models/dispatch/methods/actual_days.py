"""Put a solved plan, and the policies that it competes with, through days that it never saw."""

from dataclasses import replace

import pandas as pd

from chargeplan.models.dispatch.arrays import Arrays, Dispatch
from chargeplan.models.dispatch.methods.policies import play_policies
from chargeplan.models.dispatch.problem import DispatchProblem
from chargeplan.models.dispatch.tables import paths_table, policy_table
from chargeplan.models.solution import Solution
from chargeplan.solver.limits import Limits
from chargeplan.vectors import Floats


def compare_policies(solution: Solution, problem: DispatchProblem, days_kw: Floats) -> pd.DataFrame:
    """A row per policy and per row of `days_kw`."""
    return policy_table(problem, _played(solution, problem, days_kw, Limits()), days_kw)


def with_actual_day(
    solution: Solution, problem: DispatchProblem, actual_kw: Floats, limits: Limits
) -> Solution:
    """The solution with the tables `policies` and `actual_day`, and what to note of that day."""
    day = Arrays.of(problem).facing(actual_kw)
    plans = _played(solution, problem, day.renewable_kw, limits)
    policies = policy_table(problem, plans, day.renewable_kw).drop(columns="day")
    paths = pd.concat({name: paths_table(day, each) for name, each in plans.items()})
    actual_day = paths.droplevel(1).reset_index(names="policy")
    by_policy = policies.set_index("policy")
    headline = {
        "actual_cost_usd": float(by_policy.at["optimised", "cost_usd"]),
        "benchmark_cost_usd": float(by_policy.at["benchmark", "cost_usd"]),
    }
    return replace(
        solution,
        headline={**solution.headline, **headline},
        tables={**solution.tables, "policies": policies, "actual_day": actual_day},
        notes=(*solution.notes, *_notes(by_policy.loc["optimised"], day.may_spill)),
    )


def _played(
    solution: Solution, problem: DispatchProblem, days_kw: Floats, limits: Limits
) -> dict[str, Dispatch]:
    purchase_kw = solution.tables["schedule"]["day_ahead_purchase_kw"].to_numpy()
    return play_policies(Arrays.of(problem), purchase_kw, days_kw, limits)


def _notes(optimised: pd.Series, may_spill: bool) -> list[str]:
    notes = []
    if optimised["late_kwh"] > 0:
        notes.append(
            f"On the actual day charging falls {optimised['late_kwh']:,.1f} kWh behind the swaps, "
            "because the renewable output is too low. The cost has no penalty for that."
        )
    if not may_spill and optimised["spilled_kwh"] >= 0.05:
        notes.append(
            f"On the actual day {optimised['spilled_kwh']:,.1f} kWh are spilled although "
            "curtailment is off, because neither the line nor the batteries can take them."
        )
    return notes
