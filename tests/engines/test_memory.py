"""The limits on memory, from made-up files of the system."""

import pytest
from companies import three_lines

import treatyopt as to
from treatyopt._engines.years import system_memory
from treatyopt._engines.years.system_memory import memory_within_reach

resource = pytest.importorskip("resource")
MB = 10**6


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.setattr(system_memory, "PROCESS", tmp_path / "self")
    monkeypatch.setattr(system_memory, "CGROUPS", tmp_path / "cgroup")

    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")

    return write


def test_the_tightest_group_of_version_2_binds_and_its_cache_is_free(write):
    write("self/cgroup", "0::/pod/job")
    write("cgroup/pod/job/memory.max", "max")
    write("cgroup/pod/memory.max", 500 * MB)
    write("cgroup/pod/memory.current", 300 * MB)
    write("cgroup/pod/memory.stat", f"anon 5\nactive_file {30 * MB}\ninactive_file {20 * MB}")
    write("cgroup/memory.max", 900 * MB)
    assert memory_within_reach() == 250 * MB


@pytest.mark.parametrize("folder", ["cgroup/memory", "cgroup/memory/docker/abc"])
def test_a_group_of_version_1_binds_from_inside_or_outside_its_container(write, folder):
    write("self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/docker/abc\n0::/")
    write(f"{folder}/memory.limit_in_bytes", 400 * MB)
    write(f"{folder}/memory.usage_in_bytes", 100 * MB)
    assert memory_within_reach() == 300 * MB
    method = to.SimulatedYears(years=2_000_000)
    with pytest.raises(to.InputError, match=r"150 MB can be used. Simulate at most 400,000 years"):
        _ = to.evaluate(three_lines(), to.NoReinsurance(), method=method).capital_var


@pytest.mark.parametrize(("kind", "used"), [("RLIMIT_AS", 3000), ("RLIMIT_DATA", 1000)])
def test_ulimit_counts_what_is_in_use(write, monkeypatch, kind, used):
    def getrlimit(asked):
        return 100 * MB if asked == getattr(resource, kind) else resource.RLIM_INFINITY, -1

    write("self/status", "VmPeak:\t 9000 kB\nVmSize:\t 3000 kB\nVmData:\t 1000 kB")
    monkeypatch.setattr(resource, "getrlimit", getrlimit)
    assert memory_within_reach() == 100 * MB - 1024 * used
