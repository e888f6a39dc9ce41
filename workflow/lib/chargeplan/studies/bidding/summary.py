"""The bidding study's question and answer."""

from chargeplan.report.formatting import dollars
from chargeplan.report.sections import Story
from chargeplan.studies.bidding.tables import (
    PAPER_YEAR,
    BiddingResults,
    difference,
    has_fitted_curve,
    has_fitted_prices,
    kept_percent,
    settled_year,
    storage_effect,
)

_ERRATA = (
    "Table 2 counts the battery's benefit twice. Its cost of supplying the stations falls from "
    "$311,092 to $263,771, which is the whole benefit of $47,321. Adding $27,185 for charging and "
    f"$3,627 for wear gives {dollars(PAPER_YEAR.total())}, and the printed total of $247,262 is "
    f"that less $47,321 again. So the saving is {PAPER_YEAR.saving_percent():.1f} %, not 20.5 %, "
    f"the return on $300,000 is {PAPER_YEAR.return_percent():.1f} %, not 21.3 %, and the payback "
    f"takes {PAPER_YEAR.payback_years():.1f} years, not 4.7.",
)
_READINGS = (
    "We take wear as a cost that is never negative, and weight it by each scenario's probability.",
    "Real-time prices follow the size of the forecast, so that negative prices work too. Above "
    "zero the defaults are the paper's twice and half.",
    "Eq. 2e's cap on the shortage applies to the plan only, since an unseen day must be met "
    "whatever it brings.",
)
_NOT_REPRODUCED = (
    "Fig. 9's split of the discharge into 526.3 kWh sold and 1,074 kWh sent to the stations. With "
    "one scenario and Γ = 0 both earn the same in our model, and we serve the stations first.",
)
_RIVALS = {
    "complete_no_storage": "with no battery",
    "deterministic": "with a plan for one typical day",
}
_DAYS = {"weekday": "weekdays", "weekend": "weekend days", "all": "days of the whole week"}


def headline_answer(results: BiddingResults) -> Story:
    plan = results.case("complete")
    answer = (
        f"Bid for {plan['bid_kwh']:,.0f} kWh and offer {plan['offer_kwh']:,.0f} kWh. On days that "
        f"the plan never saw, that costs {dollars(plan['reactive_usd'])} a day if the battery "
        "reacts to each step's demand."
    )
    key_figures = [
        (f"{plan['bid_kwh']:,.0f} kWh", "bid for the day"),
        (dollars(plan["reactive_usd"]), "a day, settled reactively"),
    ]
    comparisons = [
        difference(results, plan, results.case(case), "reactive").against(rival)
        for case, rival in _RIVALS.items()
        if results.has(case)
    ]
    if comparisons:
        answer += f" It is {', and '.join(comparisons)}."
    if results.has("complete_no_storage"):
        key_figures.append(_yearly_saving(results))
        reactive, causal = (kept_percent(results, name) for name in ("reactive", "causal"))
        if reactive is not None:
            answer += (
                f" Reacting keeps {reactive:.0f} % of what the battery would save with foresight, "
                f"and a fixed schedule keeps {causal:.0f} %."
            )
            key_figures.append((f"{reactive:.0f} %", "of the saving with foresight is kept"))
    return Story(
        title="Bidding for charging stations in the day-ahead market",
        question="What should an aggregator of charging stations with a battery bid for tomorrow?",
        answer=answer,
        key_figures=key_figures,
        assumptions=[*_inputs(results), *_fitted(results), *_READINGS],
        errata=_ERRATA,
        not_reproduced=_NOT_REPRODUCED,
        citation="Sarker et al., IET Generation, Transmission & Distribution 12(5), 2018.",
    )


def _yearly_saving(results: BiddingResults) -> tuple[str, str]:
    effect = storage_effect(results, "reactive")
    if not (effect.cheaper or effect.dearer):
        return "No clear saving", "from the battery, settled reactively"
    amount = dollars(abs(settled_year(results, "reactive").saving()))
    verb = "saved" if effect.cheaper else "lost"
    return amount, f"{verb} a year by the battery, settled reactively"


def _inputs(results: BiddingResults) -> list[str]:
    settings, prices = results.settings_of("complete"), results.data["price_day"].attrs
    fleet, demand = results.settings.fleet, results.data["fleet_demand"].attrs
    return [
        f"{fleet.vehicles:,} vehicles {'with' if fleet.home_charging else 'with no'} home "
        f"charging make {demand['sessions_per_day']:,.0f} sessions a day over {fleet.days:,} "
        f"{_DAYS[fleet.day_type]}. Long trips need a further "
        f"{demand['shortfall_kwh_per_day']:,.0f} kWh a day elsewhere. We do not have the paper's "
        "demand or prices.",
        f"Prices are those of {prices['selected']}, {prices['source']}. They clear up to "
        f"{100 * settings.market.deviation_share:g} % higher, evenly and independently by "
        "step. Every bid is accepted, and none moves the price.",
        f"The battery starts and ends the day {100 * settings.storage.initial_soc:g} % full. The "
        "paper draws that level at random.",
        "The three ways to settle a day are ours, and all keep the bids as placed. With foresight "
        "the battery knows the whole day's demand, as each scenario of the model does. Causally, "
        "it keeps to a fixed schedule, the plan's mean. Reactively, it sees only its charge and "
        "the current step's demand.",
        "A year is 365 such days, so it has no seasons and no price spikes.",
    ]


def _fitted(results: BiddingResults) -> list[str]:
    fitted = []
    if has_fitted_prices(results):
        fitted.append(
            "The shape of the built-in prices is fitted: it has the troughs and peaks of the "
            "paper's Section 4.3, and was chosen for giving the trends of Figs. 9 and 10. The "
            "rows that rest on it are calibrated, which is no reproduction."
        )
    if has_fitted_curve(results.settings):
        fitted.append(
            "The built-in curve of depth wear is fitted to what the paper says of Figs. 7 and 8."
        )
    return fitted
