"""A cache of values that can always be made again, so that forgetting one changes nothing."""

import threading
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, TypeVar

Value = TypeVar("Value")


class _Entry:
    def __init__(self, key: Hashable) -> None:
        self.value: Any = None
        self.making = threading.RLock()


class Recent:
    """The values that were last used. A thread waits for one that another is making.

    cachetools would do this too, but it adds an eighth to the time of a programme in a search.
    """

    def __init__(self, most: int) -> None:
        self.most, self._entry = most, lru_cache(most)(_Entry)

    def widen(self, most: int) -> None:
        """Keep at least so many from now on."""
        if most > self.most:
            self.most, self._entry = most, lru_cache(most)(_Entry)

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        entry = self._entry(key)
        if entry.value is None:
            with entry.making:
                if entry.value is None:
                    entry.value = make()
        return entry.value
