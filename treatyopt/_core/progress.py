"""Show on a terminal that work is going on."""

import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from treatyopt._core.text import printable

_PATIENCE = 2.0  # seconds
_SHOWING = threading.Lock()  # only the outermost work is shown


@contextmanager
def showing(text: str, wanted: bool | None = None) -> Iterator[Callable[[str], Any]]:
    """Yield a function that changes the text. Unless it is `wanted`, quick work shows nothing."""
    on_a_terminal = bool(sys.stderr and sys.stderr.isatty())
    shown = on_a_terminal and threading.current_thread() is threading.main_thread()
    if not (shown if wanted is None else wanted) or not _SHOWING.acquire(blocking=False):
        yield lambda text: None
        return
    latest, ended = deque([text], maxlen=1), threading.Event()
    painter = threading.Thread(target=_paint, args=(latest, ended, 0 if wanted else _PATIENCE))
    try:
        painter.start()
        yield latest.append
    finally:
        ended.set()
        painter.join()
        _SHOWING.release()


def _paint(texts: deque[str], ended: threading.Event, delay: float) -> None:
    began = time.monotonic()
    if ended.wait(delay):
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status(Text(printable(texts[-1]))) as status:
        while not ended.wait(0.2):
            status.update(Text(f"{printable(texts[-1])}, {time.monotonic() - began:.0f} s"))
