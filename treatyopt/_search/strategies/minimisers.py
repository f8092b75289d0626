"""The two ways to minimise one objective under caps: pattern search, and a linear programme."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from treatyopt._search.problem.goals import Goal
from treatyopt._search.problem.trials import Trial
from treatyopt._search.strategies.convex import LinearProgramme
from treatyopt._search.strategies.searcher import FINE, NEAR, Searcher
from treatyopt._search.strategies.settings import Settings

_MOST_CHAINS = 8
_DESCENDED_FURTHER = 2  # the best of the chains, which go on to a much finer radius


class Minimiser(ABC):
    """Whatever it tries is left in the searcher, where the best for any goal can be looked up."""

    name: str  # as a result's assumptions give it
    bound: float | None = None  # on the cost of the best treaty, if that is proven

    def __init__(self, searcher: Searcher, explored: list[Trial]) -> None:
        self.searcher = searcher
        self.explored = explored

    @abstractmethod
    def finalists(self, goal: Goal) -> list[Trial]:
        """The best for the problem's own goal, and any others that came close."""

    @abstractmethod
    def near(self, goal: Goal) -> Trial:
        """The best for a goal that is close to one that has been solved."""

    @abstractmethod
    def far(self, goal: Goal) -> Trial:
        """The best for a goal whose answer may lie anywhere."""

    @abstractmethod
    def try_without(self, goal: Goal, variables: Sequence[int]) -> None:
        """Make sure that good treaties are tried that do without each of these in turn."""

    def _restarts(self, goal: Goal, seeds: Sequence[Trial]) -> list[Trial]:
        restarts, variables = self.searcher.effort.restarts, len(self.searcher.trials.space.ranges)
        chains = min(variables + 1, _MOST_CHAINS) if restarts else 2
        rounds = round(restarts * min(variables, 15) * 0.8)
        return self.searcher.restarts(goal, seeds, chains=chains, rounds=rounds)

    def _finalists_by_descent(self, goal: Goal) -> list[Trial]:
        leaders = self._restarts(goal, self.explored)
        best, others = leaders[:_DESCENDED_FURTHER], leaders[_DESCENDED_FURTHER:]
        tasks = [self.searcher.task(each.x, goal, radius=NEAR, finest=FINE / 27) for each in best]
        return self.searcher.run(tasks) + others

    def _near_by_descent(self, goal: Goal) -> Trial:
        searcher = self.searcher
        searcher.run([searcher.task(searcher.best(goal).x, goal, radius=NEAR, finest=FINE / 9)])
        return searcher.best(goal)


class ByPatternSearch(Minimiser):
    """It takes any problem, and proves nothing."""

    def __init__(self, searcher: Searcher, settings: Settings, algorithm: object) -> None:
        from treatyopt._search.strategies.explore import explore  # it loads pymoo

        most_generations = searcher.effort.generations // 4 + 1  # restarts explore too
        super().__init__(searcher, explore(searcher, algorithm, settings, most_generations).tried)
        self.name = f"pattern search with restarts, seed {settings.seed}"

    def finalists(self, goal: Goal) -> list[Trial]:
        return self._finalists_by_descent(goal)

    def near(self, goal: Goal) -> Trial:
        return self._near_by_descent(goal)

    def far(self, goal: Goal) -> Trial:
        self._restarts(goal, [*self.explored, self.searcher.best(goal)])
        return self.searcher.best(goal)

    def try_without(self, goal: Goal, variables: Sequence[int]) -> None:
        """Its restarts have already left many other good treaties."""


class ByLinearProgramme(Minimiser):
    """It ignores steps, so shares that have them are found by descents from its answer."""

    name = "linear programme"

    def __init__(self, searcher: Searcher, programme: LinearProgramme) -> None:
        trials, space = searcher.trials, searcher.trials.space
        super().__init__(searcher, searcher.pool.each(trials, [space.low, space.high]))
        self._programme = programme
        self._has_steps = not space.box.all_continuous

    def finalists(self, goal: Goal) -> list[Trial]:
        found = self.near(goal)
        self.bound = self._programme.bound()
        if not self._has_steps:
            return [found]
        self.explored = [*self.explored, found]
        return self._finalists_by_descent(goal)

    def near(self, goal: Goal) -> Trial:
        return self._solve(goal, without=None)

    def far(self, goal: Goal) -> Trial:
        return self._solve(goal, without=None)

    def try_without(self, goal: Goal, variables: Sequence[int]) -> None:
        for variable in variables:
            self._solve(goal, without=variable)

    def _solve(self, goal: Goal, without: int | None) -> Trial:
        found = self.searcher.trials(self._programme.solve(goal.cap_limits, without))
        self.searcher.tried.append(found)
        return self._near_by_descent(goal) if self._has_steps else found
