"""What stored years may keep in memory."""

import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import nullcontext
from typing import Any, TypeVar

from treatyopt._core.errors import InputError

Value = TypeVar("Value")


def check_memory(needed: float, years: int) -> None:
    """Refuse at once what would take over half of the machine's memory."""
    allowed = 8e9
    if hasattr(os, "sysconf"):
        allowed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2
    if needed > allowed:
        raise InputError(
            f"{years:,} years would need about {needed / 1e9:,.0f} GB of memory, and "
            f"{allowed / 1e9:,.0f} GB can be used. Ask SimulatedYears for at most "
            f"{float(f'{0.9 * years * allowed / needed:.1g}'):,.0f} years."
        )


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
