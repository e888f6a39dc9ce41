"""PV output from weather."""
