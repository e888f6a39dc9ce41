"""Tariffs and grid connections to choose from, each with its own best design."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from chargeplan.readers.typed_tariff import TypedTariff
from chargeplan.site.options import (
    SHORT_KWH_PER_YEAR,
    Score,
    best_of,
    is_allowed,
    options_of,
    score_of,
    score_options,
)
from chargeplan.site.site import Site
from chargeplan.solver.limits import Limits
from chargeplan.tariffs.catalogue import tariff_from
from chargeplan.tariffs.tariff import Tariff


@dataclass(frozen=True)
class Choice:
    tariff_name: str
    site: Site
    scores: dict[str, Score]

    @cached_property
    def allowed(self) -> dict[str, Score]:
        return {
            name: score
            for name, score in self.scores.items()
            if is_allowed(self.site, score.option)
        }

    @property
    def option(self) -> str:
        return best_of(self.allowed)

    @property
    def best(self) -> Score:
        return self.scores[self.option]

    @property
    def option_without_equipment(self) -> str | None:
        """The best that buys nothing and serves the site: what a purchase has to beat."""
        ways = "none", self.site.description.charging.management
        rivals = {
            name: score
            for name, score in self.scores.items()
            if name in ("nothing", "capacity", "managed")
            and score.option.management in ways
            and score.per_year("shortfall_kwh") < SHORT_KWH_PER_YEAR
        }
        return best_of(rivals) if rivals else None


def score_choices(today: Site, tariffs: Mapping[str, Tariff], limits: Limits) -> list[Choice]:
    """Each tariff on each connection. Today's come first."""
    description, grid = today.description, today.description.grid
    upgraded = [
        grid.model_copy(
            update={
                "import_limit_kw": each.import_limit_kw,
                "connection_cost": each.cost,
                "upgrades": [],
            }
        )
        for each in grid.upgrades
    ]
    choices = []
    for (name, listed), connection in itertools.product(tariffs.items(), [grid, *upgraded]):
        site, tariff, present_kw = today, listed, None
        if description.choose_capacity and listed.capacity:
            tariff, present_kw = _with_open_capacity(listed), listed.capacity.subscribed_kw
        if tariff is not today.tariff or connection is not grid:
            site = Site(
                today.record,
                tariff,
                description.model_copy(update={"grid": connection}),
                today.seed,
                today,
            )
        choices.append(
            Choice(name, site, score_options(site, options_of(site, present_kw), limits))
        )
    best = best_choice(choices)
    return [_with_the_design_of(best, choice) for choice in choices]


def _with_the_design_of(best: Choice, choice: Choice) -> Choice:
    """Two searches differ by chance, which must not pass for what a dearer connection is worth."""
    cost, best_cost = (each.site.description.grid.connection_cost for each in (choice, best))
    if choice.tariff_name != best.tariff_name or cost >= best_cost:
        return choice
    rivals = {
        "own": choice.scores[best.option],
        "moved": score_of(choice.site, best.best.option, best.best.trials),
    }
    return replace(choice, scores=choice.scores | {best.option: rivals[best_of(rivals)]})


def best_choice(choices: list[Choice]) -> Choice:
    return choices[best_of(dict(enumerate(choice.best for choice in choices)))]


def _with_open_capacity(tariff: Tariff) -> Tariff:
    record = tariff.record
    if (
        not (isinstance(record, TypedTariff) and record.capacity)
        or record.capacity.subscribed_kw is None
    ):
        return tariff
    capacity = record.capacity.model_copy(update={"subscribed_kw": None})
    return tariff_from(record.model_copy(update={"capacity": capacity}))
