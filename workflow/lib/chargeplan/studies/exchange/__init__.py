"""The exchange study: a day at a swap station, beside a plug-in station."""
