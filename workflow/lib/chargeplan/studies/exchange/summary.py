"""The exchange study's question and answer."""

import pandas as pd

from chargeplan.report.formatting import dollars
from chargeplan.report.sections import Story
from chargeplan.studies.exchange.tables import (
    ExchangeResults,
    has_fitted_arrivals,
    least_stock,
    limit_text,
    stock_sweep,
)

_ERRATA = (
    "Eq. 20 asks that a bay hold 90 % at the end of a swap's step, when by Eq. 8 and 15 it holds "
    "the customer's battery. The text asks it of the battery that leaves, which is tested here.",
    "Eq. 21 is given as a linear form of Eq. 15, but lacks its choice of bay. As the energy sold "
    "cannot be negative, it holds every bay above each arriving customer's charge. Here it binds "
    "the chosen bay only.",
    "Eq. 34 is a maximum, and the text above it twice says that it is minimised. Here the plug-in "
    "station charges as early as it can, as the text intends.",
    "Section 5.2 calls the fall from 124.97 $ to 119.7 $ a decrease of 4.6 %. It is 4.2 % of the "
    "first and 4.4 % of the second.",
)
_CHANGES = (
    "We add that a bay serves one customer a step, and that a battery does not charge and "
    "discharge at once. The full stock at the day's end comes from the text of section 5.1.",
    "Wear is the size of Eq. 27's loss, taken as a cost. The paper gives no price for it and its "
    "totals add up without it, so it is priced at zero by default, except in its own case.",
    "The price bands protect the billed energy, where Eq. 33 has the charging power. The plug-in "
    "station counts losses against its limit as the exchange station does, where Eq. 40 has none.",
)


def headline_answer(results: ExchangeResults) -> Story:
    base = results.case("base")
    sentences = [
        f"With {limit_text(results, 'base')}, the station serves {base['served']:g} of "
        f"{base['customers']:g} customers and earns {dollars(base['objective'], 2)} in the day."
    ]
    key_figures = [
        (dollars(base["objective"], 2), "profit a day"),
        (f"{base['served']:g} of {base['customers']:g}", "customers served"),
        (f"{base['peak_kw']:,.0f} kW", "peak draw"),
    ]
    if results.has("limited") and results.has("plug_in"):
        sentences.append(_against_plug_in(results))
    if len(results.solved_in("stock")) > 1:
        enough = least_stock(stock_sweep(results))
        sentences.append(
            f"The smallest stock tried that serves {enough['served']:g} customers is "
            f"{enough['batteries']}, which earns {dollars(enough['objective'], 2)}."
        )
        key_figures.append((f"{enough['batteries']}", f"batteries serve {enough['served']:g}"))
    return Story(
        title="Operating a battery exchange station",
        question="Which battery goes to which customer, and when should each one charge?",
        answer=" ".join(sentences),
        key_figures=key_figures,
        assumptions=_assumptions(results),
        errata=_ERRATA,
        citation="Zaher, Shaaban, Mokhtar and Zeineldin, Optimal Operation of Battery Exchange "
        "Stations for Electric Vehicles.",
    )


def _against_plug_in(results: ExchangeResults) -> str:
    swap, plug = results.case("limited"), results.case("plug_in")
    stay = plug.get("mean_stay_minutes")
    return (
        f"With {limit_text(results, 'limited')} it earns {dollars(swap['objective'], 2)}; a "
        f"plug-in station with {limit_text(results, 'plug_in')} earns "
        f"{dollars(plug['objective'], 2)} after {dollars(plug['demand_charge'], 2)} of "
        "demand charge"
        + ("." if pd.isna(stay) else f", and keeps a customer {stay:,.0f} minutes on average.")
    )


def _assumptions(results: ExchangeResults) -> list[str]:
    arrivals, origin = results.data["arrivals"].attrs, results.case("base")["prices"]
    adder = results.settings_of("base").prices.adder_per_kwh
    fitted = "assumed, since the paper's are lost. The defaults were fitted to its results"
    prices = fitted if origin == "assumed" else f"{origin}, plus {dollars(adder, 4)} a kWh"
    customers = fitted if has_fitted_arrivals(results) else f"those of {arrivals['source']}"
    return [
        f"Prices are {prices}. Exports earn the import price.",
        f"Arrivals are {customers}. They are known a day ahead, and nobody queues for a swap.",
        "The whole month's demand charge is set against the one day that raises the peak.",
        "Money is in the prices' currency, and is shown as dollars.",
        "The built-in swap price is inferred from the paper's income, and the built-in budgets of "
        "the price bands were fitted to its robust results.",
        *_CHANGES,
    ]
