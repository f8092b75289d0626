"""How quantities follow from the answers that engines give, and from each other."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from treatyopt._core.amounts import DEFICIT, GAIN, LOSS_WITH_UNPAID, RECEIVED
from treatyopt._core.estimate import Estimate, exact, not_negative, ratio, unpaired, weighted_sum
from treatyopt._core.questions import Figure, Question


class Answers(Protocol):
    """One treaty in one market, as a quantity sees it."""

    def __getitem__(self, name: str) -> Estimate: ...

    def answer(self, question: Question) -> Estimate: ...

    @property
    def gross(self) -> "Answers":
        """The same market with no reinsurance."""

    def view(self, name: str) -> "Answers":
        """The same treaty at the same premiums, in another view of risk."""

    @property
    def reinsurer_cost(self) -> float: ...

    @property
    def insurer_capital(self) -> float: ...


Derivation = Callable[[Answers], Estimate]


def ask(question: Question) -> Derivation:
    return lambda source: source.answer(question)


def less(first: Estimate, second: Estimate) -> Estimate:
    return weighted_sum([(1, first), (-1, second)])


def capital_saved(source: Answers) -> Estimate:
    if source.gross is source:
        return exact(0)
    needed = Figure(LOSS_WITH_UNPAID, "var")
    net, gross = source.answer(needed), source.gross.answer(needed)
    return less(gross, net)


def reinsurer_profit(source: Answers) -> Estimate:
    return less(source.answer(Figure(GAIN, "mean")), exact(source.reinsurer_cost))


def reinsurer_deficit(source: Answers) -> Estimate:
    premiums = source.answer(Figure(RECEIVED, "mean"))
    if not premiums.value:  # every recovery is then a deficit
        recoveries = source["expected_ceded"]
        return exact(math.inf) if recoveries.value > recoveries.error else recoveries
    return not_negative(ratio(source.answer(Figure(DEFICIT, "excess")), premiums))


def solvency(source: Answers) -> Estimate:
    needed = source["capital_var"]
    return ratio(exact(source.insurer_capital), needed) if needed.value > 0 else _unbounded(needed)


def return_on(capital: str, profit: Derivation) -> Derivation:
    def derive(source: Answers) -> Estimate:
        earned, needed = profit(source), source[capital]
        if needed.value > 0:
            return ratio(earned, needed)
        return _unbounded(needed, earned.value) if earned.value else earned

    return derive


def cost_of_capital_saved(source: Answers) -> Estimate:
    """A saving within its own noise would let a search make this ratio whatever it liked."""
    saved = source["capital_saved"]
    is_clear = saved.value > (2 * saved.error if saved.converged else 0)
    return ratio(source["net_cost"], saved) if is_clear else _unbounded(saved)


def _unbounded(divisor: Estimate, sign: float = 1.0) -> Estimate:
    return replace(unpaired(divisor), value=math.copysign(math.inf, sign), error=0.0)
