"""What a site's recommendation assumes, in the client's words."""

from collections.abc import Iterator

import pandas as pd

from chargeplan.errors import listing
from chargeplan.site.costs import Costs
from chargeplan.site.settings import SiteBattery, SitePv
from chargeplan.site.simulator import GIVES_UP_AFTER_HOURS
from chargeplan.site.year import THIN_DAYS, most_added_demand
from chargeplan.studies.site.findings import (
    SiteResults,
    bills_of,
    design_of,
    main_settings,
    outcomes_of,
)
from chargeplan.tariffs.catalogue import tariff_from
from chargeplan.tariffs.words import in_words

_COUPLINGS = {
    "dc": "The chargers, battery and PV share a DC bus, behind one converter.",
    "ac": "The load is on the AC side, so only the battery and PV pay converter losses.",
}


def assumptions(results: SiteResults, case: pd.Series) -> list[str]:
    tariff = in_words(tariff_from(design_of(results).tariff), results.money)
    if design_of(results).prices:
        tariff.append("The market's price is added to each kWh.")
    return [
        *_about_money(results),
        *_about_equipment(results),
        f"The tariff is “{case['tariff']}”. {' '.join(tariff)}",
        "Every calendar month weighs the same in a year, and demand does not grow.",
        *_how_scored(results, case),
        *_about_the_site(results, case),
        *results.data["record"].attrs["alignment"],
        "At a clock change a repeated hour is averaged, and a skipped one copies the one before.",
    ]


def _about_money(results: SiteResults) -> Iterator[str]:
    terms = main_settings(results).finance
    yield (
        f"The project lasts {terms.lifetime_years} years, at a discount rate of"
        f" {terms.interest_rate:.1%}, with bills growing by {terms.price_escalation:.1%} a year and"
        f" a tax credit of {terms.tax_credit:.0%}. The net present value is all that the design"
        " saves less all that it costs, in today's money."
    )
    if terms.income_tax_rate:
        schedule = terms.depreciation or terms.lifetime_years
        how = (
            f"by the US schedule for {schedule[-1]}-year property"
            if isinstance(schedule, str)
            else f"evenly over {schedule} years"
        )
        yield (
            f"Income tax is {terms.income_tax_rate:.1%}. Capital is written off {how}, and a loss"
            " saves tax on other income in the same year."
        )
    if loan := terms.loan:
        yield (
            f"{loan.share:.0%} of the capital, less any grant, is borrowed at"
            f" {loan.interest_rate:.1%} for {loan.years} years."
        )


def _about_equipment(results: SiteResults) -> Iterator[str]:
    settings, money = main_settings(results), results.money
    costs, pv = Costs(settings), settings.pv

    def further(terms: SiteBattery | SitePv) -> str:
        fixed = f", plus {money(terms.fixed_cost)} whatever its size" if terms.fixed_cost else ""
        upkeep = [f"{money(terms.om_cost_per_kw_year)} per kW"] if terms.om_cost_per_kw_year else []
        upkeep += [f"{terms.upkeep_share:.1%} of its price"] if terms.upkeep_share else []
        return f"{fixed}. Its yearly upkeep is {' plus '.join(upkeep) or 'taken as nothing'}."

    if settings.design and settings.design.price is not None:
        yield (
            f"The given equipment costs {money(settings.design.price)}. The prices below apply to"
            " the other options."
        )
    if settings.battery.max_power_kw != 0:
        battery = costs.battery
        life = (
            f" The study sizes and works it so that its cells last {costs.battery_years} years."
            if battery.cycle_life
            else ""
        )
        price = (
            f"{money(battery.capacity_cost_per_kwh)} per kWh installed and"
            f" {money(battery.power_cost_per_kw)} per kW"
        )
        if (unit := settings.battery.unit) and unit.price is not None:
            price = (
                f"{money(unit.price)} for each unit of {unit.battery_kwh:,g} kWh and"
                f" {unit.battery_kw:,g} kW"
            )
        elif installation := battery.installation_cost_per_kwh:
            price += f", of which installation is {money(installation, 2)} per kWh"
        yield f"A battery costs {price}{further(battery)}{life}"
    if pv.max_kw:
        ageing = (
            f" It loses {pv.loss_per_year:.2%} of its output a year." if pv.loss_per_year else ""
        )
        yield (
            f"There is room for {pv.max_kw:,g} kW of new PV, at {money(pv.cost_per_kw)} per"
            f" kW{further(pv)}{ageing}"
        )
    if pv.existing_kw:
        yield (
            f"The {pv.existing_kw:,g} kW of PV that is already there costs nothing, and is in the"
            " bill both before and after. Its output is worked out from the weather."
        )


def _how_scored(results: SiteResults, case: pd.Series) -> Iterator[str]:
    bills, money = bills_of(results, "causal"), results.money
    if case["held_out"]:
        yield (
            f"The months are dealt into {bills['fold'].nunique()} groups. Each group"
            " is scored with equipment and a controller fitted to the others, and pays for its own"
            " sizes. The design to buy is then fitted to all months, on which it is worth"
            f" {money(case['fitted_npv_usd'])}; the groups gave {money(case['held_out_npv_usd'])}."
            " The lower of the two is reported. The groups' bills are corrected for the difference"
            " between their sizes and those to buy."
        )
    if added := most_added_demand(int(case["days"])):
        yield (
            f"A record of {case['days']:,.0f} days may not have met the site's hard months, so the"
            f" fit also allows for months up to {added:.0%} busier."
        )
    if thin := list(bills.index[bills["days_with_data"] < THIN_DAYS]):
        yield (
            f"Under a week of data likely understates the peak of {listing(thin)}. A longer month"
            " is named as the worst, if there is one."
        )


def _about_the_site(results: SiteResults, case: pd.Series) -> Iterator[str]:
    settings = main_settings(results)
    has_cars = "sessions" in results.data or settings.new_site
    inferred = (
        " This was inferred from"
        f" {'the power of the sessions' if has_cars else 'having meter data'}."
    )
    yield _COUPLINGS[case["coupling"]] + ("" if settings.coupling else inferred)
    if has_cars and "load" in results.data:
        includes = "chargers" in (settings.record.meter_includes or [])
        how = (
            "includes the chargers, so their load is taken out of it"
            if includes
            else "is taken to be the building's alone, so the chargers are added to it"
        )
        yield (
            f"A building shares the meter, and only the cars can be managed. The meter data {how}."
        )
    if has_cars:
        shape = "its mean power" if settings.record.session_power == "mean" else "its logged power"
        if results.data["record"].attrs["uses_port_power"]:
            shape = f"{settings.record.port_kw:g} kW, or its mean power if that is more"
        yield (
            f"Left alone, each session draws {shape}, from its start. Managed charging is taken to"
            " need no new hardware."
        )
        if (outcomes_of(results)["delay_hours"] > 0).any():
            yield (
                "A station has as many ports as it has had cars at once, and each car takes the"
                " port that, as logged, had been free longest. A slowed car keeps its port until it"
                " has its energy, and the next car there waits, even if another port is free. A car"
                f" that is {GIVES_UP_AFTER_HOURS:g} hours late leaves without the rest."
            )
    if settings.measured_at == "charger" or (
        not settings.measured_at and has_cars and case["coupling"] == "dc"
    ):
        yield (
            "The recorded energy is what vehicles received, so the grid supplies "
            f"{1 / settings.converters.efficiency - 1:.1%} more for converter losses."
        )
