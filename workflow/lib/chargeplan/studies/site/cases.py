"""Compare a site's options, recommend one, and set it beside its ceiling."""

import logging
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from chargeplan.data import Data
from chargeplan.errors import InfeasibleError, SolveError, listing
from chargeplan.finance import cash_flows
from chargeplan.models.sizing.solve import solve
from chargeplan.site import outcomes
from chargeplan.site.ceiling import Foresight, best_with_foresight
from chargeplan.site.choices import best_choice, score_choices
from chargeplan.site.costs import life_kwh
from chargeplan.site.knobs import Option
from chargeplan.site.options import Score, best_of, score_options
from chargeplan.site.outcomes import Row
from chargeplan.site.sensitivity import battery_prices, sensitivity
from chargeplan.site.settings import Equipment
from chargeplan.site.shortcut import eight_days, unsupported_terms
from chargeplan.site.site import Site, yearly
from chargeplan.solver.limits import Limits, relative_gap
from chargeplan.studies.core.cases import CaseResult
from chargeplan.studies.site.inputs import currency_of, record_of, tariff_for, tariffs_for
from chargeplan.studies.site.settings import SiteSettings, SiteSolver
from chargeplan.studies.site.stored import (
    bill_table,
    choice_table,
    design_for,
    outcome_table,
    schedule_table,
)
from chargeplan.tariffs.bill import billing_notes

log = logging.getLogger(__name__)


def site_of(settings: SiteSettings, data: Data) -> Site:
    return Site(record_of(settings, data), tariff_for(settings, data), settings, settings.seed)


def _limits(solver: SiteSolver) -> Limits:
    return Limits(1e-4 if solver.gap is None else solver.gap, solver.time_limit_seconds)


def solve_case(settings: SiteSettings, data: Data) -> CaseResult:
    limits, tariffs = _limits(settings.solver), tariffs_for(settings, data)
    settings = settings.model_copy(update={"currency": currency_of(settings, tariffs)})
    today = Site(record_of(settings, data), next(iter(tariffs.values())), settings, settings.seed)
    choices = score_choices(today, tariffs, limits)
    search_ended = not limits.expired
    choice = best_choice(choices)
    site, scores, allowed, best = choice.site, choice.scores, choice.allowed, choice.best

    # Foresight can move energy within stays, but its bound does not cover cars that are slowed.
    moves_cars = settings.charging.management == "schedule"
    alike = {name: s for name, s in allowed.items() if s.option.management != "share"}
    rival = best_of(alike) if alike else choice.option
    log.info("Finding what foresight would gain")
    foresight = best_with_foresight(site, scores[rival].run, moves_cars, limits, settings.design)

    rows = {"before": outcomes.today(site), "causal": outcomes.delivered(site, best)}
    bills = {"before": site.bills_before, "causal": best.run.bills}
    if foresight:
        rows["foresight"], bills["foresight"] = outcomes.foreseen(site, foresight), foresight.bills
    for name, score in scores.items():
        rows[name] = outcomes.delivered(site, score) | {"allowed": name in allowed}

    cost = yearly(site.bills_before) - best.per_year("gain")
    carried_over, unequipped = _banked_per_year(site, best), choice.option_without_equipment
    is_covered = settings.charging.management != "share" and len(choices) == 1 and not carried_over
    bound = _bound(site, foresight, best) if is_covered else None
    gap = None if bound is None else relative_gap(cost, bound)
    status = "optimal" if gap is not None and gap <= limits.gap else "feasible"
    summary = {
        "status": status if search_ended else "time_limit",
        "objective": cost,
        "bound": bound,
        "gap": gap,
        "seconds": limits.elapsed_seconds,
        "method": "simulation",
        "option": choice.option,
        "option_without_equipment": unequipped,
        "currency": settings.currency,
        "tariff": choice.tariff_name,
        "import_limit_kw": site.description.grid.import_limit_kw,
        "coupling": site.coupling,
        "is_synthetic": bool(settings.new_site),
        "held_out": site.year.is_testable,
        **rows["causal"],
        **_against_ceiling(site, foresight, rival, scores[rival]),
        **_parts(site, best),
        **_other_capacity(site, best),
        **battery_prices(site, allowed),
        **(outcomes.added_by_buying(site, best, scores[unequipped]) if unequipped else {}),
        "exports_usd_per_year": outcomes.earned_by_exports(site, best),
        "carried_over_usd_per_year": carried_over,
    }
    site_at = partial(_at_demand, site, settings, data)
    tables = {
        "schedule": schedule_table(site, best),
        "outcomes": outcome_table(rows),
        "bills": bill_table(site, bills, best),
        "choices": choice_table(choices, choice),
        "cash_flows": cash_flows(settings.finance, *outcomes.money_of(site, best)),
        "sensitivity": sensitivity(site, best, scores[unequipped] if unequipped else None, site_at),
    }
    notes = _foresight_notes(site, foresight, limits) + billing_notes(
        site.tariff, best.run.usages[0], True
    )
    design = design_for(site, settings, data, best, rows["causal"])
    return CaseResult(summary, tables, notes, {"design": design})


def _at_demand(site: Site, settings: SiteSettings, data: Data, factor: float) -> Site:
    scaled = settings.record.model_copy(
        update={"demand_scale": factor * settings.record.demand_scale}
    )
    record = record_of(settings.model_copy(update={"record": scaled}), data)
    today = Site(record, site.today.tariff, site.description, site.seed)
    return (
        today
        if site.tariff is today.tariff
        else Site(record, site.tariff, site.description, site.seed, today)
    )


def _other_capacity(site: Site, score: Score) -> Row:
    """Where the subscription is given: the one that suits the design's peaks, and its saving."""
    capacity, peaks_kw = site.tariff.capacity, score.months["peak_kw"].to_numpy()
    if not capacity or capacity.subscribed_kw is None:
        return {}
    cheapest_kw = capacity.cheapest_kw(peaks_kw, site.year.weights)
    saving = capacity.cost(peaks_kw, capacity.subscribed_kw) - capacity.cost(peaks_kw, cheapest_kw)
    return {
        "cheapest_subscription_kw": cheapest_kw,
        "cheapest_subscription_saves_usd_per_year": float(site.year.weights @ saving),
    }


def _banked_per_year(site: Site, score: Score) -> float:
    """What carrying a surplus over takes off the design's bill. The ceiling carries none."""
    if not site.tariff.carries_surplus:
        return 0.0
    without = site.year.bills(score.run.usages, replace(site.tariff, carries_surplus=False))
    return max(yearly(without) - yearly(score.run.bills), 0.0)


def _bound(site: Site, foresight: Foresight | None, score: Score) -> float | None:
    """The least yearly cost of any design of this kind, where the ceiling covers the kind."""
    if (
        not foresight
        or not foresight.is_ceiling
        or score.run.falls_short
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
        "ceiling_share": (score.per_year("gain") - _banked_per_year(site, score)) / most
        if most > 1
        else None,
    }


def _foresight_notes(site: Site, foresight: Foresight | None, limits: Limits) -> list[str]:
    if not foresight:
        slows_cars = (
            "it covers only designs that keep the import limit without slowing cars, and the best"
            " that were found here do not"
        )
        cause = "time ran out" if limits.expired else slows_cars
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
    if site.tariff.netting == "hour":
        notes.append(
            "The foresight figure nets exports over each month, and every other bill over each"
            " hour, so it is too high."
        )
    if site.tariff.annual_minimum:
        notes.append(
            "The foresight figure ignores the annual minimum charge, which every other bill"
            " includes."
        )
    return notes


def _parts(site: Site, score: Score) -> Row:
    """The yearly cost by part, and the battery's use."""
    run, costs, before = score.run, site.costs, yearly(site.bills_before)
    listed = Equipment(**run.equipment.model_dump(include=set(Equipment.model_fields)))
    connection, pv = costs.per_year(Equipment()), costs.per_year(Equipment(pv_kw=listed.pv_kw))
    pv_share = (pv - connection) / (costs.per_year(listed) - connection or 1)
    equipment, drawn_kwh = (
        costs.per_year(run.equipment) - connection,
        site.year.per_year(run.readings.drawn_kwh),
    )
    lasts_kwh = life_kwh(costs.battery, listed.battery_kwh, run.controller.usable_kwh)
    capacity_kwh = run.equipment.battery_kwh or np.inf
    bill = score.per_year("bill")
    demand_charges = score.per_year("demand_charges")
    return {
        "depth_of_discharge": run.controller.usable_kwh / capacity_kwh,
        "cycles_per_year": drawn_kwh / capacity_kwh,
        "battery_life_years": lasts_kwh / drawn_kwh if drawn_kwh and lasts_kwh < np.inf else None,
        "battery_usd_per_year": equipment * (1 - pv_share),
        "pv_usd_per_year": equipment * pv_share,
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


def solve_shortcut(settings: SiteSettings, data: Data) -> tuple[pd.DataFrame, pd.DataFrame]:
    """What eight typical days promise, and what their design gives on the year; and its bills."""
    limits, site = _limits(settings.solver), site_of(settings, data)
    rows, bills, notes = {}, {}, []
    promise = None
    if terms := unsupported_terms(site):
        notes.append(
            f"Sizing on eight typical days is left out, as it cannot express {listing(terms)}."
        )
    else:
        shortcut = eight_days(site)
        try:
            promise = solve(shortcut.problem, **settings.solver.model_dump()).headline
        except (InfeasibleError, SolveError):
            notes.append("Sizing on eight typical days found no design within the import limit.")
    if promise:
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
