"""The ways to solve a bays problem."""
