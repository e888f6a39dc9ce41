"""The yardstick: `full_no_degradation.json` in PyPSA on HiGHS, with PyPSA's default settings.

This runs in PyPSA's own environment, and uses nothing from chargeplan.
"""

import json
import logging
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from benchmarks.measure import report_work

PROBLEM = Path(__file__).parents[1] / "resources/reference/sizing/full_no_degradation.json"


def solve(problem: dict[str, Any]) -> dict[str, Any]:
    network = build_network(problem)
    add_sizing_rules(network.optimize.create_model(), network, problem)
    network.optimize.solve_model(solver_name="highs", threads=1, output_flag=False)
    return {"objective": float(network.objective)}


def build_network(problem: dict[str, Any]) -> Any:
    days, battery, pv = problem["days"], problem["battery"], problem["pv"]
    demand, price, solar = (
        np.concatenate([day[key] for day in days])
        for key in ("demand_kw", "price_per_kwh", "pv_kw_per_kw")
    )
    hours, steps = problem["step_minutes"] / 60, len(demand) // len(days)
    efficiency = np.prod(list(problem["converters"].values()))
    rate, years = problem["finance"]["interest_rate"], problem["finance"]["lifetime_years"]
    annuity = rate / (1 - (1 + rate) ** -years)
    network = pypsa.Network()
    network.set_snapshots(range(len(demand)))
    weights = np.repeat([day["days_per_year"] for day in days], steps)
    network.snapshot_weightings["objective"] = weights * hours
    network.snapshot_weightings["stores"] = hours
    network.add("Bus", ["ac", "dc", "battery"])
    network.add("Load", "station", bus="dc", p_set=demand)
    network.add("Generator", "grid", bus="ac", p_nom=1e5, p_min_pu=-1, marginal_cost=price)
    network.add("Link", "buy", bus0="ac", bus1="dc", p_nom=1e5, efficiency=efficiency)
    network.add("Link", "sell", bus0="dc", bus1="ac", p_nom=1e5, efficiency=efficiency)
    network.add(
        "Generator",
        "pv",
        bus="dc",
        p_nom_extendable=True,
        p_nom_max=pv["max_kw"],
        p_max_pu=solar,
        capital_cost=annuity * pv["cost_per_kw"] + pv["om_cost_per_kw_year"],
    )
    network.add(
        "Store",
        "battery",
        bus="battery",
        e_nom_extendable=True,
        e_cyclic=True,
        capital_cost=annuity
        * (battery["energy_cost_per_kwh"] + battery["installation_cost_per_kwh"]),
    )
    network.add(
        "Link",
        "charge",
        bus0="dc",
        bus1="battery",
        efficiency=battery["charge_efficiency"],
        p_nom_extendable=True,
        p_nom_max=battery["max_power_kw"],
        capital_cost=annuity * battery["power_cost_per_kw"] + battery["om_cost_per_kw_year"],
    )
    network.add(
        "Link",
        "discharge",
        bus0="battery",
        bus1="dc",
        efficiency=battery["discharge_efficiency"],
        p_nom_extendable=True,
    )
    return network


def add_sizing_rules(model: Any, network: Any, problem: dict[str, Any]) -> None:
    """What PyPSA has no component for: one power rating, cyclic days and demand charges."""
    days, battery, tariff = problem["days"], problem["battery"], problem["tariff"]
    steps = len(network.snapshots) // len(days)

    def one(variable: str, name: str) -> Any:
        found = model[variable]
        return found.sel({found.dims[-1]: name}, drop=True)

    power, capacity = one("Link-p_nom", "charge"), one("Store-e_nom", "battery")
    model.add_constraints(battery["discharge_efficiency"] * one("Link-p_nom", "discharge") == power)
    model.add_constraints(capacity >= battery["min_duration_hours"] * power)
    model.add_constraints(capacity <= battery["max_duration_hours"] * power)
    # PyPSA's store is one cycle over all snapshots; cut it into a cycle per day.
    model.remove_constraints("Store-energy_balance")
    level, flow = one("Store-e", "battery"), one("Store-p", "battery")
    before = np.roll(np.arange(len(network.snapshots)).reshape(-1, steps), 1, axis=1).ravel()
    earlier = level.to_linexpr().isel(snapshot=before).assign_coords(snapshot=network.snapshots)
    model.add_constraints(level - earlier + problem["step_minutes"] / 60 * flow == 0)
    annual_peak = model.add_variables(lower=0, name="annual_peak")
    charges = tariff["annual_charge_per_kw"] * annual_peak
    window = tariff["window_minutes"] // problem["step_minutes"]
    seasons = np.repeat([day["season"] for day in days], steps)
    for season, months in tariff["months_per_season"].items():
        peak = model.add_variables(lower=0, name=f"{season}_peak")
        bought = one("Link-p", "buy").isel(snapshot=np.flatnonzero(seasons == season))
        snapshots = network.snapshots[seasons == season]
        windows = pd.Series(snapshots // window, snapshots, name="window")
        model.add_constraints(bought.groupby(windows).sum() - window * peak <= 0)
        model.add_constraints(peak <= annual_peak)
        charges = charges + months * tariff["monthly_charge_per_kw"] * peak
    model.objective = model.objective + charges


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    content = json.loads(PROBLEM.read_text())
    report_work(lambda: solve(content))
