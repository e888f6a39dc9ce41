"""The aggregator's day-ahead bids, settled on days that the plan never saw."""
