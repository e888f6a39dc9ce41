"""What the simulator says happened, before the audit."""

from dataclasses import dataclass

from chargeplan.vectors import Floats


@dataclass(frozen=True)
class Schedule:
    served_kw: Floats
    """By step, and counted where the demand was recorded."""
    pv_kw: Floats
    """What is taken from the panels."""
    battery_kw: Floats
    """At the battery's terminals. Charging is positive."""
    stored_kwh: Floats
    """Of the usable part, at the step's end."""
    grid_kw: Floats
    """At the meter. Import is positive."""
    started: Floats
    """By car, the hour at which it got a port. It is empty if no car could be held back."""
    finished: Floats
    """By car, the hour at which it had its energy, or gave up."""
    unserved_kwh: Floats
    """By car."""
