"""The ways to solve a bidding problem."""
