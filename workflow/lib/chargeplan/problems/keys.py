"""The keys of each model's problem that may name a file, and what they hold."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

FRAME_KEYS = ("date", "timezone", "day_first")
"""Keys of a problem file that place its steps in time, and that no model sees."""

_FILE_ENDING = re.compile(r"(?:\.[A-Za-z]{2,}\d?|\*)$")


class Shape(Enum):
    PER_STEP = auto()
    SCENARIOS = auto()
    """A series for each scenario, from a column each or from a history."""
    PER_BAY_AND_STEP = auto()
    PER_ITEM = auto()
    """A value for each bay, battery or scenario."""
    SWAPS = auto()
    """Full batteries taken in each step."""
    SWAPS_AND_RESERVE = auto()
    CUSTOMERS = auto()


class Quantity(Enum):
    PRICE = auto()
    LOAD = auto()
    """A power that is drawn, of which exports are the negative."""
    POWER = auto()
    """An output or a limit."""
    ENERGY = auto()
    FRACTION = auto()
    LABEL = auto()
    COUNT = auto()


@dataclass(frozen=True)
class Key:
    path: str
    shape: Shape
    quantity: Quantity

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]

    def holder(self, content: object) -> object:
        """The section that holds this key."""
        section = self.path.rpartition(".")[0]
        return content.get(section) if section and isinstance(content, Mapping) else content

    def value(self, content: object) -> object:
        holder = self.holder(content)
        return holder.get(self.name) if isinstance(holder, Mapping) else None


def _prices(*paths: str) -> list[Key]:
    return [Key(path, Shape.PER_STEP, Quantity.PRICE) for path in paths]


KEYS = {
    "sizing": [
        *_prices("price_per_kwh", "export_price_per_kwh"),
        Key("demand_kw", Shape.PER_STEP, Quantity.LOAD),
        Key("pv_kw_per_kw", Shape.PER_STEP, Quantity.FRACTION),
        Key("demand_period", Shape.PER_STEP, Quantity.LABEL),
        Key("energy_period", Shape.PER_STEP, Quantity.LABEL),
    ],
    "bidding": [
        *_prices(
            "market.day_ahead_price_per_kwh",
            "market.shortage_price_per_kwh",
            "market.surplus_price_per_kwh",
            "market.price_deviation_per_kwh",
        ),
        Key("demand.scenarios_kw", Shape.SCENARIOS, Quantity.LOAD),
        Key("demand.probabilities", Shape.PER_ITEM, Quantity.FRACTION),
    ],
    "dispatch": [
        *_prices(
            "market.day_ahead_price_per_kwh",
            "market.real_time_buy_price_per_kwh",
            "market.real_time_sell_price_per_kwh",
        ),
        Key("station.grid_limit_kw", Shape.PER_STEP, Quantity.POWER),
        Key("batteries.capacity_kwh", Shape.PER_ITEM, Quantity.ENERGY),
        Key("batteries.charge_efficiency", Shape.PER_ITEM, Quantity.FRACTION),
        Key("batteries.initial_energy_kwh", Shape.PER_ITEM, Quantity.ENERGY),
        Key("batteries.swap_demand_count", Shape.SWAPS, Quantity.COUNT),
        Key("renewable.scenarios_kw", Shape.SCENARIOS, Quantity.POWER),
        Key("renewable.probabilities", Shape.PER_ITEM, Quantity.FRACTION),
        Key("renewable.actual_kw", Shape.PER_STEP, Quantity.POWER),
    ],
    "bays": [
        *_prices("grid.price_per_kwh"),
        Key("grid.other_load_kw", Shape.PER_STEP, Quantity.LOAD),
        Key("bays.max_power_kw", Shape.PER_ITEM, Quantity.POWER),
        Key("bays.efficiency", Shape.PER_ITEM, Quantity.FRACTION),
        Key("bays.initial_soc", Shape.PER_ITEM, Quantity.FRACTION),
        Key("bays.depleted_soc", Shape.PER_BAY_AND_STEP, Quantity.FRACTION),
        Key("stock.demand", Shape.SWAPS_AND_RESERVE, Quantity.COUNT),
    ],
    "exchange": [*_prices("grid.price_per_kwh"), Key("customers", Shape.CUSTOMERS, Quantity.COUNT)],
}
"""The first of a model's keys sets its count of steps. Those of `sizing` are in each day."""

PRICE_CEILINGS = {
    "market.surplus_price_per_kwh": (
        "market.day_ahead_price_per_kwh",
        "market.shortage_price_per_kwh",
    ),
    "market.real_time_sell_price_per_kwh": ("market.real_time_buy_price_per_kwh",),
}
"""Each selling price, and the buying prices that its model lets it pass in no step."""


def names_a_file(value: object) -> bool:
    """Other text is left to the model, which takes "1e3" and explains what is wrong with "20%"."""
    if isinstance(value, list):
        return bool(value) and all(isinstance(item, str) and names_a_file(item) for item in value)
    return isinstance(value, Mapping) or (
        isinstance(value, str) and bool(_FILE_ENDING.search(value))
    )


def has_files_or_times(model: str, content: Mapping[str, object]) -> bool:
    days = content.get("days") if model == "sizing" else None
    parts = [content, *(days if isinstance(days, list) else [])]
    return any(
        any(key in part for key in FRAME_KEYS)
        or any(names_a_file(key.value(part)) for key in KEYS[model])
        for part in parts
        if isinstance(part, Mapping)
    )
