"""The exchange study's question and answer."""

import pandas as pd

from chargeplan.report.formatting import dollars
from chargeplan.report.sections import Story
from chargeplan.studies.exchange.tables import ExchangeResults, least_stock, limit_text, stock_sweep

_ERRATA = (
    "Eq. 20 tests a bay's charge after the swap, so that only nearly full customers could be "
    "served. The battery that leaves is tested here.",
    "Eq. 21 binds every bay, chosen or not, and nothing stops one battery being sold twice in a "
    "step. Both are mended.",
    "No equation refills the stock by the end of the day, or forbids charging and discharging at "
    "once, which pays at negative prices. Both rules are added.",
    "Eq. 27 makes ageing an income, and the published profits leave no room for it. Wear is a cost "
    "here, and is priced at zero except in its own case.",
    "Eq. 33 protects the power into the batteries. The billed energy is protected here.",
    "Eq. 34 maximises what the text minimises, and Eq. 40 leaves out the efficiency. The plug-in "
    "station charges as early as it can, under the same limit as the exchange station.",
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
    fitted = "assumed, since the paper's are lost. The defaults were fitted to its totals"
    prices = fitted if origin == "assumed" else f"{origin}, plus {dollars(adder, 4)} a kWh"
    customers = fitted if arrivals.get("assumed") else f"those of {arrivals['source']}"
    return [
        f"Prices are {prices}. Exports earn the import price.",
        f"Arrivals are {customers}. They are known a day ahead, and nobody queues for a swap.",
        "The whole month's demand charge is set against the one day that raises the peak.",
        "Money is in the prices' currency, and is shown as dollars.",
    ]
