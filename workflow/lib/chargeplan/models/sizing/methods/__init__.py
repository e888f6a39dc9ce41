"""The ways to solve a sizing problem."""
