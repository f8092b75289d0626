"""The programmes that a report sets out, with figures from the problem that a result came from."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate, exact, unpaired, weighted_sum
from treatyopt._core.quantities import QUANTITIES
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._evaluation.calculation import Basis, Calculation
from treatyopt._evaluation.end_of_the_data import check_has_a_price
from treatyopt._evaluation.units import check_units
from treatyopt._results.figures import extreme
from treatyopt._results.points import Cap, Point
from treatyopt._search.problem.objectives import measure
from treatyopt._search.problem.trials import Trials
from treatyopt._treaties.treaty import NoReinsurance, Treaty, check_is_settled

Change = Callable[[Calculation], Calculation]


class Model:
    def __init__(self, trials: Trials, change: Change | None = None) -> None:
        self.trials, self.market, self._change = trials, trials.basis.market, change
        self._objectives = {each.name: each for each in trials.criteria.measured}
        # The study's method is for its objectives, and may not give the figures of a year.
        stored = trials.basis.method if isinstance(trials.basis.method, SimulatedYears) else None
        self._basis = replace(trials.basis, method=stored).for_a_search()
        self._calculations: dict[tuple[int, Basis], Calculation] = {}

    def calculation(self, treaty: Treaty, basis: Basis | None = None) -> Calculation:
        basis = basis or self._basis
        if (id(treaty), basis) not in self._calculations:
            found = Calculation(basis, treaty)
            self._calculations[id(treaty), basis] = self._change(found) if self._change else found
        return self._calculations[id(treaty), basis]

    def figure(self, treaty: Treaty, name: str) -> Estimate | None:
        """None where it has no meaning. Its noise cancels against others from the same years."""
        objective = self._objectives.get(name)
        basis = self.trials.basis.by(objective.method) if objective else None
        try:
            if objective is None or objective.function is None:
                found = self.calculation(treaty, basis).paired(name)
            elif isinstance(treaty, NoReinsurance):  # a user's function may need a treaty's terms
                return None
            else:
                found = measure(objective, self.calculation(treaty, basis))
        except InputError:
            return None
        return found if math.isfinite(found.value) or extreme(name, found.value) else None


@dataclass(frozen=True)
class ShownProgramme:
    name: str
    point: Point
    model: Model | None

    @classmethod
    def of(cls, name: str, treaty: Treaty, model: Model) -> "ShownProgramme":
        """A treaty that no search has tried. It is refused wherever `evaluate` would refuse it."""
        check_is_settled(treaty)
        check_units(model.trials.basis, treaty)
        check_has_a_price(calculation := model.calculation(treaty))
        terms = {"premium": calculation.case.contract.premium}
        return cls(name, Point(treaty=treaty, terms=terms, estimates={}), model)

    @property
    def calculation(self) -> Calculation:
        assert self.model
        return self.model.calculation(self.treaty)

    def broken(self, caps: Sequence[Cap]) -> dict[Cap, Estimate]:
        figures = {cap: self.figure(cap.name) for cap in caps}
        return {cap: own for cap, own in figures.items() if own and cap.excess(own.value) > 0}

    @property
    def treaty(self) -> Treaty:
        return self.point.treaty

    def figure(self, name: str) -> Estimate | None:
        if name == "premium":
            return exact(self.point.terms["premium"])
        is_a_reinsurers = name in QUANTITIES and QUANTITIES[name].party == "reinsurer"
        if is_a_reinsurers and isinstance(self.treaty, NoReinsurance):
            return None
        if name in self.point.estimates:
            return self.point.estimates[name]
        found = self.paired(name)
        return unpaired(found) if found else None

    def paired(self, name: str) -> Estimate | None:
        return self.model.figure(self.treaty, name) if self.model else None

    def under(
        self, model: Model | None, known: Mapping[str, Estimate] | None = None
    ) -> "ShownProgramme":
        """The same treaty on other years or assumptions."""
        return ShownProgramme(self.name, replace(self.point, estimates=known or {}), model)

    def less(self, other: "ShownProgramme", name: str) -> Estimate | None:
        """On the same simulated years, a difference is better known than either figure."""
        own, theirs = self.figure(name), other.figure(name)
        if not (own and theirs) or extreme(name, own.value) or extreme(name, theirs.value):
            return None
        found = weighted_sum([(1, own), (-1, theirs)])
        if found.kind == "simulation":
            own, theirs = self.paired(name), other.paired(name)
            if own and theirs:
                return replace(found, error=weighted_sum([(1, own), (-1, theirs)]).error)
        return found
