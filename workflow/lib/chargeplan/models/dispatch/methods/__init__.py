"""The ways to solve a dispatch problem."""
