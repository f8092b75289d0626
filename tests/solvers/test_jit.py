from loky.backend import context

from treatyopt_solvers.jit import kernel
from treatyopt_solvers.threads import usable_cores


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    def read_only(locator):
        raise PermissionError

    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", read_only)

    @kernel
    def double(x):
        return 2 * x

    assert double(2.0) == 4.0
    assert double.stats.cache_path is None


def test_a_containers_quota_limits_the_cores(monkeypatch):
    monkeypatch.setattr(context, "_cpu_count_cgroup", lambda *cores: 1)
    assert usable_cores() == 1
