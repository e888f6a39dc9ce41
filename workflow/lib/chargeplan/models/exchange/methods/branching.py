"""How to split the plans that a mixture stands between.

Each question is about one customer: are they served at all, or are they served with one of the
batteries that can be full soonest? Once every answer is whole, the mixture is a matching.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from chargeplan.models.exchange.arrays import Arrays
from chargeplan.models.exchange.methods.master import Mixture
from chargeplan.vectors import Flags, Floats

_WHOLE = 1e-6
_FIRST_LOSSES = (1.0, 0.1)
"""Whether a customer is served matters more than with which battery, until trials differ."""
_WEIGHT_OF_MEAN = 0.3
_LEAST_LOSS = 1e-5
"""So that a question with one free answer is still ranked by its other."""
_TRIALS_TO_TRUST = 3
_MOST_PROBES = 6


@dataclass(frozen=True)
class Rules:
    allowed: Flags
    """By source and exit."""
    promised: Flags
    """The customers who may not be refused."""


@dataclass(frozen=True)
class Choice:
    """One answer to whether a customer is served from among some sources."""

    customer: int
    sources: Flags
    is_yes: bool
    moved: float
    """The weight in the mixture that this answer rules out."""
    profit_before: float

    def added_to(self, rules: Rules) -> Rules:
        allowed, promised = rules.allowed.copy(), rules.promised.copy()
        allowed[:, self.customer] &= self.sources == self.is_yes
        promised[self.customer] |= self.is_yes
        return Rules(allowed, promised)


class Brancher:
    """Asks the question whose two answers have lost the most profit so far (pseudo-costs)."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays
        lateness_kwh = arrays.reach_before_kwh[arrays.start] - arrays.entry_kwh
        self._by_readiness = np.argsort(lateness_kwh, kind="stable")
        # By question (served at all, or from an early source), customer and answer (no or yes).
        self._losses, self._trials = np.zeros((2, 2, arrays.customers, 2))

    def choices(self, mixture: Mixture, probe: Callable[[Choice], float]) -> list[Choice]:
        """The two answers to the best question, the likelier first. A matching has none.

        `probe` estimates the profit after an answer, for questions that have had few trials.
        """
        customers = self._arrays.customers
        so_far = mixture.weights[self._by_readiness, :-1].cumsum(axis=0)
        served = so_far[-1]
        balance = np.minimum(so_far, served - so_far)
        last_early = balance.argmax(axis=0)
        is_open = np.array([np.minimum(served, 1 - served), balance.max(axis=0)]) > _WHOLE
        if not is_open.any():
            return []
        yes_weight = np.array([served, so_far[last_early, np.arange(customers)]])
        moved = np.stack([yes_weight, 1 - yes_weight], axis=2)

        def best_question() -> tuple[int, int]:
            score = (self._expected_losses() * moved + _LEAST_LOSS).prod(axis=2)
            return divmod(int(np.where(is_open, score, -1).argmax()), customers)

        def answers(question: int, customer: int) -> list[Choice]:
            among = self._by_readiness[: last_early[customer] + 1 if question else None]
            by_no, by_yes = moved[question, customer]
            yes = Choice(customer, np.isin(self._arrays.kind, among), True, by_yes, mixture.profit)
            return [yes, replace(yes, is_yes=False, moved=by_no)]

        for _ in range(_MOST_PROBES):
            if self._trials[best_question()].min() >= _TRIALS_TO_TRUST:
                break
            for answer in answers(*best_question()):
                self.learn(answer, probe(answer))
        return sorted(answers(*best_question()), key=lambda answer: answer.moved)

    def learn(self, choice: Choice, profit_after: float) -> None:
        place = (int(not choice.sources.all()), choice.customer, int(choice.is_yes))
        self._losses[place] += max(choice.profit_before - profit_after, 0) / choice.moved
        self._trials[place] += 1

    def _expected_losses(self) -> Floats:
        """Per unit of weight moved. A customer with few trials takes after the others."""
        mean = (self._losses.sum(axis=(1, 2)) + _FIRST_LOSSES) / (self._trials.sum(axis=(1, 2)) + 1)
        losses = self._losses + _WEIGHT_OF_MEAN * mean[:, None, None]
        return losses / (self._trials + _WEIGHT_OF_MEAN)
