"""The base class and field types of configs and problem files, and their error messages."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr, ValidationError, model_validator

from chargeplan.errors import InputError, suggest

LARGEST = 1e12
"""No price, power or cost comes near this, and solvers lose all precision beyond it."""

Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Price = Annotated[float, Field(ge=-1e6, le=1e6)]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Field(gt=0, le=LARGEST)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(ge=0.01, le=1)]
Cell = bool | int | float | str | None
Plain = dict[str, Any]
"""Settings as YAML and JSON hold them: before validation, and on their way to a job."""
Seed = Annotated[int, Field(ge=0, lt=2**32)]

_MOST_FAULTS_SHOWN = 25


@dataclass(frozen=True)
class _UnknownKey:
    hint: str


class Strict(BaseModel):
    """Immutable, finite and closed to unknown keys. A field's docstring is its manual entry.

    A validator raises `ValueError` with the cause and the remedy; `validate` adds the place.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _keys_and_booleans(cls, given: object) -> object:
        """An unknown key is only marked, so that the section's other faults are found too."""
        if not isinstance(given, Mapping):
            return given
        unknown = {}
        for key, value in given.items():
            field = cls.model_fields.get(key)
            if field is None:
                unknown[str(key)] = _UnknownKey(_hint(str(key), cls))
            elif _holds_boolean(value) and not _admits_boolean(field.annotation):
                raise KeyFault(key, "true and false are not allowed here. Give a value.")
        if not unknown:
            return given
        return {key: value for key, value in given.items() if key in cls.model_fields} | unknown


@dataclass(frozen=True)
class Origin:
    """What a problem's files told, beyond their numbers. No plan depends on it."""

    starts: tuple[datetime | time | None, ...] = ()
    """When the first step starts, as far as is known. `sizing` has one for each of its days."""
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    currency: str = "USD"


class Problem(Strict):
    model: str
    """The name of the model whose problem this is."""
    _origin: Origin = PrivateAttr(default=Origin())

    @property
    def origin(self) -> Origin:
        return self._origin

    def with_origin(self, origin: Origin) -> Self:
        copy = self.model_copy()
        copy._origin = origin
        return copy


class KeyFault(ValueError):
    """Lets a validator of a whole section blame one of its keys."""

    def __init__(self, key: object, message: str) -> None:
        super().__init__(message)
        self.key = str(key)


def _hint(key: str, section: type[BaseModel]) -> str:
    """A key is as often written a level too high as it is misspelt."""
    below = [
        f'"{name}.{key}"'
        for name, field in section.model_fields.items()
        if isinstance(field.default, BaseModel) and key in type(field.default).model_fields
    ]
    return f"Did you mean {' or '.join(below)}?" if below else suggest(key, section.model_fields)


def _holds_boolean(value: object) -> bool:
    if not isinstance(value, list):
        return isinstance(value, bool)
    kinds = set(map(type, value))
    return bool in kinds or (list in kinds and any(map(_holds_boolean, value)))


def _admits_boolean(annotation: object) -> bool:
    return annotation in (bool, Any) or any(map(_admits_boolean, get_args(annotation)))


Schema = TypeVar("Schema", bound=BaseModel)


def validate(schema: type[Schema], given: object, source: str, prefix: str = "") -> Schema:
    """Build `schema` from plain data, or raise an `InputError` that names `source` and the keys."""
    try:
        return schema.model_validate(given)
    except ValidationError as error:
        faults: dict[str, str] = {}
        found = error.errors()
        misspelt = {fault["loc"][:-1] for fault in found if fault["type"] == "extra_forbidden"}
        for fault in found:
            if fault["type"] == "missing" and fault["loc"][:-1] in misspelt:
                continue
            place, cause = _describe(fault, given, prefix)
            # Each member of a union complains; a wrong value says more than a wrong type.
            if place not in faults or not fault["type"].endswith("_type"):
                faults[place] = cause
        deepest = [
            place
            for place in list(faults)[:100]
            if not any(other.startswith((f"{place}[", f"{place}.")) for other in faults)
        ]
        lines = [
            f"{source}, {place}: {faults[place]}" if place else f"{source}: {faults[place]}"
            for place in deepest[:_MOST_FAULTS_SHOWN]
        ]
        if len(deepest) > len(lines):
            lines.append("There are more faults after these.")
        raise InputError("\n".join(lines)) from None


def _describe(fault: Mapping[str, Any], given: Any, prefix: str) -> tuple[str, str]:
    place = prefix
    for part in fault["loc"]:
        # Parts that are not in the data are pydantic's names for the members of a union.
        if isinstance(given, Mapping) and part in given:
            place, given = f"{place}.{part}", given[part]
        elif isinstance(given, list | tuple) and isinstance(part, int) and part < len(given):
            place, given = f"{place}[{part}]", given[part]
    context = fault.get("ctx", {})
    if fault["type"] == "missing":
        return f"{place}.{fault['loc'][-1]}".lstrip("."), "this key is missing. Add it."
    if isinstance(fault["input"], _UnknownKey):
        key = f".{fault['loc'][-1]}"
        return f"{place.removesuffix(key)}{key}".lstrip("."), f"unknown key. {fault['input'].hint}"
    if isinstance(context.get("error"), KeyFault):
        place = f"{place}.{context['error'].key}"
    if fault["type"] == "value_error":
        return place.lstrip("."), str(context["error"])
    shown = repr(fault["input"])
    shown = shown if len(shown) <= 60 else f"{shown[:57]}..."
    cause = f"{fault['msg'].replace('Input should', 'it should')}, but it is {shown}."
    if fault["type"] in ("model_type", "dict_type"):
        cause = f"it should hold keys and values, but it is {shown}."
    elif fault["type"] == "float_parsing":
        cause = (
            f"it should be a plain number, but it is {shown}. Leave out any currency and thousands "
            "separator, and write 20% as 0.2."
        )
    elif fault["type"].startswith("date_"):
        cause = f"it is {shown}, which is no date. Write a day of the calendar like 2025-01-31."
    elif 0 < context.get("le", context.get("lt", 0)) <= 1 and _looks_like_percentage(
        fault["input"]
    ):
        cause += f" Give a fraction, not a percentage: {fault['input'] / 100:g}."
    return place.lstrip("."), cause


def _looks_like_percentage(value: object) -> bool:
    return isinstance(value, int | float) and 1 < value <= 100


def merged(defaults: Mapping[str, Any], changes: Mapping[str, Any]) -> Plain:
    """`defaults` with `changes` laid over them, mapping by mapping."""
    result = dict(defaults)
    for key, value in changes.items():
        is_section = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if is_section else value
    return result


def nested(dotted: str, value: object) -> Plain:
    """`a.b` as `{a: {b: value}}`."""
    first, dot, rest = dotted.partition(".")
    return {first: nested(rest, value) if dot else value}
