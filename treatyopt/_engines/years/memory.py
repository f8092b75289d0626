"""What stored years may keep in memory."""

from treatyopt._core.errors import InputError
from treatyopt._engines.years.system_memory import memory_within_reach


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
