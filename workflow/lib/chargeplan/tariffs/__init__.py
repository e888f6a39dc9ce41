"""Utility tariffs and bills."""
