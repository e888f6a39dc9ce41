"""A vendor's quote, judged beside the study's own answer."""

import pandas as pd

from chargeplan.site.costs import Costs
from chargeplan.site.settings import Equipment
from chargeplan.studies.site.findings import (
    SiteResults,
    bill_effect,
    bought,
    in_brief,
    is_as_tested,
    is_short,
    main_settings,
    name_of,
    pays,
    quotes_of,
    without_equipment,
)

_BETTER = "Yes."
_ALIKE_SHARE = 0.02
"""Of a quote's price. Two fits of one battery can differ in value by this much."""


def better_quote(results: SiteResults, case: pd.Series) -> list[str]:
    """The verdict and the figures of the best quote that beats the study's own design, if any."""
    better = [
        quote
        for quote in quotes_of(results)
        if not is_short(quote) and _verdict(results, case, quote) == _BETTER
    ]
    if not better or main_settings(results).design:
        return []
    best, money = max(better, key=lambda quote: quote["npv_usd"]), results.money
    where = "On unseen months" if is_as_tested(best) else "On the whole record"
    figures = f"{where} it {bill_effect(results, best, 'past')}"
    if best["held_out"]:
        month = pd.Period(best["worst_month"]).strftime("%B %Y")
        figures += f". Its worst month, {month}, {money.effect(best['worst_month_saving_usd'])}"
    else:
        figures += ", which is untested"
    return [
        f"Take the quote {name_of(best)}: {in_brief(best)}, for {money(best['capital_usd'])}.",
        f"{figures}. The rest of this answer is about the study's own design.",
    ]


def _verdict(results: SiteResults, case: pd.Series, quote: pd.Series) -> str:
    """A test on unseen months resizes the answer and not the quote, which can favour either."""
    gaps = [quote[value] - case[value] for value in ("npv_usd", "fitted_npv_usd")]
    alike = _ALIKE_SHARE * quote["capital_usd"]
    unseen, on_record = (int(gap > alike) - int(gap < -alike) for gap in gaps)
    if is_short(case) or (on_record > 0 and unseen >= 0):
        return _BETTER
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
    alone = without_equipment(results) if bought(case) else case
    if quote["npv_usd"] > 0 and alone is not None:
        return f"No. With no equipment the value is higher, at {results.money(alone['npv_usd'])}."
    if case["npv_usd"] < 0:
        return "No, the answer above is better."
    return "No, it does not pay for itself."


def quote_judged(results: SiteResults, case: pd.Series, quote: pd.Series, figures: str) -> str:
    """The verdict first, and then whether it is the size or the price that falls short."""
    money, gap = results.money, quote["npv_usd"] - case["npv_usd"]
    other = "the study's own design" if better_quote(results, case) else "the answer above"
    text = (
        f"{_verdict(results, case, quote)} {figures} That is {money(abs(gap))}"
        f" {'more' if gap > 0 else 'less'} value than {other} has."
    )
    sizes = Equipment(**{size: quote[size] for size in Equipment.model_fields})
    costs = Costs(main_settings(results))
    listed, offered = costs.outlay(sizes).equipment, results.settings_of(quote["case"]).design
    if offered and offered.price is not None and abs(offered.price - listed) >= 1:
        text += f" At the prices assumed here, the same equipment would cost {money(listed)}."
    return text
