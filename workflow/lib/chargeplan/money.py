"""Currencies, and amounts as a reader expects them."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator

_SYMBOLS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹"}


def _iso_code(text: str) -> str:
    code = text.strip().upper()
    if not (len(code) == 3 and code.isascii() and code.isalpha()):
        raise ValueError(f'"{text}" is not a currency code. Give one such as USD, EUR or GBP.')
    return code


Currency = Annotated[str, AfterValidator(_iso_code)]


@dataclass(frozen=True)
class Money:
    """Writes amounts in one currency."""

    currency: str = "USD"

    @property
    def unit(self) -> str:
        return _SYMBOLS.get(self.currency, self.currency)

    def __call__(self, amount: float, decimals: int = 0) -> str:
        rounded = round(amount, decimals)
        prefix = _SYMBOLS.get(self.currency, f"{self.currency}\N{NO-BREAK SPACE}")
        return f"{'−' if rounded < 0 else ''}{prefix}{abs(rounded):,.{decimals}f}"

    def effect(self, saving: float) -> str:
        return f"saved {self(saving)}" if round(saving) >= 0 else f"cost {self(-saving)} more"

    def price(self, amount: float) -> str:
        """With every decimal that a bill would print."""
        return self(
            amount, next((n for n in range(2, 6) if round(amount, n) == round(amount, 6)), 6)
        )
