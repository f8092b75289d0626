"""Sharing out work, and stopping it."""

import threading

import pytest

from treatyopt_solvers.threads import in_parallel, stopping_on, thread_limit


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("count", [0, 1, 5, 1000])
def test_the_stretches_cover_the_range_in_order(count, threads):
    with thread_limit(threads):
        assert [k for each in in_parallel(range, count) for k in each] == list(range(count))


@pytest.mark.parametrize("threads", [1, 3])
def test_work_stops_after_the_stretch_in_hand(threads):
    stop, done = threading.Event(), []

    def work(start, end):
        done.append(end - start)
        stop.set()

    with thread_limit(threads), stopping_on(stop), pytest.raises(KeyboardInterrupt):
        in_parallel(work, 6400)
    assert sum(done) <= 100 * threads
