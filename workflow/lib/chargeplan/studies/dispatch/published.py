"""The figures and claims of Li, Tan, Sun and Tsang, beside this run's.

Their prices and renewable path are lost, so most figures can only be near ours.
"""

from chargeplan.report.formatting import dollars
from chargeplan.report.sections import Published
from chargeplan.studies.core.claims import within
from chargeplan.studies.core.formulations import agreement_with_the_formulation
from chargeplan.studies.core.results import NotSolved
from chargeplan.studies.dispatch.settings import DispatchSettings
from chargeplan.studies.dispatch.tables import (
    DispatchResults,
    actual_day,
    named_cases,
    resolution_usd,
    saving_trend,
    wear_percent_of_saving,
)

_COST_USD = {
    "weekday": {"optimised": 262.11, "benchmark": 1087.77},
    "weekend": {"optimised": 252.61, "benchmark": 1073.17},
}
_OPTIMISED_PAR = {"weekday": 1.59, "weekend": 1.39}
_BENCHMARK_PAR = 3.81
_SAVING_PERCENT = 76.0
_OTHER_INPUTS = "It depends on the prices and the renewable path, and we do not have the paper's."
_SURPLUS_OUTPUT = (
    "Once output covers the day's charging, the optimised policy can only sell more of it, while "
    "the benchmark still saves the buying price in its hours flat out. The gap then narrows. The "
    "paper's text gives the trend, and not each point."
)
_WEAR_OF_FLAT_OUT = (
    "Wear grows with the square of the rate and the benchmark charges flat out, so a steadier "
    "rate saves wear at any prices. The paper notes the lower wear, and does not split its saving."
)


def weekday_in_table_1(results: DispatchResults) -> list[Published]:
    return _table_1(results, "weekday")


def weekend_in_table_1(results: DispatchResults) -> list[Published]:
    return _table_1(results, "weekend")


def _table_1(results: DispatchResults, case: str) -> list[Published]:
    day, saving_percent = actual_day(results, case), results.case(case)["saving_percent"]
    rows = [
        _near(f"Cost, {policy}, {case}, $", cost_usd, day.at[policy, "cost_usd"], 0.1)
        for policy, cost_usd in _COST_USD[case].items()
    ]
    if day.at["benchmark", "cost_usd"] > 0:
        rows.append(_near(f"Saving, {case}, %", _SAVING_PERCENT, saving_percent, 0.05))
    if day["par"].notna().all():
        flat_out, optimised = (
            float(day.at[policy, "par"]) for policy in ("benchmark", "optimised")
        )
        rows += [
            # The batteries' random initial energy moves this by 0.3 %, as a standard deviation.
            Published(
                f"PAR, benchmark, {case} (within 2 %)",
                _BENCHMARK_PAR,
                flat_out,
                "exact" if _has_the_papers_station(results.settings_of(case)) else "direction",
                within(flat_out, _BENCHMARK_PAR, 0.02),
            ),
            Published(
                f"PAR, optimised, {case} (below the benchmark's)",
                _OPTIMISED_PAR[case],
                optimised,
                "direction",
                optimised < flat_out,
                _OTHER_INPUTS,
            ),
        ]
    return rows


def _has_the_papers_station(settings: DispatchSettings) -> bool:
    """Whether all that sets the benchmark's peak and mean rates is as in the paper."""
    paper, station, renewable = DispatchSettings(), settings.station, settings.renewable
    least_supply_kw = station.grid_limit_kw + renewable.mean_kw - renewable.spread_kw
    return (
        (settings.batteries, settings.demand) == (paper.batteries, paper.demand)
        and station.max_charge_kw == paper.station.max_charge_kw
        and least_supply_kw >= station.max_charge_kw
    )


def burden_on_the_grid(results: DispatchResults) -> list[Published]:
    grid_kw = actual_day(results, "weekday")["mean_absolute_grid_kw"]
    return [
        _near("Mean absolute grid dispatch, benchmark, kW", 1816.5, grid_kw["benchmark"], 0.05),
        Published(
            "Mean absolute grid dispatch, optimised, kW (below the benchmark's)",
            317.86,
            float(grid_kw["optimised"]),
            "direction",
            bool(grid_kw["optimised"] < grid_kw["benchmark"]),
            _OTHER_INPUTS,
        ),
    ]


def no_purchase_at_a_dearer_price(results: DispatchResults) -> list[Published]:
    rows = []
    for case in named_cases(results):
        schedule = results.table(case, "schedule")
        hours = results.settings_of(case).step_minutes / 60
        premium = schedule["day_ahead_price_per_kwh"] - schedule["real_time_buy_price_per_kwh"]
        bought_kwh = hours * schedule["day_ahead_purchase_kw"][premium > 0]
        if len(bought_kwh):
            overpaid_usd = (premium[premium > 0] * bought_kwh).sum()
            rows.append(
                Published(
                    f"Bought ahead in steps where real time is cheaper, {case}, kWh",
                    0.0,
                    float(bought_kwh.sum()),
                    "check",
                    bool(overpaid_usd <= resolution_usd(results.case(case))),
                )
            )
    return rows


def saving_by_renewable_output(results: DispatchResults) -> list[Published]:
    return _saving_grows(results, "renewable", "renewable output (Fig. 4c)", _SURPLUS_OUTPUT)


def saving_by_peak_demand(results: DispatchResults) -> list[Published]:
    return _saving_grows(results, "peak_demand", "peak demand (Fig. 5c)", _OTHER_INPUTS)


def _saving_grows(results: DispatchResults, sweep: str, cause: str, reason: str) -> list[Published]:
    points = results.sweep(sweep)
    if len(points) < 2:
        raise NotSolved(f"two points of the sweep {sweep}")
    first, last = map(dollars, points["saving_usd"].iloc[[0, -1]])
    trend = saving_trend(points)
    rises = [saving_trend(points.iloc[i - 1 : i + 1]) == "grows" for i in range(1, len(points))]
    return [
        Published(
            f"Saving with {cause}, from end to end",
            "grows",
            f"{trend}: {first} to {last}",
            "direction",
            trend == "grows",
            _OTHER_INPUTS,
        ),
        Published(
            f"Saving with {cause}, from point to point",
            "grows",
            f"grows in {sum(rises)} of {len(rises)} intervals",
            "direction",
            all(rises),
            reason,
        ),
    ]


def source_of_the_saving(results: DispatchResults) -> list[Published]:
    wear_percent = wear_percent_of_saving(actual_day(results, "weekday"))
    if wear_percent is None:
        return []
    return [
        Published(
            "Source of the saving",
            "day-ahead prices and renewables",
            f"{wear_percent:.0f} % is battery wear",
            "direction",
            wear_percent < 50,
            _WEAR_OF_FLAT_OUT,
        )
    ]


def _near(quantity: str, published: float, ours: float, share: float) -> Published:
    name = f"{quantity} (within {100 * share:g} %)"
    holds = within(ours, published, share)
    return Published(name, published, float(ours), "direction", holds, _OTHER_INPUTS)


CLAIMS = (
    weekday_in_table_1,
    weekend_in_table_1,
    burden_on_the_grid,
    no_purchase_at_a_dearer_price,
    saving_by_renewable_output,
    saving_by_peak_demand,
    source_of_the_saving,
    agreement_with_the_formulation,
)
