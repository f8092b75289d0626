"""How much memory the system lets this process take."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

PROCESS, CGROUPS = Path("/proc/self"), Path("/sys/fs/cgroup")
_IF_UNKNOWN = 16e9


class _Cgroup(NamedTuple):
    """Where one version of Linux's control groups keeps its figures."""

    controller: str  # as /proc/self/cgroup names it, and as its folder is named
    limit: str
    usage: str
    cache: str  # a pattern for the lines of memory.stat that the system can take back


_VERSIONS = (
    _Cgroup("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_(?:in)?active_file"),
    _Cgroup("", "memory.max", "memory.current", "(?:in)?active_file"),
)


def memory_within_reach() -> float:
    """In bytes: the machine's memory, or what is left under a container's limit or `ulimit`."""
    if sys.platform == "win32":
        return _IF_UNKNOWN
    machine = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return max(min([machine, *_left_in_cgroups(), *_left_under_ulimit()]), 0)


def _left_in_cgroups() -> Iterator[int]:
    """A group's limit binds all the groups below it, and a container may see only its own."""
    groups = _text(PROCESS / "cgroup")
    for version in _VERSIONS:
        own = re.search(rf"^\d+:(?:.*,)?{version.controller}(?:,.*)?:/(.*)", groups, re.M)
        group = Path(own[1] if own else "")
        for each in (group, *group.parents):
            folder = CGROUPS / version.controller / each
            with suppress(ValueError):  # the file is missing, or says "max"
                limit = int(_text(folder / version.limit))
                cache = re.findall(rf"^{version.cache} (\d+)", _text(folder / "memory.stat"), re.M)
                yield limit - int(_text(folder / version.usage) or 0) + sum(map(int, cache))


def _left_under_ulimit() -> Iterator[int]:
    import resource

    status = _text(PROCESS / "status")
    for kind, figure in {resource.RLIMIT_AS: "VmSize", resource.RLIMIT_DATA: "VmData"}.items():
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            used = re.search(rf"^{figure}:\s*(\d+) kB", status, re.M)
            yield limit - (1024 * int(used[1]) if used else 0)


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
