"""The bays study's question and answer."""

from chargeplan.report.formatting import dollars
from chargeplan.report.sections import Story
from chargeplan.studies.bays.published import least_wear_usd
from chargeplan.studies.bays.tables import TABLE_II, BaysResults

_ERRATA = (
    "Table II's costs cannot follow from the stated inputs. Section V asks for 200 batteries with "
    "50 in stock, each charged from at most 0.15 to 0.9 at an efficiency of 0.9. With a = 5 and "
    f"24 slots, Eq. 34 puts wear alone at {dollars(least_wear_usd(50), 2)} or more for 50 bays; "
    f"the printed total is {dollars(TABLE_II['miqp_usd'][50], 2)}.",
    "Eq. 9 prices a slot's charging at p θ r, and the text after Eq. 18 at p θ r ΔT. Eq. 9 is "
    "used here. The two agree at the paper's one-hour slots, so none of its results is affected.",
)
_EXTENSIONS = (
    "The wear coefficient is taken per hour at 1C, so that shorter steps do not lessen the wear.",
    "The paper takes cost to rise with the charging rate, so its cycles end at the threshold. We "
    "extend Eq. 32 and the multipliers to negative prices, at which charging further can pay.",
    "Our Benders master has a variable for each charging cycle, priced by the paper's subproblem.",
)
_NOT_REPRODUCED = (
    "The run times of Table II and Fig. 9c are Gurobi's, which we did not run. Column generation "
    "stands in for it.",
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
    fit = settings.calibration
    return Story(
        title="Scheduling the bays of a battery charging station",
        question="When should each bay unload its battery, and how fast should it charge?",
        answer=answer,
        key_figures=[
            (dollars(day["objective"], 2), "for the day"),
            (dollars(day["objective"] / max(day["batteries_unloaded"], 1), 2), "per battery"),
            (f"{day['energy_kwh']:,.0f} kWh", "drawn"),
            (f"{day['gap']:.3%}", "certified gap"),
        ],
        assumptions=[
            "The paper's prices and other load are lost. The built-in prices follow its "
            "description, and the built-in load was fitted to what it says of Fig. 7. "
            f"A market day's load is scaled to a peak of {settings.grid.market_peak_kw:,g} kW.",
            f"The calibrated parameters multiply the wear cost by {fit.wear_factor:.3g} and the "
            f"prices by {fit.price_factor:.3g}. The built-in factors were fitted to Table II, "
            "so matching it reproduces nothing.",
            "The charge of the battery that each bay would load at each step is drawn once and "
            "known ahead, so the plan favours lucky instants. Depleted batteries never run out.",
            *_EXTENSIONS,
        ],
        errata=_ERRATA,
        not_reproduced=_NOT_REPRODUCED,
        citation="Tan, Qu, Sun, Li and Tsang, Optimal Scheduling of Battery Charging Station "
        "Serving Electric Vehicles Based on Battery Swapping.",
    )
