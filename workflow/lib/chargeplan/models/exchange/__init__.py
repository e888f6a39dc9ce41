"""Which battery goes to which customer at a swap station, after Zaher et al."""
