"""What each named file gives its key, as the plain numbers of a problem."""

import math
from collections.abc import Mapping

import numpy as np

from chargeplan.errors import InputError
from chargeplan.models.exchange.problem import Battery
from chargeplan.problems import bookings, lists
from chargeplan.problems.alignment import on_steps
from chargeplan.problems.contents import Contents, Part
from chargeplan.problems.entries import Entry, PriceEntry
from chargeplan.problems.files import NamedFile
from chargeplan.problems.keys import KEYS, PRICE_CEILINGS, Quantity, Shape
from chargeplan.problems.series import read_columns
from chargeplan.problems.steps import Steps
from chargeplan.schema import validate
from chargeplan.vectors import Floats

_STANDBY_SHARE = 0.02
"""Of its peak, what an idle inverter or a meter's error may take below zero."""


def values_of(
    file: NamedFile, part: Part, contents: Contents, steps: Steps, source: str
) -> dict[str, object]:
    """By name: the file's own key, and any beside it that the file settles too."""
    name, shape = file.key.name, file.key.shape
    if shape is Shape.CUSTOMERS:
        battery = validate(Battery, part.content.get("battery"), source, "battery")
        return {name: bookings.customers(file, steps, battery)}
    if shape in (Shape.SWAPS, Shape.SWAPS_AND_RESERVE):
        return {name: bookings.swap_counts(file, steps)}
    if shape is Shape.PER_ITEM:
        return {name: _adjusted(file, lists.per_item(file, file.key.holder(part.content))).tolist()}
    if shape is Shape.SCENARIOS:
        return _scenarios(file, part, contents, steps)
    if part.model == "exchange":
        if file.key not in contents.dated and not file.figures.has_times:
            steps = steps.in_steps_of(part.price_step_minutes)
        prices = _by_step(file, contents, steps)[0]
        return {name: prices.tolist(), "price_step_minutes": steps.minutes}
    rows = _by_step(file, contents, steps)
    if file.key.quantity is Quantity.POWER:
        rows = _not_below_zero(file, rows, steps)
    return {name: (rows[0] if shape is Shape.PER_STEP else rows).tolist()}


def require_prices_in_order(part: Part, steps: Steps) -> None:
    """The model refuses the same, but knows no files and no times."""
    files = {file.key.path: file for file in part.files}
    prices = {
        key.path: values
        for key in KEYS[part.model]
        if key.quantity is Quantity.PRICE
        and (values := lists.as_numbers(key.value(part.content))) is not None
        and len(values) == steps.count
        and np.isfinite(values).all()
    }

    def told(path: str, step: int) -> str:
        origin = f" from {files[path].name}" if path in files else ""
        return f"{path}{origin} is {prices[path][step]:g}"

    for selling in prices.keys() & PRICE_CEILINGS.keys():
        excesses = {
            buying: prices[selling] - prices[buying]
            for buying in PRICE_CEILINGS[selling]
            if buying in prices and (selling in files or buying in files)
        }
        buying = max(excesses, key=lambda path: excesses[path].max(), default=None)
        if buying is None or (excess := excesses[buying]).max() <= 0:
            continue
        step = int(excess.argmax())
        if _differ_in_unit(files.get(selling), files.get(buying)):
            remedy = "They read one file with different units. Give both the same unit."
        elif selling in files:
            remedy = _shifted(files[selling], -excess[step])
        else:
            remedy = _shifted(files[buying], excess[step])
        raise InputError(
            f"at {steps.shown(steps.starts[step])}, {told(selling, step)}, and "
            f"{told(buying, step)}. Buying energy only to sell it back would pay, in "
            f"{(excess > 0).sum():,} step(s) and most in this one. {remedy}"
        )


def _differ_in_unit(one: NamedFile | None, other: NamedFile | None) -> bool:
    if one is None or other is None:
        return False
    is_one_column = (one.entry.path, one.entry.columns) == (other.entry.path, other.entry.columns)
    return is_one_column and one.entry.unit != other.entry.unit


def _shifted(file: NamedFile, change_per_kwh: float) -> str:
    """The remedy that moves every price of a file by at least this much."""
    assert isinstance(file.entry, PriceEntry)
    needed = file.entry.add_per_kwh + change_per_kwh
    if change_per_kwh < 0:
        amount = f"{math.floor(round(needed * 1e4, 6)) / 1e4:.10g} or less"
    else:
        amount = f"{math.ceil(round(needed * 1e4, 6)) / 1e4:.10g} or more"
    remedy = f"Correct the prices, or set {file.setting}.add_per_kwh to {amount}."
    if file.entry.scale != 1:
        remedy += " Check its scale too, which moves a negative price the other way."
    return remedy


def _by_step(file: NamedFile, contents: Contents, steps: Steps) -> Floats:
    """A row for each of the file's columns."""
    if series := contents.dated.get(file.key):
        rows = on_steps(series, steps, file.own_date)
    elif file.figures.has_times:
        rows = on_steps(read_columns(file, steps.date, steps.zone), steps)
    else:
        rows = lists.per_step(file, steps)
    return _adjusted(file, rows)


def _scenarios(file: NamedFile, part: Part, contents: Contents, steps: Steps) -> dict[str, object]:
    section = file.key.holder(part.content)
    has_weights = isinstance(section, Mapping) and section.get("probabilities") is not None
    if history := contents.histories.get(file.key):
        if has_weights:
            raise InputError(
                f"{file.name} is read as past days, which set their own probabilities. Remove "
                f"{file.setting.replace(file.key.name, 'probabilities')}."
            )
        days_kw, weights = history.scenarios(steps)
        rows_kw = _adjusted(file, days_kw)
    else:
        rows_kw = _by_step(file, contents, steps)
        weights = np.full(len(rows_kw), 1 / len(rows_kw))
        file.note(f"It gives {len(rows_kw):,} scenario(s), a column each.")
    scenarios = {file.key.name: _not_below_zero(file, rows_kw, steps).tolist()}
    return scenarios if has_weights else scenarios | {"probabilities": weights.tolist()}


def _adjusted(file: NamedFile, values: Floats) -> Floats:
    scale = file.entry.scale if isinstance(file.entry, Entry) else 1.0
    added = file.entry.add_per_kwh if isinstance(file.entry, PriceEntry) else 0.0
    return (values * scale + added).round(10)


def _not_below_zero(file: NamedFile, rows_kw: Floats, steps: Steps) -> Floats:
    if (least_kw := rows_kw.min()) >= 0:
        return rows_kw
    if least_kw < -_STANDBY_SHARE * rows_kw.max():
        moment = steps.starts[rows_kw.min(axis=0).argmin()]
        raise InputError(
            f"{file.name}: it gives {least_kw:,.4g} kW for the step at {steps.shown(moment)}, and "
            f"{file.setting} cannot be negative. Correct it, or name the right column in "
            f"{file.setting}.column."
        )
    file.note(f"{(rows_kw < 0).sum():,} value(s) down to {least_kw:.3g} kW were raised to 0.")
    return rows_kw.clip(0)
