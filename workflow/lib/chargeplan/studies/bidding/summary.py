"""The bidding study's question and answer."""

from chargeplan.report.formatting import dollars
from chargeplan.report.sections import Story
from chargeplan.studies.bidding.tables import (
    PAPER_YEAR,
    SETTLED,
    BiddingResults,
    difference,
    settled_year,
    storage_effect,
)

_ERRATA = (
    "Table 2 subtracts the battery's benefit from a cost that already includes it. The paper's "
    f"own figures give a saving of {PAPER_YEAR.saving_percent():.1f} %, not 20.5 %, and a payback "
    f"of {PAPER_YEAR.payback_years():.1f} years, not 4.7.",
    "The wear slopes of Eq. 4a are printed as negative, which would pay for wear. Eq. 5f has no "
    "floor, and Eq. 6 does not weight wear by scenario. All three are corrected.",
    "Real-time prices of twice and half the forecast are unbounded when it is negative. They are "
    "set by the size of the price, which is the same above zero.",
    "Eq. 2e caps the shortage, and an unseen day can break the cap. It is kept when planning and "
    "dropped when settling.",
    "With one scenario, energy sold to the grid and energy sent to the stations earn the same, "
    "so Fig. 9's split is arbitrary. Here the stations come first.",
)
_RIVALS = {
    "complete_no_storage": "with no battery",
    "deterministic": "with a plan for one typical day",
}
_DAYS = {"weekday": "weekdays", "weekend": "weekend days", "all": "days of the whole week"}


def headline_answer(results: BiddingResults) -> Story:
    plan, settings = results.case("complete"), results.settings_of("complete")
    answer = (
        f"Bid for {plan['bid_kwh']:,.0f} kWh and offer {plan['offer_kwh']:,.0f} kWh. On days that "
        f"the plan never saw, that costs {dollars(plan['causal_usd'])} a day."
    )
    key_figures = [
        (f"{plan['bid_kwh']:,.0f} kWh", "bid for the day"),
        (dollars(plan["causal_usd"]), "a day, settled causally"),
    ]
    for case, rival in _RIVALS.items():
        if results.has(case):
            foresight, causal = (difference(results, plan, results.case(case), n) for n in SETTLED)
            answer += f" It is {causal.against(rival)}, or {foresight} given foresight."
    if results.has("complete_no_storage"):
        for name, words in reversed(SETTLED.items()):
            effect, saving = storage_effect(results, name), settled_year(results, name).saving()
            verb = "saved" if effect.cheaper else "lost" if effect.dearer else None
            key_figures.append(
                (dollars(abs(saving)), f"{verb} a year by the battery, settled {words}")
                if verb
                else ("No clear saving", f"from the battery, settled {words}")
            )
    prices = results.data["price_day"].attrs
    fleet, demand = results.settings.fleet, results.data["fleet_demand"].attrs
    return Story(
        title="Bidding for charging stations in the day-ahead market",
        question="What should an aggregator of charging stations with a battery bid for tomorrow?",
        answer=answer,
        key_figures=key_figures,
        assumptions=[
            f"{fleet.vehicles:,} vehicles {'with' if fleet.home_charging else 'with no'} home "
            f"charging make {demand['sessions_per_day']:,.0f} sessions a day over {fleet.days:,} "
            f"{_DAYS[fleet.day_type]}. Long trips need a further "
            f"{demand['shortfall_kwh_per_day']:,.0f} kWh a day elsewhere. The paper's demand and "
            "prices are lost.",
            f"Prices are those of {prices['selected']}, {prices['source']}. They clear up to "
            f"{100 * settings.market.deviation_share:g} % higher, evenly and independently by "
            "step. Every bid is accepted, and none moves the price.",
            "Settled causally, the battery keeps to its mean planned schedule whatever the demand. "
            "With foresight it knows the whole day, as the paper's model assumes. A controller "
            "that reacts to demand could do better than the first.",
            "A year is 365 such days, so it has no seasons and no price spikes.",
        ],
        errata=_ERRATA,
        citation="Sarker et al., IET Generation, Transmission & Distribution 12(5), 2018.",
    )
