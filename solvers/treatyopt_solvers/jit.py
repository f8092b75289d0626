"""How kernels are compiled and run."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

# No fastmath: with it, code that was just compiled and code from the cache can differ in the
# last bit, and a search then gives two fronts for one seed.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk where that is possible."""
    return _compile(function, _OPTIONS)


def inner_kernel(function: Function) -> Function:
    """A kernel that creates no array, and so is spared the cost of counting references."""
    return _compile(function, _OPTIONS | {"_nrt": False})


def inlined_kernel(function: Function) -> Function:
    """An inner kernel that is called for every claim, where even the call would cost too much."""
    return _compile(function, _OPTIONS | {"_nrt": False, "forceinline": True})


def _compile(function: Function, options: dict[str, Any]) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # nowhere to write: a read-only install and home folder
        return cast(Function, numba.njit(**options)(function))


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


def in_parallel(work: Callable[[int, int], Result], count: int) -> list[Result]:
    """`work(start, stop)` over stretches of range(count), on as many threads as may be used."""
    if (threads := usable_cores()) == 1:
        return [work(0, count)]
    cuts = np.linspace(0, count, 2 * threads + 1).astype(int).tolist()
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, cuts[:-1], cuts[1:]))
