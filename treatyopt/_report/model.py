"""Further figures for a report, from the problem that a result came from."""

import math
from collections.abc import Callable
from dataclasses import replace

from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._evaluation.calculation import Basis, Calculation
from treatyopt._results.figures import extreme
from treatyopt._search.problem.objectives import measure
from treatyopt._search.problem.trials import Trials
from treatyopt._treaties.treaty import NoReinsurance, Treaty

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
        if (key := (id(treaty), basis or self._basis)) not in self._calculations:
            found = Calculation(key[1], treaty)
            self._calculations[key] = self._change(found) if self._change else found
        return self._calculations[key]

    def figure(self, treaty: Treaty, name: str) -> Estimate | None:
        """None where it has no meaning. Its noise cancels against others from the same years."""
        objective = self._objectives.get(name)
        basis = self.trials.basis.by(objective.method) if objective else None
        try:
            calculation = self.calculation(treaty, basis)
            own = objective is not None and objective.function is not None
            if own and isinstance(treaty, NoReinsurance):  # it may need a treaty's terms
                return None
            found = (
                measure(objective, calculation) if objective and own else calculation.paired(name)
            )
        except InputError:
            return None
        return found if math.isfinite(found.value) or extreme(name, found.value) else None
