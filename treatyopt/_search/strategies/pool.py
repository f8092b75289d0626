"""All that a strategy knows of the workers that it runs on."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

from treatyopt._search.problem.trials import Found, Trial

Task = TypeVar("Task")
Output = TypeVar("Output")


class Pool(Protocol):
    """Outputs come back in the order of the tasks, so they do not depend on who computes them."""

    stage: str  # shown beside the progress

    def map(self, function: Callable[[Task], Output], tasks: Sequence[Task]) -> list[Output]:
        """The output of each task."""

    def search(self, function: Callable[[Task], Found], tasks: Sequence[Task]) -> list[Found]:
        """The same for work that finds trials, which is not done again after an interruption."""

    def each(self, function: Callable[[Task], Trial], tasks: Sequence[Task]) -> list[Trial]:
        """The same for work that finds one trial."""
