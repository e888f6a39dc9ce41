"""An aggregator of charging stations with storage bids in the day-ahead market."""
