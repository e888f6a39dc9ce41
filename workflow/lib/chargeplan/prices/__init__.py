"""Market prices: on a model's steps, by the day, and drawn from statistics."""
