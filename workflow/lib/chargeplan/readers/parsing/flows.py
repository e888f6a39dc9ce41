"""What the reader of a metering standard hands over: energy by meter, register and interval."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Flows:
    rows: pd.DataFrame
    """`meter` and `register` (text), `exports` (true for energy sent to the grid), `start` and
    `end` (UTC), and `kwh` (NaN if missing). The index is the row or reading that errors name."""
    timezone: str | None
    """The site's clock if the file shows it, "UTC" if it gives moments alone, else None."""
