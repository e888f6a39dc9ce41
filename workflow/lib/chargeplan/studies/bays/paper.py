"""The figures that the paper prints."""

import pandas as pd

TABLE_II = pd.DataFrame(
    {
        "miqp_usd": [38.32, 33.86, 29.43, 26.35, 25.58],
        "milp_usd": [40.12, 35.29, 30.91, 27.93, 27.18],
        "miqp_seconds": [1391.4, 3124.5, 4227.6, 6644.4, 7544.1],
        "milp_seconds": [60.6, 94.4, 173.9, 240.8, 400.3],
    },
    index=pd.Index([50, 60, 70, 80, 90], name="bays"),
)
COST_BY_LIMIT_USD = pd.Series({1100: 37.9, 1180: 36.1})
"""By grid limit in kW, from the text on Fig. 8a."""
BENDERS_ITERATIONS = {10: 11, 50: 100}
"""By number of bays, from Fig. 9."""
