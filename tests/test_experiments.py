"""Every experiment runs, at a small size."""

import re
import runpy
import shutil
import sys

import pandas as pd
import pytest
from markets import ROOT, SHARED
from typer.testing import CliRunner

import treatyopt as to
from treatyopt._cli import app

FOLDER = ROOT / "experiments"


def run(script, monkeypatch, folder):
    monkeypatch.chdir(folder)
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.setattr(sys, "argv", [script, "--small"])
    runpy.run_path(str(script), run_name="__main__")


@pytest.mark.parametrize(
    ("script", "table", "query", "value"),
    [
        ("fino", "fino_front", "reinsurer_ruin.min()", 5.476688e-5),
        ("exponential_claims", "exponential_claims", "(grid / exact).max()", 1),
        ("approximations", "approximations", "(DeVylder * (law == 'Gamma')).abs().max() + 1", 1),
        ("cost_of_approximating", "cost_of_approximating", "true_ruin.head(1).max()", 0.005),
        ("deficit_support", "deficit_support_theft", "ruin.max()", 0.141404),
        ("waits_and_volatility", "waits_and_volatility", "ceded_share.head(1).max()", 6 / 21),
    ],
)
def test_the_studies_of_the_papers(script, table, query, value, monkeypatch, tmp_path):
    run(FOLDER / f"{script}.py", monkeypatch, tmp_path)
    found = pd.read_csv(tmp_path / "results" / f"{table}.csv")
    assert eval(query, dict(found.items())) == pytest.approx(value, rel=2e-3)


def test_a_cheap_reinsurer_gets_less_as_it_shares_the_storms(monkeypatch, tmp_path):
    run(FOLDER / "shared_storms.py", monkeypatch, tmp_path)
    apart, together = pd.read_csv(tmp_path / "results" / "shared_storms.csv").cheap_share
    assert (apart, 0 < together < 0.6) == (1, True)


def test_the_simulated_files_are_those_that_their_scripts_write(monkeypatch, tmp_path):
    for script in FOLDER.glob("simulate_*.py"):
        run(shutil.copy(script, tmp_path), monkeypatch, tmp_path)
    for shipped in FOLDER.glob("*.csv"):
        assert (
            tmp_path / shipped.name
        ).read_text().splitlines() == shipped.read_text().splitlines()


# The manual runs the renewal at its full size.
STUDIES = sorted({*FOLDER.glob("*.toml")} - {FOLDER / "renewal.toml"})


@pytest.mark.parametrize("study", STUDIES, ids=lambda path: path.name)
def test_the_study_files(study, tmp_path):
    text = study.read_text(encoding="utf-8")
    if "/shared/" in text and not SHARED.is_dir():
        pytest.skip("no shared folder beside the clone")
    text = text.replace('file = "', f'file = "{FOLDER.as_posix()}/').replace(
        "rtol = 0.03", "rtol = 0.3"
    )
    text = re.sub(r"(?m)^(points|generations) = \d+", "", text)
    (tmp_path / "study.toml").write_text(
        text.replace("[search]", "[search]\npoints = 3\ngenerations = 1"), encoding="utf-8"
    )
    done = CliRunner().invoke(app, ["run", str(tmp_path / "study.toml"), "--out", str(tmp_path)])
    assert done.exit_code == 0, done.output
    assert len(to.load(tmp_path / "result.json").to_frame()) >= 2
