"""Sweeps, executors and broken runs, with real processes."""

import errno
import json
import math
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from companies import three_lines
from markets import ROOT, TEXTBOOK, market
from scipy import stats
from typer.testing import CliRunner

import treatyopt as to
from treatyopt._cli import app
from treatyopt._search.running import batch
from treatyopt_solvers.simulation import paths

QUICK = {"generations": 1, "points": 4}
STUDY = (ROOT / "tests" / "samples" / "study_v1.toml").read_text()
SWEEP = STUDY.replace("generations = 2\npoints = 4", "generations = 1\npoints = 3") + (
    '[method]\ntype = "grid"\nrtol = 0.01\n'
    '[sweep.grid]\n"insurer.capital" = [20, 30, 40]\nseverity.shape = [4, 5]\n'
)
posix = pytest.mark.skipif(sys.platform != "linux", reason="it signals processes")


def problem(capital):
    return to.Problem(TEXTBOOK.replace(insurer=to.Party(capital=capital)), to.QuotaShare)


def sweep(capitals=(20, 30), **arguments):
    return to.sweep(problem, grid={"capital": capitals}, **QUICK, **arguments)


@pytest.fixture(scope="module")
def serial():
    return sweep(workers=1)


def test_a_sweep_is_one_tidy_table_and_a_failure_sinks_nothing(serial, tmp_path):
    found = sweep([20, -1, 30], workers=1)
    assert (
        found.scenarios[2].front
        == serial.scenarios[1].front
        == to.trace_front(problem(30), **QUICK)
    )
    frame = found.to_frame()
    assert frame.capital.tolist() == [20] * 4 + [-1] + [30] * 4
    assert "Party.capital must be" in frame.failure[4]
    assert "capital = -1 failed" in found.summary()
    found.save(tmp_path / "sweep.json")
    assert to.load(tmp_path / "sweep.json") == found


def test_bands_are_the_quantiles_of_the_scenarios():
    # At these prices the cost is 0.2 × 5 × share, and what is kept of the loss scales with it.
    share = to.QuotaShare(ceded_share=to.Range(0, 1), premium=to.ExpectedValue(loading=0.2))

    def scaled(size):
        kept = to.Objective("kept", lambda result: size * (1 - result.treaty.ceded_share))
        return to.Problem(TEXTBOOK, share, objectives=[kept, "net_cost"])

    found = to.sweep(scaled, grid={"size": range(1, 12)}, workers=1, generations=1, points=3)
    bands = found.bands(coverage=0.8)
    for column, size in {"kept_low": 2, "kept_median": 6, "kept_high": 10}.items():
        assert bands[column].tolist() == pytest.approx(list(size * (1 - bands.net_cost)), abs=1e-6)
    chosen = found.choice_bands(lambda front: front.best("net_cost"), coverage=0.8)
    assert chosen.loc["kept"].tolist() == pytest.approx([2, 6, 10])
    assert found.plot().axes[0].collections


def test_a_bootstrap_keeps_its_bands_apart_and_has_a_central_front(tmp_path):
    def build(size, bootstrap):
        own = size * (1 + 0.01 * (bootstrap or 0))
        risk = to.Objective("risk", lambda result: own * (1 - result.treaty.ceded_share))
        cost = to.Objective("cost", lambda result: result.treaty.ceded_share)
        share = to.QuotaShare(ceded_share=to.Range(0, 1), premium=7)
        return to.Problem(TEXTBOOK, share, objectives=[risk, cost])

    few = {"generations": 1, "points": 3, "workers": 1}
    found = to.sweep(build, grid={"size": [1, 10]}, bootstrap=3, **few)
    assert [each.inputs for each in found.central] == [{"size": 1}, {"size": 10}]
    assert found.central[1].front.best("cost").estimates["risk"].value == pytest.approx(10)
    firsts = found.bands().groupby("size").first()[["risk_low", "risk_median", "risk_high"]]
    assert firsts.to_numpy() == pytest.approx(np.outer([1, 10], [1.01, 1.02, 1.03]))
    assert found.choice_bands(lambda f: f.best("cost"))["median"][
        "size = 10", "risk"
    ] == pytest.approx(10.2)
    assert (len(found.scenarios), "3 resamples are too few" in found.notes[0]) == (6, True)
    found.save(tmp_path / "sweep.json")
    assert to.load(tmp_path / "sweep.json") == found


def test_a_bootstrap_has_the_sampling_error_of_the_claims():
    claims = to.Claims(amounts=np.random.default_rng(0).gamma(5, size=400), rate=40)
    totals = [(sample := claims.resample(seed=seed)).rate * sample.mean for seed in range(400)]
    assert np.mean(totals) == pytest.approx(40 * claims.mean, rel=0.01)
    assert np.std(totals) == pytest.approx(math.sqrt(claims.amounts @ claims.amounts) / 10, rel=0.1)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("start", multiprocessing.get_all_start_methods()[:2])
def test_worker_processes_give_the_serial_result(serial, start):
    awkward = to.Problem(
        TEXTBOOK.replace(severity=stats.make_distribution(stats.gamma)(a=5)),
        to.QuotaShare,
        objectives=[to.Objective("mine", lambda result: result.v3)],
    )
    with ProcessPoolExecutor(1, multiprocessing.get_context(start)) as pool:
        assert awkward([0.3, 0.1]) == pool.submit(awkward, [0.3, 0.1]).result(timeout=200)
        assert sweep(executor=pool) == serial


def test_threads_share_a_problem():
    shared, xs = problem(40), np.random.default_rng(0).random((10, 2)).repeat(3, axis=0)
    with ThreadPoolExecutor(4) as pool:
        assert (list(pool.map(shared, xs)) == problem(40)(xs)).all()


def command(folder, *more):
    return [sys.executable, "-m", "treatyopt", "run", folder / "study.toml", "--out", folder, *more]


ENVIRONMENT = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "solvers")])}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    (folder / "study.toml").write_text(SWEEP)
    subprocess.run(
        command(folder, "--workers", "1"), env=ENVIRONMENT, check=True, capture_output=True
    )
    return (folder / "result.json").read_text()


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
def test_a_dask_cluster_gives_the_serial_result(serial, unbroken, tmp_path):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "study.toml").write_text(SWEEP)
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert (
            to.trace_front(problem(20), executor=client.get_executor(), **QUICK)
            == serial.scenarios[0].front
        )
        layer = to.ExcessOfLoss(
            lines=["fire"], retention=to.Range(2, 30), premium=to.ExpectedValue(loading=0.3)
        )
        caps, years = {"net_cost": 1.5}, to.SimulatedYears(years=5000)
        cheapest = to.Problem(
            three_lines(), layer, objectives=["capital_tvar"], caps=caps, method=years
        )
        assert to.optimize(cheapest, executor=client.get_executor()) == to.optimize(cheapest)
        subprocess.run(
            command(tmp_path, "--scheduler", cluster.scheduler_address), env=ENVIRONMENT, check=True
        )
    assert (tmp_path / "result.json").read_text() == unbroken


def kill_a_worker(run):
    children = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()
    worker = next(c for c in children if b"LokyProcess" in Path(f"/proc/{c}/cmdline").read_bytes())
    os.kill(int(worker), signal.SIGKILL)


@posix
@pytest.mark.parametrize(
    "mishap",
    [
        lambda run: os.killpg(run.pid, signal.SIGINT),
        lambda run: os.killpg(run.pid, signal.SIGKILL),
        kill_a_worker,
    ],
    ids=["Ctrl-C", "kill -9", "a lost worker"],
)
def test_a_broken_run_goes_on_where_it_was(mishap, unbroken, tmp_path):
    (tmp_path / "study.toml").write_text(SWEEP)
    with subprocess.Popen(
        command(tmp_path, "--workers", "2"), env=ENVIRONMENT, start_new_session=True
    ) as run:
        while not any(tmp_path.glob("fronts/[!.]*.json")) and run.poll() is None:
            time.sleep(0.01)
        mishap(run)
        assert run.wait(60) != 0
    saved = {path: path.stat().st_mtime_ns for path in tmp_path.glob("fronts/[!.]*.json")}
    assert 0 < len(saved) < 6
    again = ["run", str(tmp_path / "study.toml"), "--out", str(tmp_path), "--workers", "1"]
    assert CliRunner().invoke(app, again, catch_exceptions=False).exit_code == 0
    assert all(path.stat().st_mtime_ns == when for path, when in saved.items())
    assert (tmp_path / "result.json").read_text() == unbroken


@posix
def test_a_full_disk_leaves_no_part_of_a_file(serial, tmp_path):
    import resource

    sweep([20], folder=tmp_path)
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, before[1]))
    try:
        with pytest.raises(OSError, match=rf"{errno.EFBIG}.*\.journal could not be written"):
            sweep(folder=tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".journal", ".json"]
    assert sweep(folder=tmp_path) == serial


def test_only_what_changed_is_traced_again(tmp_path, monkeypatch):
    traced, real = [], batch.traced
    monkeypatch.setattr(
        batch, "traced", lambda *given, **named: traced.append(1) or real(*given, **named)
    )

    def count(weight=1, mean=5, **settings):
        def build(capital):
            mine = to.Objective("mine", lambda result: weight * result.premium)
            setting = market(stats.gamma(mean), 1, 15, capital, 8, 5)
            return to.Problem(setting, to.QuotaShare, objectives=["reinsurer_ruin", mine])

        traced.clear()
        to.sweep(build, grid={"capital": [20]}, folder=tmp_path, **QUICK, **settings)
        return len(traced)

    assert [count(), count(), count(weight=2), count(mean=5 + 1e-9), count(seed=1)] == [
        1,
        0,
        1,
        1,
        1,
    ]


@pytest.mark.parametrize("edit", ["a value", "no points", "another's"])
def test_an_edited_checkpoint_is_computed_again(edit, serial, tmp_path):
    sweep(folder=tmp_path)
    first, second = sorted(tmp_path.iterdir())
    document = json.loads((second if edit == "another's" else first).read_text("utf-8"))
    if edit == "a value":
        document["front"]["points"][0]["estimates"]["insurer_ruin"]["value"] *= 0.5
    elif edit == "no points":
        document["front"]["points"] = []
    first.write_text(json.dumps(document))
    assert sweep(folder=tmp_path) == serial


@posix
def test_workers_end_with_a_parent_that_is_killed(tmp_path):
    (tmp_path / "study.toml").write_text(SWEEP)
    with subprocess.Popen(command(tmp_path, "--workers", "2"), env=ENVIRONMENT) as run:
        while not any(tmp_path.glob("fronts/[!.]*.json")) and run.poll() is None:
            time.sleep(0.01)
        children = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()
        run.kill()

    def alive(child):
        try:
            return Path(f"/proc/{child}/stat").read_text().split(") ")[1][0] != "Z"
        except OSError:
            return False

    deadline = time.monotonic() + 15
    while any(map(alive, children)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert len(children) >= 2
    assert not any(map(alive, children))


def test_one_worker_simulates_on_one_thread(monkeypatch):
    threads, real = set(), paths.simulate
    monkeypatch.setattr(
        paths, "simulate", lambda *given: threads.add(threading.get_ident()) or real(*given)
    )
    treaties = {"Open": to.QuotaShare, "Named": to.QuotaShare(ceded_share=0.3, premium=7)}
    to.compare(TEXTBOOK, treaties, horizon=1, method=to.MonteCarlo(paths=200), workers=1, **QUICK)
    assert threads == {threading.get_ident()}


class Unlucky(ThreadPoolExecutor):
    """It loses its first task as Dask does, after the workers that tried it have died."""

    lost = False

    def submit(self, *task):
        if self.lost:
            return super().submit(*task)
        self.lost, future, distributed = True, Future(), pytest.importorskip("distributed")
        future.set_exception(distributed.KilledWorker("a front", None, 3))
        return future


def test_a_worker_that_dask_has_lost_is_reported_and_the_other_fronts_are_kept(tmp_path):
    with Unlucky(1) as executor, pytest.raises(OSError, match="worker was lost"):
        sweep(executor=executor, folder=tmp_path)
    assert len(list(tmp_path.iterdir())) == 1
    with Unlucky(1) as executor, pytest.raises(OSError, match="worker was lost"):
        to.trace_front(problem(20), executor=executor)
