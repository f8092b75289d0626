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


@pytest.fixture
def results(monkeypatch, tmp_path):
    """It runs a script, and gives a table that the script has written."""

    def table_of(script, table=None):
        run(FOLDER / f"{script}.py", monkeypatch, tmp_path)
        return pd.read_csv(tmp_path / "results" / f"{table or script}.csv")

    return table_of


def test_finos_front_starts_at_the_pooled_treaty(results):
    front = results("fino", "fino_front")
    assert front.reinsurer_ruin.min() == pytest.approx(5.476688e-5, rel=2e-3)


def test_the_grid_and_simulation_match_the_formula_for_exponential_claims(results):
    table = results("exponential_claims")
    assert table.grid.tolist() == pytest.approx(table.exact.tolist(), rel=2e-3)
    assert ((table.simulated - table.exact).abs() <= 4 * table.standard_error).all()


def test_de_vylder_is_exact_only_for_exponential_claims(results):
    table = results("approximations").query("horizon > 100")
    misses = table.DeVylder.abs().groupby(table.law).max()
    assert misses["Gamma"] <= 2e-3  # its shape is 1
    assert misses["Lognormal"] > 0.02


def test_the_diffusions_choice_has_the_true_ruin_that_the_manual_gives(results):
    ruin = results("cost_of_approximating").set_index(["law", "method"]).true_ruin
    manual = " ".join((ROOT / "docs" / "methods.md").read_text(encoding="utf-8").split())
    assert f"has a true ruin of {ruin['Lognormal', 'Diffusion']:.1%}" in manual
    assert ruin["Gamma", "DeVylder"] == pytest.approx(0.005, rel=0.02)  # a light tail


def test_deficit_support_has_the_ruin_that_the_manual_gives(results):
    ruin = results("deficit_support", "deficit_support_theft").ruin
    assert ruin.tolist() == pytest.approx([0.141404, 0.047719, 0.024438, 0.010329], rel=2e-3)


def test_the_front_with_erlang_waits_starts_at_the_pooled_treaty(results):
    assert results("waits_and_volatility").ceded_share[0] == pytest.approx(6 / 21, rel=2e-3)


def test_a_cheap_reinsurer_gets_less_as_it_shares_the_storms(results):
    apart, together = results("shared_storms").cheap_share
    assert (apart, 0 < together < 0.6) == (1, True)


def test_the_continuous_rule_is_the_known_one(results):
    few, _, continuous = results("frequent_renewals").itertuples()
    assert continuous.survival_from_1 == pytest.approx(0.786, abs=1e-3)
    assert (continuous.buys_from, continuous.retention_at_5) == pytest.approx((0.376, 0.65))
    assert few.buys_from > continuous.buys_from  # between renewals it cannot adapt


def test_the_simulated_files_are_those_that_their_scripts_write(monkeypatch, tmp_path):
    for script in FOLDER.glob("simulate_*.py"):
        run(shutil.copy(script, tmp_path), monkeypatch, tmp_path)
    written = {path.name: path.read_text().splitlines() for path in tmp_path.glob("*.csv")}
    shipped = {path.name: path.read_text().splitlines() for path in FOLDER.glob("*.csv")}
    assert shipped
    assert {name: written.get(name) for name in shipped} == shipped


IN_THE_MANUAL = ["renewal", "surplus_or_layer", "motor"]  # which runs them at their full size
STUDIES = sorted(path for path in FOLDER.glob("*.toml") if path.stem not in IN_THE_MANUAL)


@pytest.mark.parametrize("study", STUDIES, ids=lambda path: path.name)
def test_the_study_files(study, tmp_path):
    text = study.read_text(encoding="utf-8")
    if "/shared/" in text and not SHARED.is_dir():
        pytest.skip("no shared folder beside the clone")
    text = text.replace('file = "', f'file = "{FOLDER.as_posix()}/').replace(
        "rtol = 0.03", "rtol = 0.3"
    )
    if "/shared/" in text:  # with its many claims, the report's usual years would be slow
        text = text.replace('"monte_carlo"\nrtol = 0.3', '"simulated_years"\nyears = 4000')
    text = re.sub(r"(?m)^(points|generations) = \d+", "", text)
    text = text.replace("[search]", "[search]\npoints = 3\ngenerations = 1")
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    # All of its treaties are checked, and the first and the last are run.
    for name in list(to.read_study(tmp_path / "study.toml").treaties)[1:-1]:
        text = re.sub(rf'(?ms)^\[treaties\."{name}"\].*?(?=^\[)', "", text)
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    done = CliRunner().invoke(app, ["run", str(tmp_path / "study.toml"), "--out", str(tmp_path)])
    assert done.exit_code == 0, done.output
    assert len(to.load(tmp_path / "result.json").to_frame()) >= 2
