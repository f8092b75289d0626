"""Companies in study files."""

import pickle
import re
import shutil
import weakref

import pytest
from companies import three_lines
from markets import ROOT
from scipy import stats
from typer.testing import CliRunner

import treatyopt as to
from treatyopt._cli import app
from treatyopt._core.recent import Recent
from treatyopt._engines.years import stored
from treatyopt._files.study import read_study

SAMPLES = ROOT / "tests" / "samples"


def study(folder, old="", new="", more="", sample="company"):
    text = (SAMPLES / f"{sample}_v2.toml").read_text()
    assert old in text
    shutil.copy(SAMPLES / "storms.csv", folder)
    (folder / "study.toml").write_text(text.replace(old, new) + more)
    return read_study(folder / "study.toml")


def test_a_study_gives_what_python_gives(tmp_path):
    layer = to.ExcessOfLoss(
        lines=["storm", "motor"], per="event", retention=20, limit=50, premium=3
    )
    method = to.SimulatedYears(years=5000, seed=2)
    expected = to.evaluate(three_lines(), layer, horizon=1, ruin_at="year_end", method=method)
    result = study(tmp_path).run(1, None, tmp_path)
    assert result.to_frame().capital_var.item() == pytest.approx(expected.capital_var.value)
    assert result.to_frame().insurer_ruin.item() == expected.insurer_ruin.value
    assert "EUR m" in result.summary()
    result.save(tmp_path / "result.json")
    assert to.load(tmp_path / "result.json").named["Treaty"].treaty == layer


def test_a_sweep_reaches_inside_lines(tmp_path):
    more = "generations = 1\npoints = 2\n[sweep.grid]\nlines.fire.arrivals.variance = [9, 90]\n"
    sweep = study(tmp_path, "retention = 20", "retention = [10, 30]", more).run(1, None, tmp_path)
    calm, wild = sweep.to_frame().groupby("lines.fire.arrivals.variance").capital_var.min()
    assert wild > calm + 10


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("variance = 14", "variance = 3", "lines.fire.arrivals.variance"),
        ("expense_ratio = 0.25", "expenses = 0.25", "lines.fire.expenses"),
        ("horizon = 1", "premium = 1", "premium cannot go with lines"),
        ("correlation.fire.motor", "correlation.fire", "two lines"),
        ('["storm", "motor"]', '["storm", "moter"]', "moter"),
        ("variance = 14", 'fit = "negative_binomial"', "needs a severity from a file"),
    ],
)
def test_mistakes_name_their_key(tmp_path, old, new, message):
    with pytest.raises(to.InputError, match=message):
        study(tmp_path, old, new).run(1, None, tmp_path)


def test_a_study_with_a_panel_gives_what_python_gives(tmp_path):
    best = study(tmp_path, sample="panel").run(1, None, tmp_path)
    book = [to.Line(name="other", premium=25, attritional=stats.gamma(25, scale=0.2))]
    safe, method = to.Party(capital=150, fixed_cost=0.1), to.SimulatedYears(years=10_000, seed=2)
    market = to.Market(
        lines=[
            to.Line(name="fire", premium=50, attritional=stats.gamma(100, scale=0.4)),
            to.Line(name="storm", premium=20, expense_ratio=0.2),
        ],
        events=to.read_events(SAMPLES / "storms.csv", lines={"storm": 1, "other": 1.5}),
        correlation={("fire", "other"): 0.5},
        insurer=to.Party(capital=20),
        reinsurers={"A": safe, "B & Co.": to.Party(capital=0, book=book)},
    )
    capital = to.implied_capital(market, "B & Co.", default_probability=0.02, method=method).value
    market = market.replace(reinsurers={"A": safe, "B & Co.": to.Party(capital=capital, book=book)})
    expected = to.evaluate(market, best.treaty, horizon=1, method=method).reinsurers()
    assert dict(best.treaty.premium) == {"A": 7, "B & Co.": to.ExpectedValue(loading=0.5)}
    assert 0 < best.treaty.placement["A"] < 1
    assert best.result.reinsurers().to_numpy() == pytest.approx(expected.to_numpy(), nan_ok=True)
    assert "from its yearly default probability of 2%" in " ".join(best.summary().split())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("default_probability = 0.02", "default_probability = 0.02\ncapital = 3", "Keep one"),
        ("capital = 150", 'rating = "Z"', "reinsurers.A.rating cannot be 'Z'"),
        ("capital = 150", 'capital = 150\nrating = "A"', "reinsurers.A.rating cannot go with"),
        ('A = "rest"', 'C = "rest"', "reinsurer 'C'"),
        ('lines = ["storm"]', 'lines = ["other"]', "own book"),
        ("insurer = 0.1", "insurer = 10", "cost_of_capital.*0.08 for 8%"),
        (".unpaid", ".unpayed", "unpaid"),
        (
            "premium.by_reinsurer = {",
            'premium = { premium = "loaded",',
            "write treaty.premium.by_reinsurer",
        ),
        ("[search]", "[sweep.grid]\ninsurer.capital = [9]\n[search]", "a sweep has many"),
        ('reinsurers."B & Co.".unpaid', "reinsurers.B.unpaid", "not there"),
    ],
)
def test_mistakes_in_a_panel_are_named(tmp_path, old, new, message):
    with pytest.raises(to.InputError, match=message):
        study(tmp_path, old, new, sample="panel").run(1, None, tmp_path)


def test_a_sweep_over_a_rating_speaks_of_its_scenarios_even_if_one_is_left(tmp_path):
    more = 'caps.reinsurers."B & Co.".ruin = 0.1\n[sweep.grid]\n'
    more += 'reinsurers."B & Co.".default_probability = [0.01, 0.3]\n'
    shutil.copy(SAMPLES / "storms.csv", tmp_path)
    text = re.sub(r"(?m)^(caps|cost_of_capital).*\n", "", (SAMPLES / "panel_v2.toml").read_text())
    (tmp_path / "study.toml").write_text(text + more)
    done = CliRunner().invoke(app, ["run", str(tmp_path / "study.toml"), "--out", str(tmp_path)])
    assert "1 of 2 scenarios" in done.output
    assert "default probability of 2%" not in " ".join(done.output.split())
    assert "Buy " not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_fingerprint_follows_an_event_file(tmp_path):
    before = study(tmp_path).fingerprint
    (tmp_path / "storms.csv").write_text("EventId,Rate,Loss\n1,0.5,7\n")
    assert read_study(tmp_path / "study.toml").fingerprint != before


def test_counts_are_fitted_to_a_claims_file(tmp_path):
    counts = {2020: 2, 2021: 12, 2022: 4, 2023: 14}
    rows = [f"{year},{k + 1}.5\n" for year, count in counts.items() for k in range(count)]
    (tmp_path / "fire.csv").write_text("Year,Loss\n" + "".join(rows))
    old = '{ family = "pareto", shape = 1.5, minimum = 1, maximum = 60 }\n'
    old += "arrivals = { rate = 9, variance = 14 }"
    new = '{ file = "fire.csv" }\narrivals = { fit = "negative_binomial" }'
    arrivals = study(tmp_path, old, new).market.lines[0].arrivals
    assert (arrivals.rate, arrivals.variance) == pytest.approx((8, 104 / 3))


def test_init_starts_a_company_that_runs(tmp_path):
    path = tmp_path / "study.toml"
    assert CliRunner().invoke(app, ["init", str(path), "--company"]).exit_code == 0
    path.write_text(path.read_text() + "generations = 1\npoints = 3\n")
    done = CliRunner().invoke(app, ["run", str(path), "--out", str(tmp_path)])
    assert " on fire " in done.output
    assert len(to.load(tmp_path / "result.json").points) == 3


def test_results_do_not_keep_their_years_alive(monkeypatch):
    monkeypatch.setattr(stored, "_SAMPLES", Recent(3))  # views in earlier tests widen the real one
    methods = [to.SimulatedYears(years=100, seed=seed) for seed in range(5)]
    layer = to.ExcessOfLoss(retention=5, premium=to.ExpectedValue(loading=0.3))
    result = to.evaluate(three_lines(), layer, method=methods[0])
    years = weakref.ref(methods[0].of(three_lines().business))
    for method in methods[1:]:
        to.evaluate(three_lines(), layer, method=method)
    assert years() is None
    again = to.evaluate(three_lines(), layer, method=methods[0])
    assert pickle.loads(pickle.dumps(result)).insurer_profit == again.insurer_profit
