"""Who does the work of a search, and where it is saved."""

import threading
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from os import PathLike

from treatyopt._core.checks import check_type, whole_number
from treatyopt_solvers.threads import usable_cores

_MOST_WORKERS = 10_000  # far beyond any use


@dataclass(frozen=True)
class Resources:
    """What a front does not depend on."""

    workers: int | None = None
    executor: Executor | None = None
    folder: str | PathLike[str] | None = None
    progress: bool | None = None
    show: Callable[[str], object] | None = None  # the display of a larger task that this is part of
    stop: threading.Event | None = None  # to interrupt a search on one worker from another thread

    def __post_init__(self) -> None:
        check_type("executor", self.executor, Executor | None, "ProcessPoolExecutor()")
        _ = self.threads  # which checks `workers`

    @property
    def threads(self) -> int:
        if self.workers is None:
            return usable_cores()
        return whole_number("workers", self.workers, 1, _MOST_WORKERS)
