"""How hard a search works, and who does the work."""

from concurrent.futures import Executor
from dataclasses import dataclass
from os import PathLike

from treatyopt._core.checks import check_type, whole_number
from treatyopt_solvers.threads import usable_cores

# Far beyond any use. A search keeps every treaty that it tries, and holds each against the others.
MOST_POINTS, _MOST_GENERATIONS, _MOST_WORKERS = 10_000, 10_000, 10_000


@dataclass(frozen=True)
class Settings:
    """What a front depends on, beside its problem. These are the defaults of every search."""

    seed: int = 0
    generations: int | None = None
    points: int = 30

    def __post_init__(self) -> None:
        vars(self).update(
            seed=whole_number("seed", self.seed, 0),
            points=whole_number("points", self.points, 2, MOST_POINTS),
        )
        if self.generations is not None:
            vars(self)["generations"] = whole_number(
                "generations", self.generations, 1, _MOST_GENERATIONS
            )


POINTS_WHEN_COMPARING = 15  # for each of the fronts


@dataclass(frozen=True)
class Resources:
    """What a front does not depend on."""

    workers: int | None = None
    executor: Executor | None = None
    folder: str | PathLike[str] | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        check_type("executor", self.executor, Executor | None, "ProcessPoolExecutor()")
        _ = self.threads

    @property
    def threads(self) -> int:
        if self.workers is None:
            return usable_cores()
        return whole_number("workers", self.workers, 1, _MOST_WORKERS)
