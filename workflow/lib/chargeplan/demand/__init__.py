"""Charging demand from travel behaviour."""
