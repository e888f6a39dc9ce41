"""Fit each option, score it on months that its fit never saw, and choose among them."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np
import pandas as pd

from chargeplan.errors import InputError
from chargeplan.site.knobs import Option
from chargeplan.site.search import SHORTFALL_COST_PER_KWH, Trial
from chargeplan.site.settings import Management
from chargeplan.site.site import Run, Site, subscription_in
from chargeplan.solver.limits import Limits
from chargeplan.threads import side_by_side

log = logging.getLogger(__name__)
Key = TypeVar("Key")

SHORT_KWH_PER_YEAR = 0.05
"""From this shortfall on, a design does not serve the site."""
_IDLE_SHARE = 0.2
"""Where cars stand idle for more than this share of their stays, `schedule` is the way to try."""
_WORTH_HAVING = 0.5
"""A larger option must gain at least this much a year over a simpler one."""


@dataclass(frozen=True)
class Score:
    option: Option
    run: Run
    """The design that was fitted on the whole record."""
    fitted: pd.DataFrame
    """By whole month: `bill`, `peak_kw`, `demand_charges`, `delay_hours`, `shortfall_kwh`, the
    cost of the `equipment`, and the `gain` over today after that and the drivers' time. Also the
    `longest_delay_hours` of one driver."""
    held_out: pd.DataFrame | None
    """The same, with each month under the design that was fitted without it."""
    trials: Sequence[Trial] = ()
    """The fit on the whole record, and then that without each fold."""

    @cached_property
    def unseen(self) -> pd.DataFrame | None:
        """As held out, with each bill moved to what the sizes to be bought would have given.

        At the best size, a little more equipment saves what it costs. Equipment that is forced on
        the site, as by an import limit, saves no more for its cost than the rest of it does.
        """
        if self.held_out is None:
            return None
        cost, gain = (self.per_year(column, self.fitted) for column in ("equipment", "gain"))
        saved_per_cost = float(np.clip(1 + gain / cost, 0, 1)) if cost > 0 else 1.0
        dearer_by = self.held_out["equipment"] - self.fitted["equipment"]
        return self.held_out.assign(
            bill=self.held_out["bill"] + saved_per_cost * dearer_by,
            gain=self.held_out["gain"] + (1 - saved_per_cost) * dearer_by,
        )

    @cached_property
    def months(self) -> pd.DataFrame:
        """What is reported: as unseen, unless the folds' designs beat the one to buy by luck."""
        if self.unseen is None:
            return self.fitted
        if self.per_year("gain", self.unseen) > self.per_year("gain", self.fitted):
            return self.fitted
        return self.unseen.assign(shortfall_kwh=self.fitted["shortfall_kwh"])

    @property
    def highest_bills(self) -> pd.Series:
        """Each month's, as fitted or as unseen. A corrected bill may be below a minimum."""
        tested = self.fitted if self.unseen is None else self.unseen
        return self.fitted["bill"].clip(lower=tested["bill"])

    def per_year(self, column: str, months: pd.DataFrame | None = None) -> float:
        return float(
            (self.months if months is None else months)[column] @ self.run.bills["months_per_year"]
        )

    @property
    def merit(self) -> float:
        return self.per_year("gain") - SHORTFALL_COST_PER_KWH * self.per_year("shortfall_kwh")


def options_of(site: Site, present_kw: float | None = None) -> dict[str, Option]:
    """Each once, and the simpler first. `present_kw` is a subscription that may be kept."""
    description = site.description
    has_battery, has_pv = site.most_power_kw > 0, description.pv.max_kw > 0
    management = _management_to_try(site)
    if management == "share" and site.year.timeline.slots.dearness.max() < 0:
        management = "none"  # with no demand charge there is no limit to hold
    listed = {
        "nothing": Option(subscribed_kw=present_kw),
        "capacity": Option(),
        "managed": Option(management=management),
        "pv": Option(pv=has_pv),
        "battery": Option(battery=has_battery),
        "battery_and_pv": Option(has_battery, has_pv),
        "together": Option(has_battery, has_pv, management),
    }
    # A fit keeps a battery or PV that is not worth its fixed cost, so each is also tried without.
    # Where cars are managed, that also shows what the battery adds.
    is_managed = description.charging.management != "none"
    if description.battery.fixed_cost or description.battery.unit or is_managed:
        listed["managed_and_pv"] = Option(False, has_pv, management)
    if description.pv.fixed_cost:
        listed["managed_and_battery"] = Option(has_battery, False, management)
    if given := description.design:
        listed["given"] = Option(
            given.battery_kwh > 0, given.pv_kw > 0, description.charging.management, given
        )
    options: dict[str, Option] = {}
    for name, option in listed.items():
        if option not in options.values():
            options[name] = option
    return options


def _management_to_try(site: Site) -> Management:
    """The config's; or, where that is off, the kind that suits the log."""
    management, cars = site.description.charging.management, site.record.demand.cars
    if not site.record.is_log and management != "none":
        raise InputError(
            f"config, site.charging.management: `{management}` needs to know each car, which meter "
            "data does not show. Give inputs.sessions, or set it to none."
        )
    if not site.record.is_log or management != "none":
        return management
    return "schedule" if cars.idle_share > _IDLE_SHARE and site.coupling == "ac" else "share"


def is_allowed(site: Site, option: Option) -> bool:
    description = site.description
    if description.design:
        return option.given is not None
    has_required_pv = option.pv or not description.pv.min_kw
    return has_required_pv and option.management in ("none", description.charging.management)


def best_of(scores: Mapping[Key, Score]) -> Key:
    best = next(iter(scores))
    for name, score in scores.items():
        if score.merit > scores[best].merit + _WORTH_HAVING:
            best = name
    return best


def score_options(
    site: Site, options: Mapping[str, Option], limits: Limits, hold_out: bool = True
) -> dict[str, Score]:
    folds = range(site.year.folds) if hold_out and site.year.is_testable else range(0)
    fits = side_by_side(partial(_fit, site, options, limits), [None, *folds])
    trials = {name: [fit[name] for fit in fits] for name in options}
    scores = side_by_side(lambda name: score_of(site, options[name], trials[name]), list(options))
    return dict(zip(options, scores, strict=True))


def score_of(site: Site, option: Option, trials: Sequence[Trial]) -> Score:
    whole, *tests = (_run(site, option, trial) for trial in trials)
    unseen = [
        by_month(site, run)[site.year.fold_of_month == fold] for fold, run in enumerate(tests)
    ]
    held_out = pd.concat(unseen).sort_index() if unseen else None
    return Score(option, whole, by_month(site, whole), held_out, trials)


def _fit(
    site: Site, options: Mapping[str, Option], limits: Limits, fold: int | None
) -> dict[str, Trial]:
    """No trial of another fold is a start here, since that fold has seen the months held out."""
    test = "" if fold is None else f" without group {fold + 1} of {site.year.folds}"
    log.info("Fitting the options%s", test or " on the whole record")
    fit, trials = site.fit(fold), dict[str, Trial]()
    for name, option in options.items():
        trials[name] = fit.best(option, list(trials.values()), limits)
    return trials


def _run(site: Site, option: Option, trial: Trial) -> Run:
    """If the year works the battery harder than the fit did, the capacity grows to last."""
    subscribed_kw = trial.subscribed_kw if option.subscribed_kw is None else option.subscribed_kw
    if option == Option() and site.tariff is site.today.tariff:
        subscribed_kw = subscription_in(site.bills_before)  # not a forecast of today's
    run = site.run(trial.equipment, trial.controller, option.management, subscribed_kw)
    if option.given or site.description.battery.unit:
        return run
    needed = site.costs.least_equipment(
        trial.controller, trial.equipment.pv_kw, site.year.per_year(run.readings.drawn_kwh)
    )
    grows = needed.battery_kwh > trial.equipment.battery_kwh
    return replace(run, equipment=needed) if grows else run


def by_month(site: Site, run: Run) -> pd.DataFrame:
    readings, scale, costs = run.readings, site.year.timeline.scale, site.costs
    delay_hours = readings.delay_hours * scale
    other_costs = np.array(
        [
            (costs.per_year(run.equipment, 12 * hours) + run.ageing_cost) / 12
            for hours in delay_hours
        ]
    )
    # Energy that cars lack is no saving, so it is billed at today's mean price. What they would
    # get after the data ends adds nothing to a peak, and bears only the energy charge.
    lacking_cost = site.mean_price("total") * readings.unserved_kwh
    lacking_cost += site.mean_price("energy") * readings.owed_kwh
    bill = run.bills["total"] + lacking_cost * scale
    columns = {
        "bill": bill,
        "equipment": (costs.per_year(run.equipment) + run.ageing_cost) / 12,
        "peak_kw": run.bills["peak_kw"],
        "demand_charges": run.bills["demand"],
        "delay_hours": delay_hours,
        "longest_delay_hours": readings.longest_delay_hours,
        "shortfall_kwh": (readings.unserved_kwh + readings.over_limit_kwh) * scale,
        "gain": site.bills_before["total"] - bill - other_costs,
    }
    return pd.DataFrame(columns)
