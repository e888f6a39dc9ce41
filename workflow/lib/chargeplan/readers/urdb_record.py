"""The fields of an OpenEI Utility Rate Database record that change a bill."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from chargeplan.schema import Fraction, NonNegative, Number

_Lower = BeforeValidator(lambda text: text.strip().lower() if isinstance(text, str) else text)
_Limit = Annotated[
    float, BeforeValidator(lambda kw: kw if isinstance(kw, int | float) and 0 < kw < 1e9 else 0)
]
"""On who may have the rate. It changes no bill, so what is no number counts as none, which is 0."""
_Period = Annotated[int, Field(ge=0, le=1000)]
_Monthly = Field(min_length=12, max_length=12)
Schedule = Annotated[list[Annotated[list[_Period], Field(min_length=24, max_length=24)]], _Monthly]
ChargeUnit = Annotated[Literal["$/month", "$/day", "$/year"], _Lower]
DemandUnit = Annotated[Literal["kw", "kva", "hp", "kw daily", "kva daily", "hp daily"], _Lower]
_Kwh = Literal["kwh", "kwh daily", "kwh/kw", "kwh/kw daily"]
EnergyUnit = Annotated[Literal[_Kwh, "kwh/kva", "kwh/kva daily", "kwh/hp", "kwh/hp daily"], _Lower]
ExportRule = Annotated[
    Literal["net metering", "net billing instantaneous", "net billing hourly", "buy all sell all"],
    _Lower,
]


class _Lenient(BaseModel):
    """Records carry many descriptive fields, and copies of the database vary their letter case."""

    model_config = ConfigDict(extra="allow", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _plain_keys(cls, given: object) -> object:
        if not isinstance(given, Mapping):
            return given
        return {str(k).strip().lower(): v for k, v in given.items() if v not in (None, "", [])}


class Tier(_Lenient):
    rate: Number = 0
    adj: Number = 0
    sell: Number = 0
    max: Annotated[float, Field(ge=0)] | None = None
    unit: str = "kWh"

    @property
    def price(self) -> float:
        return self.rate + self.adj


class EnergyTier(Tier):
    unit: EnergyUnit = "kwh"


def blocks_of(tiers: Sequence[Tier]) -> list[list[Tier]] | None:
    """Where tiers are nested: each kWh/kW tier, with the kWh tiers after it that divide it."""
    if "/" not in tiers[0].unit:
        return None
    starts = [number for number, tier in enumerate(tiers) if "/" in tier.unit]
    blocks = [list(tiers[start:end]) for start, end in pairwise([*starts, len(tiers)])]
    # In a plain ladder of mixed units, a kWh/kW tier has a price, and a kWh tier an end.
    for number, (opener, *parts) in enumerate(blocks):
        is_last = number == len(blocks) - 1
        if parts and (opener.max is None or (not is_last and parts[-1].max is None)):
            return blocks
        if not opener.price and len(parts) > is_last:
            return blocks
    return None


def _needing_a_max(tiers: Sequence[Tier]) -> Sequence[Tier]:
    if blocks := blocks_of(tiers):
        return [block[0] for block in blocks[:-1]] + [t for block in blocks for t in block[1:-1]]
    return tiers[:-1]


Tiers = Annotated[list[Tier], Field(min_length=1)]


class UtilityTariff(_Lenient):
    name: object = ""
    utility: object = ""
    servicetype: object = ""
    energyratestructure: list[Annotated[list[EnergyTier], Field(min_length=1)]] = []
    energyweekdayschedule: Schedule | None = None
    energyweekendschedule: Schedule | None = None
    fueladjustmentsmonthly: Annotated[list[Number], _Monthly] = [0] * 12
    dgrules: ExportRule = "net metering"
    flatdemandstructure: list[Tiers] = []
    flatdemandmonths: Annotated[list[_Period], _Monthly] | None = None
    flatdemandunit: DemandUnit = "kw"
    demandratestructure: list[Tiers] = []
    demandweekdayschedule: Schedule | None = None
    demandweekendschedule: Schedule | None = None
    demandrateunit: DemandUnit = "kw"
    demandwindow: NonNegative = 15
    lookbackpercent: Fraction = 0
    lookbackmonths: Annotated[list[bool], _Monthly] = [False] * 12
    lookbackrange: Annotated[int, Field(ge=0, le=600)] = 0
    fixedchargefirstmeter: Number = 0
    fixedchargeunits: ChargeUnit = "$/month"
    mincharge: Number = 0
    minchargeunits: ChargeUnit = "$/month"
    fixedmonthlycharge: Number = 0
    minmonthlycharge: Number = 0
    annualmincharge: Number = 0
    peakkwcapacitymin: _Limit = 0
    peakkwcapacitymax: _Limit = 0

    @model_validator(mode="after")
    def _schedules_fit(self) -> Self:
        schedules = {
            "energyratestructure": ("energyweekdayschedule", "energyweekendschedule"),
            "demandratestructure": ("demandweekdayschedule", "demandweekendschedule"),
            "flatdemandstructure": ("flatdemandmonths",),
        }
        if not any(getattr(self, structure) for structure in schedules):
            raise ValueError(
                "it has no energyratestructure and no demand rates. Give a full URDB record, or a"
                " tariff with a list of `energy` prices."
            )
        for structure, keys in schedules.items():
            periods = getattr(self, structure)
            for key in keys if periods else ():
                schedule = getattr(self, key)
                if schedule is None and len(periods) > 1:
                    raise ValueError(
                        f"{structure} has several periods, but {key} is missing. Add it."
                    )
                highest = max(
                    (max(r) if isinstance(r, list) else r for r in schedule or []), default=0
                )
                if highest >= len(periods):
                    raise ValueError(
                        f"{key} uses period {highest}, but {structure} has only {len(periods)}. "
                        "Periods count from 0; correct one of them."
                    )
            for index, tiers in enumerate(periods):
                if any(tier.max is None for tier in _needing_a_max(tiers)):
                    raise ValueError(
                        f"{structure}[{index}]: every tier but the last needs a max. Add it."
                    )
        return self

    @property
    def window_minutes(self) -> int:
        """A window that cannot tile a day is a slip in the record, and the usual one is taken."""
        minutes = self.demandwindow
        return int(minutes) if minutes >= 1 and minutes % 1 == 0 and 1440 % minutes == 0 else 15
