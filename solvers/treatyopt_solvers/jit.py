"""How kernels are compiled, and cached on disk."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps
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
    compiled = numba.njit(**options)(function)
    if _SOURCE_DIGEST:
        with suppress(RuntimeError):  # nowhere to write: a read-only install and home folder
            compiled._cache = _Cache(function)  # noqa: SLF001  (as `cache=True` sets Numba's own)
    return cast(Function, compiled)


def _source_digest() -> str | None:
    """Of every module in this package, or None if they cannot be read, as in a zip file."""
    package, digest = Path(__file__).parent, hashlib.sha256()
    paths = sorted(package.rglob("[!.]*.py"))
    try:
        for path in paths:
            digest.update(path.relative_to(package).as_posix().encode() + b"\0")
            digest.update(path.read_bytes() + b"\0")
    except OSError:
        return None
    return digest.hexdigest()[:16] if paths else None


_SOURCE_DIGEST = _source_digest()


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba watches only a kernel's own file, yet compiles in helpers and constants from others."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(
            cache_path=self.cache_path,
            filename_base=f"{self._impl.filename_base}.{_SOURCE_DIGEST}",
            source_stamp=self._impl.locator.get_source_stamp(),
        )

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if _source_digest() != _SOURCE_DIGEST:
            return  # an upgrade came while this process ran, so it may hold some of each version
        with suppress(OSError):  # a full disk should cost only the cache
            super().save_overload(signature, compiled)
            # Numba gives each folder of source a cache folder of its own, so all of these are ours.
            for path in Path(self.cache_path).glob("*.nb[ic]"):
                if f".{_SOURCE_DIGEST}." not in path.name:
                    path.unlink(missing_ok=True)


class _Entry(NamedTuple):
    key: Any  # two processes that save at once can leave the index pointing at another's file
    code: bytes
    checksum: bytes  # damaged machine code would crash the process, or give wrong answers


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """A damaged file counts as absent, so its kernel is compiled and saved again."""

    def save(self, key: Any, compiled: Any) -> None:
        code = dumps(compiled)
        super().save(key, _Entry(key=key, code=code, checksum=hashlib.sha256(code).digest()))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # unpickling garbage can raise anything
            entry = super().load(key)
            if entry and entry.key == key and entry.checksum == hashlib.sha256(entry.code).digest():
                return pickle.loads(entry.code)
        return None

    def _load_index(self) -> dict[Any, str]:
        with suppress(Exception):
            index = super()._load_index()
            if all(name.startswith(Path(self._index_name).stem) for name in index.values()):
                return index
        return {}
