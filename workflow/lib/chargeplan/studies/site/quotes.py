"""A vendor's quote, judged beside the study's own answer."""

import pandas as pd

from chargeplan.site.costs import Costs
from chargeplan.site.settings import Equipment
from chargeplan.studies.site.findings import (
    SiteResults,
    is_short,
    main_settings,
    pays,
    without_equipment,
)

_ALIKE_SHARE = 0.02
"""Of a quote's price. Two fits of one battery can differ in value by this much."""


def _verdict(results: SiteResults, case: pd.Series, quote: pd.Series) -> str:
    """A test on unseen months resizes the answer and not the quote, which can favour either."""
    gaps = [quote[value] - case[value] for value in ("npv_usd", "fitted_npv_usd")]
    alike = _ALIKE_SHARE * quote["capital_usd"]
    unseen, on_record = (int(gap > alike) - int(gap < -alike) for gap in gaps)
    if is_short(case) or (on_record > 0 and unseen >= 0):
        return "Yes."
    if on_record == unseen == 0:
        return "It is about as good as the answer above."
    if on_record >= 0 or unseen > 0:
        more = "more" if gaps[1] > 0 else "less"
        return (
            f"It is not clear. On the whole record it is worth {results.money(abs(gaps[1]))} {more}"
            " than the answer above, but on unseen months it compares as follows."
        )
    if pays(results, quote):
        return "It pays for itself, but the answer above is better."
    if quote["npv_usd"] > 0 and (alone := without_equipment(results)) is not None:
        return f"No. With no equipment the value is higher, at {results.money(alone['npv_usd'])}."
    if case["npv_usd"] < 0:
        return "No, the answer above is better."
    return "No, it does not pay for itself."


def quote_judged(results: SiteResults, case: pd.Series, quote: pd.Series, figures: str) -> str:
    """The verdict first, and then whether it is the size or the price that falls short."""
    money, gap = results.money, quote["npv_usd"] - case["npv_usd"]
    text = (
        f"{_verdict(results, case, quote)} {figures} That is {money(abs(gap))}"
        f" {'more' if gap > 0 else 'less'} than the answer above."
    )
    sizes = Equipment(**{size: quote[size] for size in Equipment.model_fields})
    costs = Costs(main_settings(results))
    listed, offered = costs.outlay(sizes).equipment, results.settings_of(quote["case"]).design
    if offered and offered.price is not None and abs(offered.price - listed) >= 1:
        text += f" At the prices assumed here, the same equipment would cost {money(listed)}."
    return text
