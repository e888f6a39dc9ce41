"""A run of a few seconds: the sizing study at an hourly step, with two short sweeps."""

from chargeplan.studies.sizing.settings import SizingSettings


def small_config(**sizing):
    sweeps = dict.fromkeys(SizingSettings().sweeps)
    sweeps |= {"lifetime": {"values": [10, 20]}, "ports": {"values": [2, 4]}}
    hourly = {"step_minutes": 60, "tariff": {"window_minutes": 60}}
    return {"studies": ["sizing"], "sizing": {**hourly, "sweeps": sweeps, **sizing}}
