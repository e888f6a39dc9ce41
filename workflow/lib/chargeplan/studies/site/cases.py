"""Compare a site's options, recommend one, and set it beside its ceiling."""

import logging
from collections.abc import Mapping

import numpy as np
import pandas as pd

from chargeplan.data import Data
from chargeplan.errors import InfeasibleError, SolveError
from chargeplan.models.sizing.solve import solve
from chargeplan.site import outcomes
from chargeplan.site.ceiling import Foresight, best_with_foresight
from chargeplan.site.design import FORMAT_VERSION, Design, MarketPrices, Sunshine
from chargeplan.site.options import Score, best_of, is_allowed, options_of, score_options
from chargeplan.site.outcomes import Row
from chargeplan.site.search import Option
from chargeplan.site.settings import Equipment, SiteDescription
from chargeplan.site.shortcut import eight_days
from chargeplan.site.site import Site, yearly
from chargeplan.solver.limits import Limits, relative_gap
from chargeplan.studies.core.cases import CaseResult
from chargeplan.studies.site.inputs import prices_of, pv_of, record_of, tariff_for
from chargeplan.studies.site.settings import SiteSettings, SiteSolver
from chargeplan.tariffs.bill import billing_notes
from chargeplan.tariffs.rates import annual_minimum

log = logging.getLogger(__name__)

_READ_AGAIN = ("sessions", "load", "weather", "prices")


def site_of(settings: SiteSettings, data: Data) -> Site:
    return Site(record_of(settings, data), tariff_for(settings, data), settings, settings.seed)


def _limits(solver: SiteSolver) -> Limits:
    return Limits(1e-4 if solver.gap is None else solver.gap, solver.time_limit_seconds)


def solve_case(settings: SiteSettings, data: Data) -> CaseResult:
    limits, site = _limits(settings.solver), site_of(settings, data)
    scores = score_options(site, options_of(site), limits)
    search_ended = not limits.expired
    allowed = {name: score for name, score in scores.items() if is_allowed(site, score.option)}
    choice = best_of(allowed)
    best = scores[choice]

    # Foresight can move energy within stays, but its bound does not cover cars that are slowed.
    moves_cars = settings.charging.management == "schedule"
    alike = {name: s for name, s in allowed.items() if s.option.management != "share"}
    rival = best_of(alike) if alike else choice
    log.info("Finding what foresight would gain")
    foresight = best_with_foresight(site, scores[rival].run, moves_cars, limits, settings.design)

    rows = {"before": outcomes.today(site), "causal": outcomes.delivered(site, best)}
    bills = {"before": site.bills_before, "causal": best.run.bills}
    if foresight:
        rows["foresight"], bills["foresight"] = outcomes.foreseen(site, foresight), foresight.bills
    for name, score in scores.items():
        rows[name] = outcomes.delivered(site, score) | {"allowed": name in allowed}

    cost = yearly(site.bills_before) - best.per_year("gain")
    bound = None if settings.charging.management == "share" else _bound(site, foresight, best)
    gap = None if bound is None else relative_gap(cost, bound)
    status = "optimal" if gap is not None and gap <= limits.gap else "feasible"
    summary = {
        "status": status if search_ended else "time_limit",
        "objective": cost,
        "bound": bound,
        "gap": gap,
        "seconds": limits.elapsed_seconds,
        "method": "simulation",
        "option": choice,
        "coupling": site.coupling,
        "held_out": site.year.is_testable,
        **rows["causal"],
        **_against_ceiling(site, foresight, rival, scores[rival]),
        **_parts(site, best),
    }
    tables = {
        "schedule": _schedule(site, best),
        "outcomes": outcome_table(rows),
        "bills": _bill_table(site, bills, best),
    }
    notes = _foresight_notes(site, foresight, limits) + billing_notes(
        site.tariff, best.run.usages[0], True
    )
    design = _design(site, settings, data, best, rows["causal"])
    return CaseResult(summary, tables, notes, {"design": design})


def _bound(site: Site, foresight: Foresight | None, score: Score) -> float | None:
    """The least yearly cost of any design of this kind, where the ceiling covers the kind."""
    holds_back = score.run.readings.delay_hours.any() or score.per_year("shortfall_kwh") > 0
    if (
        not foresight
        or not foresight.is_ceiling
        or holds_back
        or score.option.management == "share"
    ):
        return None
    return foresight.bill_per_year + site.costs.per_year(foresight.equipment)


def _against_ceiling(site: Site, foresight: Foresight | None, name: str, score: Score) -> Row:
    if (bound := _bound(site, foresight, score)) is None:
        return dict.fromkeys(["ceiling_option", "ceiling_npv_usd", "ceiling_share"])
    most = yearly(site.bills_before) - bound
    return {
        "ceiling_option": name,
        "ceiling_npv_usd": most * site.costs.present_value_of_saving,
        "ceiling_share": score.per_year("gain") / most if most > 1 else None,
    }


def _foresight_notes(site: Site, foresight: Foresight | None, limits: Limits) -> list[str]:
    if not foresight:
        cause = (
            "time ran out" if limits.expired else "no equipment keeps the import limit by itself"
        )
        return [f"There is no figure for perfect foresight, because {cause}."]
    notes = []
    if not foresight.is_ceiling:
        notes.append(
            "This tariff has falling tiers, tiers per kW, tiers shared among periods, or a surplus"
            " that sells above the price. Foresight is sought only in the tiers that the"
            " recommendation reaches, so its figure is no ceiling."
        )
    if foresight.is_loose:
        notes.append(
            "At times exports earn more than imports cost, or imports are paid for. The foresight"
            " figure then buys and sells at once, which no meter allows, so it is too high. The"
            " controller does not trade on that difference."
        )
    if site.tariff.dgrules == "net billing hourly":
        notes.append(
            "The foresight figure nets exports over each month, and every other bill over each"
            " hour, so it is too high."
        )
    if annual_minimum(site.tariff) is not None:
        notes.append(
            "The foresight figure ignores the annual minimum charge, which every other bill"
            " includes."
        )
    return notes


def _parts(site: Site, score: Score) -> Row:
    """The yearly cost by part, and the battery's use."""
    run, costs, before = score.run, site.costs, yearly(site.bills_before)
    battery, pv = (
        run.equipment.model_copy(update={"pv_kw": 0}),
        Equipment(pv_kw=run.equipment.pv_kw),
    )
    capacity_kwh = run.equipment.battery_kwh or np.inf
    bill = score.per_year("bill")
    demand_charges = score.per_year("demand_charges")
    return {
        "depth_of_discharge": run.controller.usable_kwh / capacity_kwh,
        "cycles_per_year": site.year.per_year(run.readings.drawn_kwh) / capacity_kwh,
        "battery_usd_per_year": costs.per_year(battery),
        "pv_usd_per_year": costs.per_year(pv),
        "energy_usd_per_year": bill - demand_charges - yearly(run.bills, "fixed"),
        "demand_charges_usd_per_year": demand_charges,
        "price_risk_usd_per_year": 0.0,
        "grid_only_usd_per_year": before,
        "savings_usd_per_year": score.per_year("gain"),
        "days": len(site.record.demand.dates),
        "largest_bill_difference_usd": round(
            float((run.bills["optimiser_total"] - run.bills["total"]).abs().max()), 6
        ),
    }


def outcome_table(rows: Mapping[str, Row]) -> pd.DataFrame:
    return pd.DataFrame([{"outcome": name, **row} for name, row in rows.items()])


def _bill_table(site: Site, bills: dict[str, pd.DataFrame], best: Score) -> pd.DataFrame:
    for name, grid_kw in (("before", site.unaided_kw), ("causal", best.run.schedule.grid_kw)):
        unscaled = site.year.bills(site.year.usages(grid_kw, whole_months=False))
        bills[name] = bills[name].assign(recorded_days_total=unscaled["total"])
    if (unseen := best.held_out) is not None:
        bills["causal"] = bills["causal"].assign(
            held_out_total=best.months["bill"],
            held_out_peak_kw=unseen["peak_kw"],
            fold=site.year.fold_of_month + 1,
        )
    return pd.concat([table.assign(outcome=name) for name, table in bills.items()])


def _schedule(site: Site, score: Score) -> pd.DataFrame:
    """A replay's columns, and the sizing model's for the same flows."""
    table = site.schedule_table(score.run).rename(columns={"timestamp": "time"})
    timeline, dates, steps = (
        site.year.timeline,
        site.record.demand.dates,
        1440 // site.record.step_minutes,
    )
    capacity_kwh = score.run.equipment.battery_kwh
    price = timeline.slots.buy_price.repeat(timeline.slot_minutes // timeline.step_minutes)
    return table.assign(
        grid_before_kw=site.unaided_kw.ravel()[: len(table)],
        day=pd.Categorical(dates.strftime("%Y-%m-%d")).repeat(steps),
        minute=np.tile(np.arange(steps) * site.record.step_minutes, len(dates)),
        price_per_kwh=price[: len(table)],
        buy_kw=table["grid_kw"].clip(lower=0),
        sell_kw=(-table["grid_kw"]).clip(lower=0),
        charge_kw=table["battery_kw"].clip(lower=0),
        discharge_kw=(-table["battery_kw"]).clip(lower=0),
        state_of_charge=(table["stored_kwh"] + capacity_kwh - score.run.controller.usable_kwh)
        / (capacity_kwh or 1),
        causal_grid_kw=table["grid_kw"],
        causal_stored_kwh=table["stored_kwh"],
    )


def _design(site: Site, settings: SiteSettings, data: Data, score: Score, row: Row) -> Design:
    equipment, prices = score.run.equipment, prices_of(settings, data)
    description = settings.model_dump(include=set(SiteDescription.model_fields))
    description["coupling"], description["charging"]["management"] = (
        site.coupling,
        score.option.management,
    )
    content = {
        **equipment.model_dump(),
        "format_version": FORMAT_VERSION,
        "controller": score.run.controller,
        "timezone": data["sessions" if site.record.is_log else "load"].attrs["timezone"],
        "promised_saving_per_year": row["bill_saving_usd_per_year"],
        "site": description,
        "seed": settings.seed,
        "read_with": {
            kind: data[kind].attrs.get("read_with", {}) for kind in _READ_AGAIN if kind in data
        },
        "tariff": site.tariff,
        "sunshine": Sunshine.of(pv_of(settings, data)) if equipment.pv_kw else None,
        "prices": None if prices is None else MarketPrices.of(prices),
    }
    return Design.model_validate(content)


def solve_shortcut(settings: SiteSettings, data: Data) -> tuple[pd.DataFrame, pd.DataFrame]:
    """What eight typical days promise, and what their design gives on the year; and its bills."""
    limits, site = _limits(settings.solver), site_of(settings, data)
    rows, bills, notes = {}, {}, []
    shortcut = eight_days(site)
    try:
        promise = solve(shortcut.problem, **settings.solver.model_dump()).headline
    except (InfeasibleError, SolveError):
        notes.append("Sizing on eight typical days found no design within the import limit.")
    else:
        sizes = {size: round(promise[size], 6) for size in Equipment.model_fields}
        equipment = (
            Equipment(**sizes)
            if sizes["battery_kwh"] and sizes["battery_kw"]
            else Equipment(pv_kw=sizes["pv_kw"])
        )
        before = promise["grid_only_usd_per_year"] + shortcut.fixed_per_year
        after = (
            promise["energy_usd_per_year"]
            + promise["demand_charges_usd_per_year"]
            + shortcut.fixed_per_year
        )
        rows["shortcut_promise"] = outcomes.appraised(site, equipment, before, after) | {
            "peak_kw": promise["peak_kw"]
        }

        option = Option(equipment.battery_kwh > 0, equipment.pv_kw > 0, given=equipment)
        score = score_options(site, {"given": option}, limits, hold_out=False)["given"]
        rows["shortcut_causal"], bills["shortcut_causal"] = (
            outcomes.delivered(site, score),
            score.run.bills,
        )
        if foresight := best_with_foresight(site, score.run, False, limits, equipment):
            rows["shortcut_foresight"], bills["shortcut_foresight"] = (
                outcomes.foreseen(site, foresight),
                foresight.bills,
            )
    table = outcome_table(rows)
    table.attrs = {"notes": notes}
    return table, pd.concat(
        [pd.DataFrame(), *(each.assign(outcome=name) for name, each in bills.items())]
    )
