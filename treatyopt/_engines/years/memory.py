"""What stored years may keep in memory."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import nullcontext
from typing import Any, TypeVar

from treatyopt._core.errors import InputError
from treatyopt._engines.years.system_memory import memory_within_reach

Value = TypeVar("Value")


def usable_memory() -> float:
    """In bytes. It is half of what can be had, since the work needs room beside what it keeps."""
    return memory_within_reach() / 2


def check_memory(needed: float, years: int) -> None:
    """Refuse at once the years that would not fit."""
    if needed <= (allowed := usable_memory()):
        return
    fitting = max(int(0.9 * years * allowed / needed), 10)
    fitting -= fitting % 10 ** (len(str(fitting)) - 1)
    raise InputError(
        f"{years:,} years would need about {_size(needed)} of memory, and {_size(allowed)} can be "
        f"used. Simulate at most {fitting:,} years, or allow the process more memory."
    )


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"


class Recent:
    """The values that were last used. Any can be made again, so forgetting one changes nothing."""

    def __init__(self, most: int, costly: bool = False) -> None:
        """Threads wait for each other to make `costly` values, and otherwise each makes its own."""
        self.most, self._lock = most, threading.Lock()
        self._making = threading.RLock() if costly else nullcontext()
        self._values: OrderedDict[Hashable, Any] = OrderedDict()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        with self._lock:
            if (value := self._values.get(key)) is not None:
                self._values.move_to_end(key)
                return value
        with self._making:
            if (value := self._values.get(key)) is None:
                value = make()
            with self._lock:
                self._values[key] = value
                if len(self._values) > self.most:
                    self._values.popitem(last=False)
        return value
