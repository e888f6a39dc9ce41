"""The bays study's question and answer."""

from chargeplan.report.formatting import dollars
from chargeplan.report.sections import Story
from chargeplan.studies.bays.published import least_wear_usd
from chargeplan.studies.bays.tables import TABLE_II, BaysResults

_ERRATA = (
    "The Benders cuts as printed are nearly empty: the master all but enumerates the plans. Here "
    "it has a variable for each charging cycle, which the paper's closed form prices.",
    "Eq. 32 ends every cycle exactly at the threshold, and section IV-C's multipliers assume "
    "positive prices. At negative prices it pays to charge further, and both are extended.",
    "Table I's threshold of 0.99 is 0.9 with a footnote mark, and its 3.3 kW must be divided by "
    "the battery's capacity to give a rate.",
    "The price term after Eq. 18 counts a step's length twice, and the wear coefficient has no "
    "unit. It is taken per hour at 1C, so that shorter steps do not lessen the wear.",
)


def headline_answer(results: BaysResults) -> Story:
    name = "stated" if results.has("stated") else results.named_cases()["case"].iloc[0]
    day, settings = results.case(name), results.settings_of(name)
    answer = (
        f"{day['bays']:,.0f} bays fill {day['batteries_unloaded']:,.0f} batteries for "
        f"{dollars(day['objective'], 2)}, of which {dollars(day['wear_cost_usd'], 2)} is wear. "
        f"The line is at its limit for {day['at_grid_limit_hours']:.3g} hours."
    )
    if results.has("real_prices") and name != "real_prices":
        market = results.case("real_prices")
        answer += f" The market day ({market['prices']}) costs {dollars(market['objective'], 2)}."
    impossible = (
        "The published costs are impossible with the stated inputs: at 50 bays wear alone is at "
        f"least {dollars(least_wear_usd(50), 2)}, against a published total of "
        f"{dollars(TABLE_II['miqp_usd'][50], 2)}."
    )
    fit = settings.calibration
    return Story(
        title="Scheduling the bays of a battery charging station",
        question="When should each bay unload its battery, and how fast should it charge?",
        answer=f"{answer} {impossible}",
        key_figures=[
            (dollars(day["objective"], 2), "for the day"),
            (dollars(day["objective"] / max(day["batteries_unloaded"], 1), 2), "per battery"),
            (f"{day['energy_kwh']:,.0f} kWh", "drawn"),
            (f"{day['gap']:.3%}", "certified gap"),
        ],
        assumptions=[
            "The paper's prices and other load are lost. The assumed ones follow its description; "
            f"a market day's load is scaled to a peak of {settings.grid.market_peak_kw:,g} kW.",
            f"The calibrated parameters multiply the wear cost by {fit.wear_factor:.3g} and the "
            f"prices by {fit.price_factor:.3g}. They were fitted to Table II, so matching it "
            "reproduces nothing.",
            "The charge of the battery that each bay would load at each step is drawn once and "
            "known ahead, so the plan favours lucky instants. Depleted batteries never run out.",
        ],
        errata=[f"{impossible} Both the stated and a calibrated set are solved.", *_ERRATA],
        citation="Tan, Qu, Sun, Li and Tsang, Optimal Scheduling of Battery Charging Station "
        "Serving Electric Vehicles Based on Battery Swapping.",
    )
