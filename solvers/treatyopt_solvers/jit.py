"""How kernels are compiled."""

from collections.abc import Callable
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
