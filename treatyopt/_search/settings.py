"""How hard a search works, and who does the work."""

from concurrent.futures import Executor
from dataclasses import dataclass
from os import PathLike

from treatyopt._core.checks import check_type, whole_number
from treatyopt_solvers.threads import usable_cores


@dataclass(frozen=True)
class Settings:
    """What a front depends on, beside its problem. These are the defaults of every search."""

    seed: int = 0
    generations: int | None = None
    points: int = 30

    def __post_init__(self) -> None:
        for name, least in {"seed": 0, "generations": 1, "points": 2}.items():
            if name != "generations" or self.generations is not None:
                vars(self)[name] = whole_number(name, getattr(self, name), least)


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
        return usable_cores() if self.workers is None else whole_number("workers", self.workers, 1)
