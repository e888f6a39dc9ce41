"""Battery and PV sizes for a fast-charging station, after Rehman et al. (2022)."""
