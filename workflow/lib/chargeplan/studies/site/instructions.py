"""The fitted controller in words, for the engineer who installs it."""

import numpy as np
import pandas as pd

from chargeplan.money import Money
from chargeplan.site.controller import MEMORY_DAYS, RUSH_HOURS, USUAL_DAY_WEIGHT
from chargeplan.site.design import Design
from chargeplan.site.timeline import dearness_by_month, demand_rate_by_month, slot_minutes_of
from chargeplan.tariffs.catalogue import tariff_from
from chargeplan.tariffs.words import times_of

Rules = dict[str, str]


def rules_of(design: Design) -> Rules:
    """In order of priority. Names in brackets are those of design.json."""
    return (
        _connection(design)
        | _target(design)
        | _losses(design)
        | _battery(design)
        | _trading(design)
        | _pv(design)
        | _cars(design)
    )


def holds_a_limit(design: Design) -> bool:
    can_act = design.battery_kwh > 0 or design.site.charging.management != "none"
    return can_act and dearness_by_month(tariff_from(design.tariff)).max() >= 0


def _connection(design: Design) -> Rules:
    if (limit_kw := design.site.grid.import_limit_kw) is None:
        return {}
    return {
        "Connection": (
            f"Keep import within {limit_kw:,g} kW: first with the whole battery, and then by"
            " slowing all cars by the same share, where they can be controlled."
        )
    }


def _target(design: Design) -> Rules:
    if not holds_a_limit(design):
        return {}
    tariff, rules = tariff_from(design.tariff), {}
    rules["Limit"] = (
        f"As each {tariff.window_minutes}-minute billing window opens, take its limit from the next"
        " table (limit_kw at the lowest charge, dear_limit_kw at the highest, and in proportion"
        " between). Adjust it as the rules down to “Target” say, and keep the result for the whole"
        " window."
    )
    rules |= _moving_the_limit(design) | _by_the_usual_day(design)
    rules["Target"] = (
        "Take the limit, or the month's highest window so far if that is more, since it is already"
        " paid for. In hours with a demand charge of their own, count only windows in those hours."
    )
    if any(charge.is_daily for charge in tariff.charges):
        rules["Target"] += " In hours with a daily charge, count only the same day's."
    if any(charge.look_back for charge in tariff.charges):
        rules["Target"] += (
            " Demand that earlier months have this one billed for counts as paid for too."
        )
    if tariff.capacity and tariff.capacity.subscribed_kw:
        rules["Target"] += " So that the capacity is used, count the subscribed power as paid for."
    rules["Allowance"] = (
        "At each step, allow (target × the window's length − energy imported in it so far) ÷ the"
        " time left in it. A rule below imports more only where it must, or says so."
    )
    return rules


def _moving_the_limit(design: Design) -> Rules:
    tuned, rules = design.controller, {}
    follows, gives_way = tuned.follows >= 0.005, tuned.rise_kw >= 0.05
    if follows or gives_way:
        minutes = slot_minutes_of(tariff_from(design.tariff), design.site.step_minutes)
        rules["Mean load"] = (
            f"Every {minutes} minutes, update L, the served load's exponential mean with a time"
            f" constant of {MEMORY_DAYS} days. It starts at {tuned.usual_kw:,.2f} kW (usual_kw)."
        )
    if follows:
        rules["Busier times"] = (
            f"Multiply the limit by 1 + {tuned.follows:.2f} × (L ÷ {tuned.usual_kw:,.2f} kW − 1)"
            " (follows)."
        )
    if gives_way:
        rules["Knee"] = (
            f"Keep a second mean in the same way, with a time constant of {RUSH_HOURS} hours. The"
            f" knee is {tuned.knee_kwh:,.1f} kWh, plus {tuned.knee_hours:g} h × the kW by which"
            " that mean is above L, if it is (knee_kwh, knee_hours)."
        )
        rules["Giving way"] = (
            f"If less than the knee is stored, add {tuned.rise_kw:,.1f} kW × (1 − stored ÷ knee) ×"
            f" (1 − {tuned.taper:.2f} × today's day of the month ÷ its last day) to the limit"
            " (rise_kw, taper)."
        )
    return rules


def _by_the_usual_day(design: Design) -> Rules:
    tuned, site = design.controller, design.site
    if not tuned.look_ahead_hours:
        return {}
    weekday, weekend = (
        ", ".join(f"{kw:.1f}" for kw in day)
        for day in (tuned.usual_weekday_kw, tuned.usual_weekend_kw)
    )
    efficiency = site.converters.efficiency
    saved_per_kwh = site.battery.discharge_efficiency * (
        1 / efficiency if site.coupling == "dc" else efficiency
    )
    rules = {
        "Usual day": (
            "Keep a table of the mean import that each hour would have without the battery. From"
            f" midnight, it starts at {weekday} kW on weekdays, and at {weekend} kW at weekends"
            " (usual_weekday_kw, usual_weekend_kw)."
        ),
        "Surprise": (
            "As each hour ends, take what its mean import would have been without the battery, less"
            f" its figure in that table. Add {USUAL_DAY_WEIGHT:g} × this surprise to the figure."
        ),
        "Hours ahead": (
            "On the hour, and when the demand charge changes, look as far as its next change, or"
            f" {tuned.look_ahead_hours:g} hours if that is less. Expect each hour to be as in the"
            f" table, plus {tuned.persistence:.3f} × the surprise of the hour before it, real or"
            " expected (look_ahead_hours, persistence)."
        ),
        "Making it last": (
            f"Let S be {tuned.counted:.3f} × the stored energy. For the span from now to the end of"
            f" each hour ahead, take (its expected kWh − {saved_per_kwh:.4f} × S) ÷ its length. The"
            " battery's power plays no part in this. Until the next look, the limit is at least the"
            " highest of these (counted)."
        ),
    }
    if tuned.kept_kwh >= 0.05:
        rules["Saving for dearer hours"] = (
            "If the look ends at a rise in the demand charge, work out its longest span with"
            f" S − {tuned.kept_kwh:,.1f} kWh in place of S, or with 0 if that is negative"
            " (kept_kwh)."
        )
    return rules


def _losses(design: Design) -> Rules:
    efficiency, has_devices = (
        design.site.converters.efficiency,
        _has_pv(design) or design.battery_kwh,
    )
    if efficiency < 1 and design.site.coupling == "dc" and (has_devices or holds_a_limit(design)):
        rule = (
            "Imports and exports are at the meter, and all other powers on the DC bus. Between the"
            f" two, {efficiency:.4f} of a power arrives, either way."
        )
    elif efficiency < 1 and has_devices:
        rule = (
            "The powers of the battery and PV are at their terminals. Between those and the AC"
            f" side, {efficiency:.4f} of a power arrives, either way."
        )
    else:
        return {}
    return {"Losses": rule}


def _has_pv(design: Design) -> bool:
    return bool(design.pv_kw or design.site.pv.existing_kw)


def _export_price(design: Design) -> str:
    """On a DC bus a kWh that is exported and bought back passes the converter twice."""
    factor = design.site.converters.efficiency**2 if design.site.coupling == "dc" else 1
    rule = "Take what an export earns at the time"
    if tariff_from(design.tariff).netting == "month":
        rule += (
            ", or the energy price while this month's imports in that price period exceed its"
            " exports"
        )
    return rule + (f". Multiply it by {factor:.4f}, for losses." if factor < 1 else ".")


def _battery(design: Design) -> Rules:
    tuned, rules = design.controller, {}
    if not tuned.usable_kwh:
        return {}
    rules["Battery"] = (
        f"Use the top {tuned.usable_kwh:,.1f} of its {design.battery_kwh:,.1f} kWh, at up to"
        f" {tuned.power_kw:,.1f} kW. “Stored” is counted within that part (usable_kwh, power_kw)."
    )
    battery = design.site.battery
    rules["Stored energy"] = (
        f"It starts full. A kWh of charging stores {battery.charge_efficiency:g} kWh, and a stored"
        f" kWh gives {battery.discharge_efficiency:g} kWh."
    )
    if tuned.endurance_hours >= 0.0005:
        hours = tuned.endurance_hours + design.site.step_minutes / 120
        rules["Endurance"] = (
            f"Discharge at no more than {battery.discharge_efficiency:g} × stored ÷ {hours:.4f}"
            " hours (endurance_hours, plus half a step)."
        )
    if holds_a_limit(design):
        rules["Peaks"] = "Supply from the battery what the load needs above the allowance."
    if tuned.reserve_kwh >= 0.05:
        rules["Reserve"] = (
            f"Refill to {tuned.reserve_kwh:,.1f} kWh at any price, as fast as the rules above allow"
            " (reserve_kwh)."
        )
    return rules


def _trading(design: Design) -> Rules:
    tuned, battery, rules = design.controller, design.site.battery, {}
    if tuned.usable_kwh - tuned.reserve_kwh < 0.05:
        return {}
    round_trip = battery.charge_efficiency * battery.discharge_efficiency
    round_trip *= design.site.converters.efficiency**2 if design.site.coupling == "ac" else 1
    margin = f"{Money(design.site.currency or 'USD')(tuned.margin_per_kwh, 4)} per kWh"
    if tuned.dear_hours or _has_pv(design):
        rules["Export price"] = _export_price(design)
    if tuned.dear_hours:
        rules["Dear hours"] = (
            f"A price is worth the round trip if {round_trip:.3f} × the price is over the day's"
            f" lowest + {margin}. If it is, and under {tuned.dear_hours:.2f} hours of the day cost"
            f" more, supply the load until {tuned.reserve_kwh:,.1f} kWh is left. Export too, if the"
            " export price is worth the round trip (margin_per_kwh, dear_hours)."
        )
    if tuned.fill_kwh - tuned.reserve_kwh >= 0.05:
        rules["Cheap hours"] = (
            f"Unless the battery is to supply the load, if under {tuned.cheap_hours:.2f} hours"
            f" of the day cost less, fill to {tuned.fill_kwh:,.1f} kWh from the grid (cheap_hours,"
            " fill_kwh)."
        )
    if _has_pv(design):
        rules["Spare PV"] = (
            f"Store it if {round_trip:.3f} × the day's highest price is over the export price +"
            f" {margin}, or if it cannot be exported. What is stored above {tuned.fill_kwh:,.1f}"
            " kWh serves the load at any price."
        )
    return rules


def _pv(design: Design) -> Rules:
    rule = (
        "Serve the load first. Export what is not stored, within the export limit, unless the"
        " export price is negative."
    )
    return {"PV": rule} if _has_pv(design) else {}


def _cars(design: Design) -> Rules:
    tuned, management, rules = design.controller, design.site.charging.management, {}
    if management == "share" and holds_a_limit(design):
        rules["Cars"] = (
            "If the allowance, PV and battery are not enough, slow all cars that are charging by"
            f" the same share, to no less than {tuned.slowest_share:.0%} of what each would draw if"
            " left alone (slowest_share)."
        )
    if management == "schedule":
        rules["Cars"] = (
            "Ask each driver for the energy and the departure, and the car for its highest power."
            " Give each car what it could not make up later at that power. Give whatever else may"
            " be imported, and PV, to the cars with the least time to spare."
        )
        if holds_a_limit(design) and (tuned.pace or tuned.lead):
            minutes = slot_minutes_of(tariff_from(design.tariff), design.site.step_minutes)
            rules["Keeping pace"] = (
                f"Every {minutes} minutes, work out what the cars on site would draw if each began"
                f" at its last moment. Take the mean of that over the next {minutes} minutes, the"
                f" next {2 * minutes}, and so on, but no further than the next fall in the demand"
                " charge. Until the next time, let the cars together"
                f" average {tuned.pace:.2f} × the highest of these means, even above the allowance"
                " (pace)."
            )
            if tuned.lead and tuned.usable_kwh:
                rules["Leading the cars"] = (
                    "Take those means again, but first subtract from each span's energy what the"
                    " battery could now supply. If one is above zero, work out the import at which"
                    " the cars would get the highest, with the present PV and other load. Raise"
                    f" the window's target to {tuned.lead:.2f} × that, if it is lower (lead)."
                )
        if tuned.patience:
            rules["Waiting"] = (
                f"A car waits for the next lower price if it lacks under {tuned.patience:.2f} ×"
                " what it could take from then until it leaves (patience). Meanwhile it takes only"
                " spare PV and what it could not make up later, whatever the rules above allow."
            )
    return rules


def limits_of(design: Design) -> pd.DataFrame:
    """A row per limit and pattern of hours. Hours whose demand is free have none."""
    rules, tariff, rows = design.controller, tariff_from(design.tariff), []
    rate, dearness = demand_rate_by_month(tariff).round(2), dearness_by_month(tariff)
    for price in np.unique(rate[dearness >= 0]):
        limit_kw = rules.limit_kw + dearness[rate == price][0] * (
            rules.dear_limit_kw - rules.limit_kw
        )
        limit_kw = round(min(limit_kw, design.site.grid.import_limit_kw or np.inf), 1)
        wanted = [np.flatnonzero(by_period == price).tolist() for by_period in rate]
        rows += [(*times, price, limit_kw) for times in times_of(tariff.demand_periods, wanted)]
    return pd.DataFrame(
        rows, columns=["months", "days", "hours_of_day", "demand_charge_usd_per_kw", "limit_kw"]
    )
