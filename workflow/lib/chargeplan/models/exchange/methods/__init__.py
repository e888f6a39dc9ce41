"""The ways to solve an exchange problem."""
