import os
import subprocess
import sys

import pandas as pd
import pytest
from markets import ROOT
from typer.testing import CliRunner

import treatyopt as to
from treatyopt._cli import app
from treatyopt._files.study import read_study

STUDY = (ROOT / "tests" / "samples" / "study_v1.toml").read_text()


def treatyopt(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def run(text, folder):
    (folder / "study.toml").write_text(text)
    return treatyopt("run", folder / "study.toml", "--out", folder / "out")


def python(*arguments, **environment):
    paths = os.pathsep.join([str(ROOT), str(ROOT / "solvers")])
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": paths} | environment,
        capture_output=True,
        text=True,
        check=True,
    )


def test_a_study_of_format_version_1_writes_its_results(tmp_path):
    done = run(STUDY, tmp_path)
    assert done.exit_code == 0
    assert "mean 5" in done.output
    table = pd.read_csv(tmp_path / "out" / "front.csv")
    pd.testing.assert_frame_equal(table, to.load(tmp_path / "out" / "result.json").to_frame())
    assert (tmp_path / "out" / "front.png").read_bytes().startswith(b"\x89PNG")


def test_a_fresh_process_gives_the_same_front(tmp_path):
    run(STUDY, tmp_path)
    python("-m", "treatyopt", "run", tmp_path / "study.toml", "--out", tmp_path / "again")
    assert to.load(tmp_path / "again" / "result.json") == to.load(tmp_path / "out" / "result.json")


def test_the_starter_study_runs_and_is_not_overwritten(tmp_path):
    assert treatyopt("init", tmp_path / "mine.toml").exit_code == 0
    assert run((tmp_path / "mine.toml").read_text() + "points = 3\n", tmp_path).exit_code == 0
    assert treatyopt("init", tmp_path / "mine.toml").exit_code == 1


def test_lognormal_parameters_mean_what_they_say(tmp_path):
    gamma = 'family = "gamma"\nshape = 5\nscale = 1'
    by_logs = run(STUDY.replace(gamma, 'family = "lognormal"\nmu = 1\nsigma = 1'), tmp_path)
    assert "mean 4.48169" in by_logs.output


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        (
            "capital = 40",
            "capitol = 40",
            "insurer.capitol is not a known key. Did you mean 'capital'",
        ),
        ("capital = 8", "capital = -8", "reinsurer.capital must be"),
        ("rate = 1", 'rate = "one"', "arrivals.rate must be"),
        ("premium = 15", "", "premium is missing"),
        ("shape = 5", "shape = nan", "severity.shape must be"),
        ("shape = 5", "mu = 5", "severity: a gamma law takes shape and scale, or mean and cv"),
        ('"gamma"', '"gama"', "severity.family cannot be 'gama'"),
        ("[0, 1]", "[1, 0]", "treaty.ceded_share"),
        ('"quota_share"', '"quota"', "treaty.type cannot be"),
        ("seed = 1", "seed = 1.5", "search.seed must be"),
        ("reinsurer_ruin = 0.5", "ruin = 0.5", "search: There is no objective 'ruin'"),
        ("version = 1", "version = 99", "Upgrade"),
        ("[insurer]", "[insurer", "not valid TOML"),
    ],
)
def test_mistakes_are_reported_by_key(right, wrong, message, tmp_path):
    done = run(STUDY.replace(right, wrong), tmp_path)
    assert done.exit_code == 1
    assert message in done.output


def test_help_loads_nothing_heavy():
    loaded = python("-X", "importtime", "-m", "treatyopt", "--help").stderr
    assert "typer" in loaded
    assert not any(name in loaded for name in ("scipy", "numba", "pandas"))


def test_a_study_of_format_version_1_with_only_named_treaties_evaluates_them(tmp_path):
    done = run((ROOT / "tests" / "samples" / "quotes_v1.toml").read_text(), tmp_path)
    found, stored = (
        to.load(tmp_path / "out" / "result.json"),
        to.load(ROOT / "tests" / "samples" / "comparison_v1.json"),
    )
    assert done.exit_code == 0
    assert not found.fronts
    for name, point in found.named.items():
        assert point.treaty == stored.named[name].treaty
        assert point.terms == pytest.approx(stored.named[name].terms, rel=1e-5)


def test_the_shipped_study_on_simulated_claims_is_valid():
    assert len(read_study(ROOT / "experiments" / "simulated_claims.toml").past_claims[""]) == 582
