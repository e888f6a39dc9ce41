"""What a site's value rests on: the alternative, the tariff's terms and the prices."""

from collections.abc import Iterator

import pandas as pd
import yaml

from chargeplan.locations import RESOURCES
from chargeplan.phrases import counted
from chargeplan.readers.urdb import not_applied
from chargeplan.readers.urdb_record import UtilityTariff
from chargeplan.site.costs import Costs
from chargeplan.site.settings import SiteDescription
from chargeplan.studies.site.findings import (
    Caveat,
    SiteResults,
    all_bills,
    bills_of,
    bought,
    design_of,
    is_short,
    main_settings,
    outcomes_of,
    rival_of_buying,
    rival_of_the_quote,
    schedule_of,
)
from chargeplan.studies.site.inputs import tariffs_for
from chargeplan.tariffs.bill import years_without_dates
from chargeplan.tariffs.catalogue import tariff_from

_NOTABLE_SHARE, _NOTABLE_EXPORT_SHARE = 0.1, 0.01


def money_caveats(results: SiteResults, case: pd.Series) -> Iterator[Caveat]:
    yield from _of_who_may_have_the_tariff(results)
    yield from _of_what_needs_no_equipment(results, case)
    yield from _of_the_exports(results, case)
    yield from _of_the_bills(results, case)
    yield from _of_the_equipments_prices(results, case)


def _of_what_needs_no_equipment(results: SiteResults, case: pd.Series) -> Iterator[Caveat]:
    """The headline is against today's bill, and so credits a purchase with all that changes."""
    if is_short(case) or (other := rival_of_buying(results, case)) is None:
        return
    money, added = results.money, case["npv_usd"] - other["npv_usd"]
    verdict = "better" if added >= 0 else "worse"
    text = f"Over the project, buying is {money(abs(added))} {verdict} than having no equipment."
    if abs(time := added - case["added_money_usd"]) >= max(_NOTABLE_SHARE * abs(added), 1):
        cost = money(main_settings(results).charging.delay_cost_per_hour)
        text += (
            f" In money it {_gains_or_loses(results, case['added_money_usd'])}. In drivers'"
            f" time, at {cost} an hour, it {_gains_or_loses(results, time)}."
        )
    if 0 <= added < _NOTABLE_SHARE * case["capital_usd"]:
        text += f" That is a close call: it is under {_NOTABLE_SHARE:.0%} of the capital cost."
    yield Caveat(text)


def _gains_or_loses(results: SiteResults, amount: float) -> str:
    return f"{'gains' if amount >= 0 else 'loses'} {results.money(abs(amount))}"


def _of_the_exports(results: SiteResults, case: pd.Series) -> Iterator[Caveat]:
    """Their terms are often a default, and many connections let PV export but not a battery."""
    schedule, earned = schedule_of(results), case["exports_usd_per_year"]
    by_battery_kw = schedule["sell_kw"].clip(upper=schedule["discharge_kw"])
    battery_exports = (
        by_battery_kw.sum() > _NOTABLE_EXPORT_SHARE * schedule["discharge_kw"].sum()
        and main_settings(results).grid.export_limit_kw is None
    )
    other = rival_of_buying(results, case)
    added = case["npv_usd"] - (0 if other is None else other["npv_usd"])
    at_stake = earned * Costs(main_settings(results)).present_value_of_saving
    if not battery_exports and at_stake < max(_NOTABLE_SHARE * added, 1):
        return
    tariff = tariff_from(design_of(results).tariff)
    text = f"Exports earn {results.money(earned)} a year of the saving"
    if tariff.netting:
        later = " and later ones" if tariff.carries_surplus else ""
        text += f", as they are taken to offset imports of the same {tariff.netting}{later}"
    text += "."
    if bought(case) and at_stake > added > 0:
        text += " Over the project that is more than the purchase gains."
    if battery_exports:
        text += f" The battery exports too, at up to {by_battery_kw.max():,.0f} kW."
    yield Caveat(
        f"{text} Ask the utility whether it allows these exports.",
        "If the site may not export, set site.grid.export_limit_kw to 0. A URDB tariff's dgrules"
        " says how exports are paid, and is net metering if it is left out.",
    )


def _of_who_may_have_the_tariff(results: SiteResults) -> Iterator[Caveat]:
    if not isinstance(record := design_of(results).tariff, UtilityTariff):
        return
    least_kw, most_kw = record.peakkwcapacitymin, record.peakkwcapacitymax
    before_kw, after_kw = outcomes_of(results)["peak_kw"][["before", "causal"]]
    if min(before_kw, after_kw) < least_kw:
        wanted = f"at least {least_kw:,g} kW"
    elif max(before_kw, after_kw) > most_kw > 0:
        wanted = f"at most {most_kw:,g} kW"
    else:
        return
    after = f", and {after_kw:,.0f} kW with this design" if abs(after_kw - before_kw) >= 1 else ""
    yield Caveat(
        f"The site may not qualify for this tariff, which is for peaks of {wanted}. Its billed peak"
        f" is {before_kw:,.0f} kW{after}. Ask the utility."
    )


def _of_the_bills(results: SiteResults, case: pd.Series) -> Iterator[Caveat]:
    settings, record = main_settings(results), design_of(results).tariff
    if "example_tariff" in results.data:
        yield Caveat(
            "This is on a made-up example tariff.", "Set inputs.tariff to your own tariff."
        )
    for name, tariff in tariffs_for(settings, results.data).items():
        if isinstance(tariff.record, UtilityTariff) and (
            why := not_applied(tariff.record).get("servicetype")
        ):
            yield Caveat(f"The bills on “{name}” are not whole: {why}.")
    at_minimum = int((bills_of(results, "causal")["minimum"] > 0.005).sum())
    if at_minimum and bought(case):
        yield Caveat(
            f"The tariff's minimum charge sets the new bill in {counted(at_minimum, 'month')} of"
            " the record, and so limits the saving."
        )
    years = set(pd.PeriodIndex(all_bills(results)["month"], freq="M").year)
    for warning in years_without_dates(tariff_from(record), years):
        yield Caveat(warning, "List the tariff's dates for every year of the record.")


def _of_the_equipments_prices(results: SiteResults, case: pd.Series) -> Iterator[Caveat]:
    settings = main_settings(results)
    has_price = settings.design and settings.design.price is not None
    if has_price and rival_of_the_quote(results, case) is None:
        return
    written = yaml.safe_load((RESOURCES / "init" / "settings.yaml").read_text(encoding="utf-8"))
    sources = {
        "built-in figures from a paper of 2022": SiteDescription().model_dump(),
        "NREL's general figures of January 2026": written,
    }
    per_kwh = Costs(settings).battery.energy_cost_per_kwh
    for source, listed in sources.items():
        is_listed = {
            "battery": (
                per_kwh == listed["battery"]["energy_cost_per_kwh"]
                and settings.battery.max_power_kw != 0
            ),
            "PV": settings.pv.cost_per_kw == listed["pv"]["cost_per_kw"] and settings.pv.max_kw > 0,
        }
        if not (names := [name for name in is_listed if is_listed[name]]):
            continue
        whose = "other options' " if has_price else ""
        text = f"The {whose}{' and '.join(names)} prices are {source}, not quotes."
        if case["currency"] != "USD":
            text += f" They are US dollar figures, taken as {case['currency']} without conversion."
        yield Caveat(text, "Give your own prices under site.battery and site.pv.")
