"""The sizing study's question and answer."""

from chargeplan.report.formatting import dollars, purchase
from chargeplan.report.sections import Story
from chargeplan.studies.core.results import Results
from chargeplan.studies.sizing.settings import SizingSettings

_ERRATA = (
    "Eq. 34 compares one year's cycles with the battery's whole cycle life, and so never binds. "
    "The cycles of all the project's years are counted here, as the paper's own tables imply.",
    "Eq. 23 and 24 count a step's energy twice, so that the battery could neither fill nor empty. "
    "They are dropped; Eq. 35 holds the intended limit.",
    "Eq. 16 takes the absolute temperature difference, by which cold cells would lose output too. "
    "The signed difference is used.",
    "Eq. 45 protects only imports against adverse prices, and Eq. 49-51 let energy vanish. "
    "Exports are protected too, and demand and PV are scaled step by step.",
    "Table 2 gives PV a life of 25 years, but the published costs spread it over the project's.",
    "Case I's demand charges are 55 % above Case II's, not 35 %, and the five-year battery cost "
    "of Table 4 is 0.25 % too low.",
)


def headline_answer(results: Results[SizingSettings]) -> Story:
    best, settings = results.case("degradation"), results.settings_of("degradation")
    before, savings = best["grid_only_usd_per_year"], best["savings_usd_per_year"]
    bought = purchase(best["battery_kwh"], best["battery_kw"], best["pv_kw"])
    if bought:
        answer = (
            f"Buy {bought}. The yearly cost, investment included, goes from {dollars(before)} to "
            f"{dollars(best['objective'])}, with the battery worked gently enough to last "
            f"{settings.finance.lifetime_years:g} years."
        )
    else:
        answer = f"Buy nothing: no battery or PV beats the grid's {dollars(before)} a year."
    draws = results.solved_in("demand_seed")
    if len(draws) > 1 and bought:
        answer += (
            f" Over {len(draws)} draws of the demand, the best capacity runs from "
            f"{draws['battery_kwh'].min():,.0f} to {draws['battery_kwh'].max():,.0f} kWh."
        )
    habits = "fitted to the survey file" if "travel" in results.data else "the paper's"
    prices = "the price file's" if "prices" in results.data else "assumed, 0.06 to 0.29 $/kWh"
    noon = results.data["pv"].attrs["minutes_after_solar_noon"]
    return Story(
        title="Sizing a fast-charging station's battery and PV",
        question="How much battery and PV should a fast-charging station buy?",
        answer=answer,
        key_figures=[
            (f"{best['battery_kwh']:,.0f} kWh", f"battery, at {best['battery_kw']:,.0f} kW"),
            (f"{best['pv_kw']:,.0f} kW", "PV"),
            (dollars(savings), "saved a year"),
            (f"{best['peak_kw']:,.0f} kW", "peak demand"),
        ],
        assumptions=[
            f"Departure times and mileage are {habits}. One sampled weekday and one weekend day "
            "stand for the year's demand, and nearly every vehicle charges daily.",
            f"Prices are {prices}; the paper's are lost. Exports earn the import price.",
            "Weather and prices are lined up by day of the year and local clock time. PV output "
            f"is centred {abs(noon):.0f} minutes {'after' if noon > 0 else 'before'} solar noon.",
            "The schedule knows each day in advance, so its savings are a ceiling. To size a real "
            "station, use the site study on its own log.",
        ],
        errata=_ERRATA,
        citation="Rehman et al., Applied Energy, 2022.",
    )
