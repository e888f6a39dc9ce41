"""The sizing study's question and answer."""

from chargeplan.report.formatting import dollars, purchase
from chargeplan.report.sections import Story
from chargeplan.studies.core.claims import within
from chargeplan.studies.core.results import Results
from chargeplan.studies.sizing.published import PAPER, SAME_SCALE
from chargeplan.studies.sizing.settings import SizingSettings

_ERRATA = (
    "Eq. 34 holds one year's cycles (Eq. 32) to the battery's whole cycle life. Case I's 755 "
    "cycles a year, said to use that life up in 3.7 years, would pass it, so Case II could not "
    "save less than Case I, as it does in Table 3. All the project's years are counted here.",
    "Table 4 prints a five-year battery cost of 80,149.52 $. Its 358.22 kWh and 358.22 kW, at "
    "Table 2's 698.6 $/kWh, 300 $/kW and 4 %, give 80,353 $ by Eq. 41, or 0.25 % more.",
    "Section 6 says that no PV pays from an investment multiplier of 1.6, and section 5.3.4.2 "
    "that it stays until 1.6 and goes at 1.7. We compare with the latter.",
)
_CHANGES = (
    "Eq. 23 and 24 are left out, since Eq. 35 already keeps the stored energy in range. Eq. 16's "
    "temperature difference keeps its sign, so that cold cells gain output.",
    "In the robust cases, prices turn against exports as well as imports, and demand and PV are "
    "scaled step by step in place of Eq. 49-51.",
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
    prices = "the price file's" if "prices" in results.data else "fitted to the paper's results"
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
            f"Prices are {prices}; the original series are lost. Exports earn the import price.",
            "The built-in cycle-life curve is fitted to Tables 3 and 4 from 60 % depth up, and "
            "assumed below that. The built-in weather is Greensboro's, in place of Oak Ridge's.",
            "Weather and prices are lined up by day of the year and local clock time. PV output "
            f"is centred {abs(noon):.0f} minutes {'after' if noon > 0 else 'before'} solar noon.",
            "The schedule knows each day in advance, so its savings are a ceiling. To size a real "
            "station, use the site study on its own log.",
            *_CHANGES,
        ],
        errata=_ERRATA,
        not_reproduced=_not_reproduced(best["peak_kw"]),
        citation="Rehman et al., Applied Energy, 2022.",
    )


def _not_reproduced(peak_kw: float) -> list[str]:
    """The peak with ageing has no published row of its own."""
    published_kw = PAPER["peak_kw"]["Case II"]
    if within(peak_kw, published_kw, SAME_SCALE):
        return []
    return [
        f"Case II's peak demand is {peak_kw:,.0f} kW here and {published_kw:,.0f} kW in Table 3. "
        "It depends on the day's demand and prices, and the paper's are lost."
    ]
