"""`python -m benchmarks.advice` prints what site designs deliver on the real logs.

It measures money and not time, so it needs no yardstick.
"""

from collections.abc import Iterator

from benchmarks.real_logs import HIGH, LOW, NO_PV, data_of, require_data, sessions_of, settings_of
from chargeplan.schema import Plain
from chargeplan.studies.site.cases import solve_case


def _battery(per_kwh: float, per_kw: float) -> Plain:
    return {"battery": {"energy_cost_per_kwh": per_kwh, "power_cost_per_kw": per_kw}}


def _cases() -> Iterator[tuple[str, str, str, Plain]]:
    for log, tariff in (("EPFL", HIGH), ("EPFL", LOW), ("Perth", HIGH), ("Perth", "tep_tgsgsdt")):
        yield log, tariff, "no PV", NO_PV | {"coupling": "dc"}
        yield log, tariff, "with PV", {"coupling": "dc"}
    yield "ACN", HIGH, "`schedule`", NO_PV | {"charging": {"management": "schedule"}}
    yield "Perth", "sce_tou_ev_9", "250 $/kWh, 150 $/kW", NO_PV | _battery(250, 150)
    market = NO_PV | {"demand_charge_per_kw": 0}
    yield "Perth", "ERCOT", "40 $/kWh, 20 $/kW", market | _battery(40, 20)


def print_values() -> None:
    print("| Log, tariff | Case | Value | Share of ceiling | With managed charging |")
    for log, tariff, name, section in _cases():
        result = solve_case(settings_of(section), data_of(sessions_of(log), tariff))
        outcomes = result.tables["outcomes"].set_index("outcome")
        managed_usd = outcomes[outcomes["management"].isin(["share", "schedule"])]["npv_usd"].max()
        value_usd, share = (result.summary[key] or 0 for key in ("npv_usd", "ceiling_share"))
        best_usd = max(float(value_usd), managed_usd)  # which is NaN if nothing is managed
        figures = f"{float(value_usd) / 1000:.0f} | {share:.0%} | {best_usd / 1000:.0f}"
        print(f"| {log}, `{tariff}` | {name} | {figures} |", flush=True)


if __name__ == "__main__":
    require_data()
    print_values()
