"""Worker processes that end with their parent, and the loss of a worker of any kind."""

import multiprocessing
import os
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection


@contextmanager
def processes(workers: int) -> Iterator[Executor]:
    """loky's need no `if __name__` guard. It is joblib's own pool, as an ordinary executor."""
    from loky import ProcessPoolExecutor

    workers_end, parents_end = multiprocessing.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, initializer=_end_with_parent, initargs=(workers_end,))
    with workers_end, parents_end:
        try:
            yield pool
        finally:
            pool.shutdown(kill_workers=True)


def _end_with_parent(pipe: Connection) -> None:
    """However the parent ends, the system closes its end of the pipe."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            pipe.recv()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def is_a_lost_worker(error: BaseException) -> bool:
    """Dask has its own error for it, and Dask may not be installed."""
    is_dasks = any(kind.__name__ == "KilledWorker" for kind in type(error).__mro__)
    return is_dasks or isinstance(error, BrokenExecutor | CancelledError)
