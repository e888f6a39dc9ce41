"""Check a schedule against the site's physics, with no help from the simulator."""

import numpy as np

from chargeplan.models.checks import require_at_most, require_equal
from chargeplan.site.days import Demand
from chargeplan.site.plant import Plant
from chargeplan.site.rates import Readings
from chargeplan.site.schedule import Schedule
from chargeplan.site.settings import Equipment
from chargeplan.vectors import Floats


def audit(
    plant: Plant,
    equipment: Equipment,
    usable_kwh: float,
    demand: Demand,
    sun: Floats,
    schedule: Schedule,
    readings: Readings,
) -> None:
    """Raise `AuditError` unless the schedule is possible, and the readings' totals are its own."""
    array_kw = equipment.pv_kw + plant.existing_pv_kw
    hours, scale_kw = (
        demand.step_hours,
        max(demand.total_kw.max(), equipment.battery_kw, array_kw),
    )
    charge_kw, discharge_kw = schedule.battery_kw.clip(min=0), (-schedule.battery_kw).clip(min=0)

    building_kw = plant.building_share * demand.fixed_kw.ravel()
    converted_kw = schedule.grid_kw - building_kw
    supplied_kw = converted_kw.clip(min=0) * plant.grid_efficiency
    supplied_kw += (schedule.pv_kw + discharge_kw) * plant.device_efficiency
    used_kw = (
        schedule.served_kw - building_kw
    ) * plant.load_factor + charge_kw / plant.device_efficiency
    used_kw += (-converted_kw).clip(min=0) / plant.grid_efficiency
    require_equal("the balance", supplied_kw, used_kw, scale_kw)
    require_at_most("the sign of PV", -schedule.pv_kw, 0, scale_kw)
    require_at_most("the PV output", schedule.pv_kw, array_kw * sun.ravel(), scale_kw)
    require_at_most("the export limit", -schedule.grid_kw, plant.export_limit_kw, scale_kw)
    over_kwh = (schedule.grid_kw - plant.import_limit_kw).clip(min=0).sum() * hours
    require_equal(
        "the energy over the import limit", readings.over_limit_kwh.sum(), over_kwh, over_kwh + 1e3
    )

    gain_kw = plant.charge_efficiency * charge_kw - discharge_kw / plant.discharge_efficiency
    require_at_most("the battery's power", charge_kw + discharge_kw, equipment.battery_kw, scale_kw)
    require_at_most("the rate of change", np.abs(gain_kw), plant.fastest_change_kw, scale_kw)
    require_at_most("the capacity", usable_kwh, equipment.battery_kwh, usable_kwh)
    require_equal(
        "the stored energy", schedule.stored_kwh, usable_kwh + hours * gain_kw.cumsum(), usable_kwh
    )
    require_at_most(
        "the usable energy",
        np.abs(schedule.stored_kwh - usable_kwh / 2),
        usable_kwh / 2,
        usable_kwh,
    )
    drawn_kwh = hours * discharge_kw.sum() / plant.discharge_efficiency
    require_equal("the energy drawn", readings.drawn_kwh.sum(), drawn_kwh, drawn_kwh)

    if len(schedule.finished):
        _check_cars(demand, schedule, readings, scale_kw)
    else:
        require_equal("the demand served", schedule.served_kw, demand.total_kw.ravel(), scale_kw)


def _check_cars(demand: Demand, schedule: Schedule, readings: Readings, scale_kw: float) -> None:
    """No energy goes to a car that is not plugged in, or faster than it can take."""
    cars, hours, steps = demand.cars, demand.step_hours, demand.fixed_kw.size
    started, finished = schedule.started, schedule.finished
    received_kwh = cars.energy_kwh - schedule.unserved_kwh
    to_cars_kw = schedule.served_kw - demand.fixed_kw.ravel()
    require_at_most("the sign of charging", -to_cars_kw, 0, scale_kw)
    require_at_most(
        "the energy that each car lacks",
        np.abs(schedule.unserved_kwh - cars.energy_kwh / 2),
        cars.energy_kwh / 2,
    )
    require_at_most("no charging before arrival", cars.arrival, started)
    require_at_most(
        "each car's power", received_kwh, cars.highest_kw * (finished - started), scale_kw
    )

    def flat_out_kw(start: Floats, energy_kwh: Floats) -> Floats:
        at_highest = cars._replace(arrival=start, energy_kwh=energy_kwh, power_kw=cars.highest_kw)
        return at_highest.load_kw(steps, hours)

    plugged_in_kw = flat_out_kw(started, cars.highest_kw * (finished - started))
    require_at_most("the cars' power", to_cars_kw, plugged_in_kw, 10 * scale_kw)
    given_kwh, total_kwh = hours * to_cars_kw.cumsum(), received_kwh.sum()
    earliest_kw = flat_out_kw(started, received_kwh)
    latest_kw = flat_out_kw(np.maximum(finished - received_kwh / cars.highest_kw, 0), received_kwh)
    scale_kwh = scale_kw + total_kwh / 100
    require_at_most(
        "no energy before it can be taken", given_kwh, hours * earliest_kw.cumsum(), scale_kwh
    )
    require_at_most(
        "each car's energy by its finish", hours * latest_kw.cumsum(), given_kwh, scale_kwh
    )

    lost_hours = np.maximum(finished - cars.departure, started - cars.arrival).clip(min=0)
    require_equal(
        "the drivers' lost time", readings.delay_hours.sum(), lost_hours.sum(), 10 * len(started)
    )
    require_equal("the longest delay", readings.longest_delay_hours.max(), lost_hours.max(), 10)
    has_left = finished < steps * hours - 1e-9
    least_kwh, most_kwh = schedule.unserved_kwh[has_left].sum(), schedule.unserved_kwh.sum()
    lacking_kwh = readings.unserved_kwh.sum() + readings.owed_kwh.sum()
    require_at_most("the energy not served", least_kwh, lacking_kwh, scale_kwh)
    require_at_most("the energy not served", lacking_kwh, most_kwh, scale_kwh)
    later_kwh = np.minimum(schedule.unserved_kwh, cars.highest_kw * cars.overhang_hours).sum()
    require_at_most("the energy still owed", readings.owed_kwh.sum(), later_kwh, scale_kwh)
