"""Plain tables of times and values, as meters, markets and spreadsheets write them."""
