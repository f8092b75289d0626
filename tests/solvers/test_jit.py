import json
import os
import shutil
import subprocess
import sys
from typing import NamedTuple

import pytest
from loky.backend import context

from treatyopt_solvers import jit
from treatyopt_solvers.jit import kernel
from treatyopt_solvers.threads import usable_cores

HELPER = """
from ..jit import inner_kernel

@inner_kernel
def loading():
    return {loading}
"""
PREMIUM = """
from .jit import kernel
from .law.helper import loading

@kernel
def premium(claims):
    return claims * loading()
"""
RUN = """
import json
from copied.premium import premium
{meanwhile}
print(json.dumps({{"value": premium(10.0), "cached": bool(premium.stats.cache_hits)}}))
"""


class Run(NamedTuple):
    value: float
    cached: bool


class Install:
    """A small package with the real jit.py, whose kernel calls a helper in another folder."""

    def __init__(self, root):
        self.root, self.package = root, root / "copied"
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        self.environment |= {"HOME": str(root), "XDG_CACHE_HOME": str(root / "home")}
        self.environment |= {"PYTHONDONTWRITEBYTECODE": "1"}
        (self.package / "law").mkdir(parents=True)
        shutil.copy(jit.__file__, self.package)
        (self.package / "premium.py").write_text(PREMIUM)
        self.set_loading(2)

    def set_loading(self, loading):
        helper = self.package / "law" / "helper.py"
        helper.write_text(HELPER.format(loading=loading))
        os.utime(helper, (1e9, 1e9))  # neither its date nor its size shows the change

    def run(self, meanwhile="", launcher=()):
        command = [*launcher, sys.executable, "-W", "error", "-c", RUN.format(meanwhile=meanwhile)]
        output = subprocess.check_output(command, cwd=self.root, env=self.environment)
        return Run(**json.loads(output))

    def files(self, pattern="*.nb[ic]"):
        return sorted(self.root.rglob(pattern))


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


@pytest.mark.parametrize("elsewhere", [False, True], ids=["beside the source", "NUMBA_CACHE_DIR"])
def test_a_changed_helper_is_compiled_and_the_old_cache_is_removed(install, elsewhere):
    folder = install.root / "numba" if elsewhere else install.package
    if elsewhere:
        install.environment["NUMBA_CACHE_DIR"] = str(folder)
    assert install.run() == Run(value=20, cached=False)
    old = install.files()
    (old[0].parent / "gone.kernel-12.py311.nbi").touch()  # as an earlier release left them
    stranger = install.root / "numba" / "other_package" / "f-1.py311.nbi"
    stranger.parent.mkdir(parents=True)
    stranger.touch()

    install.set_loading(3)
    assert install.run() == Run(value=30, cached=False)
    assert install.run() == Run(value=30, cached=True)
    stranger.unlink()  # so it was spared
    assert len(install.files()) == len(old)
    assert all(path.is_relative_to(folder) and path not in old for path in install.files())


def flip_a_bit(content):
    middle = len(content) // 3
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


DAMAGE = [
    ("*.nbi", lambda content: content[:-20]),
    ("*.nbi", lambda content: b"garbage"),
    ("*.nbc", lambda content: content[:-20]),
    ("*.nbc", lambda content: b"garbage"),
    ("*.nbc", flip_a_bit),
]


def test_a_damaged_cache_is_compiled_again_and_mended(install):
    install.run()
    for pattern, damage in DAMAGE:
        before = {path: damage(path.read_bytes()) for path in install.files(pattern)}
        for path, content in before.items():
            path.write_bytes(content)
        assert install.run() == Run(value=20, cached=False)
        assert all(path.read_bytes() != content for path, content in before.items())
    assert install.run() == Run(value=20, cached=True)


def test_code_for_another_signature_is_not_taken(install):
    install.run(meanwhile="premium(1)")
    for_integers, for_floats = install.files("premium*.nbc")
    shutil.copy(for_integers, for_floats)
    assert install.run() == Run(value=20, cached=False)


def test_a_process_that_outlives_an_upgrade_saves_nothing(install):
    install.run(meanwhile="open('copied/new.py', 'w').close()")
    assert not install.files()


@pytest.mark.skipif(sys.platform != "linux", reason="it sets the permissions of folders")
def test_a_stale_cache_that_is_read_only_is_passed_over(install):
    launcher = []
    if os.geteuid() == 0:  # who could otherwise write anywhere
        launcher = ["setpriv", "--bounding-set=-dac_override"]
        if not shutil.which("setpriv") or subprocess.call([*launcher, "true"]):
            pytest.skip("root cannot give up its right to write here")
    install.run()
    install.set_loading(3)
    old = install.files()
    for folder in [install.root, *install.files("__pycache__")]:
        folder.chmod(0o555)
    assert install.run(launcher=launcher) == Run(value=30, cached=False)
    assert install.files() == old


def test_a_cache_folder_that_is_lost_after_the_import_costs_only_the_cache(install):
    lose = "import os; os.rmdir(path := premium.stats.cache_path); open(path, 'w').close()"
    assert install.run(meanwhile=lose) == Run(value=20, cached=False)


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
