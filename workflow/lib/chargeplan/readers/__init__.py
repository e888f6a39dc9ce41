"""Readers turn files, as people have them, into tidy tables."""
