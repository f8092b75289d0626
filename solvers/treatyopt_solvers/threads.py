"""How kernels are shared out among threads, and stopped."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Result = TypeVar("Result")

_SHORT = 0.05  # seconds: a kernel cannot be interrupted, so it gets about this much work at a time
_STOP: ContextVar[threading.Event | None] = ContextVar("stop", default=None)
_THREAD_LIMIT: ContextVar[int | None] = ContextVar("thread_limit", default=None)


def usable_cores() -> int:
    """The threads that a kernel may use: the caller's limit, or else all that the system allows."""
    from loky import cpu_count  # it knows of affinity, and of a container's quota

    return _THREAD_LIMIT.get() or cpu_count()


@contextmanager
def thread_limit(count: int) -> Iterator[None]:
    """Limit the kernels that this thread starts."""
    token = _THREAD_LIMIT.set(count)
    try:
        yield
    finally:
        _THREAD_LIMIT.reset(token)


@contextmanager
def stopping_on(event: threading.Event | None) -> Iterator[None]:
    """Ctrl-C reaches only the main thread, so the others must be told."""
    token = _STOP.set(event)
    try:
        yield
    finally:
        _STOP.reset(token)


def stop_if_asked() -> None:
    if (event := _STOP.get()) and event.is_set():
        raise KeyboardInterrupt


def in_parallel(work: Callable[[int, int], Result], count: int) -> list[Result]:
    """`work(start, stop)` over stretches of range(count), on as many threads as may be used.

    Where the stretches are cut varies from run to run, so nothing may depend on it.
    """
    threads, asked, ended = min(usable_cores(), count), _STOP.get(), threading.Event()
    done, lock, taken = dict[int, Result](), threading.Lock(), [0]

    def run() -> None:
        size = max(count // 64, 1)
        while not (ended.is_set() or (asked and asked.is_set())):
            with lock:
                start = taken[0]
                stop = taken[0] = min(start + min(size, -(-count // (2 * threads))), count)
            if start == stop:
                return
            began = time.perf_counter()
            done[start] = work(start, stop)
            size *= 1 + 3 * (time.perf_counter() - began < _SHORT)

    if threads <= 1:
        threads = 1
        run()
    else:
        with ThreadPoolExecutor(threads - 1) as pool:
            try:
                helpers = [pool.submit(run) for _ in range(threads - 1)]
                run()
                for helper in helpers:
                    helper.result()
            finally:
                ended.set()
    stop_if_asked()
    return [done[start] for start in sorted(done)]


def side_by_side(*works: Callable[[], Result]) -> list[Result]:
    """Their results, in order."""
    parts = in_parallel(lambda start, stop: [work() for work in works[start:stop]], len(works))
    return [result for part in parts for result in part]
