"""What a run prints."""

import html
import math
import re

import numpy as np
import pytest
from companies import FIRE
from markets import ROOT
from studies import STUDIES
from typer.testing import CliRunner

import treatyopt as to
from treatyopt._cli import app
from treatyopt._output import text as screen

PANEL = (ROOT / "tests" / "samples" / "panel_v2.toml").read_text()
PANEL = PANEL.replace("storms.csv", (ROOT / "tests" / "samples" / "storms.csv").as_posix())
CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]")


def run(text, folder):
    (folder / "study.toml").write_text(text, encoding="utf-8")
    command = ["run", str(folder / "study.toml"), "--out", str(folder), "--workers", "1"]
    return CliRunner().invoke(app, command, catch_exceptions=False, color=True)


def lead(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    return " ".join(html.unescape(re.search('<p class="lead">(.*?)</p>', page)[1]).split())


@pytest.mark.parametrize("name", STUDIES)
def test_it_leads_with_the_reports_recommendation_and_fits_one_screen(written, name):
    folder = written(name)
    printed = (folder.parent / f"{name}.txt").read_text(encoding="utf-8")
    assert " ".join(printed.split()).startswith(lead(folder))
    for text in (printed, to.load(folder / "result.json").summary()):
        assert len(text.splitlines()) <= 30
        assert max(map(len, text.splitlines())) <= 96
        assert not re.search(r"…|\w\([^)]|\b(nan|inf)\b", text)


@pytest.mark.parametrize(("covers", "reinsurers"), [(5, 1), (60, 1), (3, 12)])
def test_a_large_programme_is_counted_and_then_listed_as_far_as_fits(tmp_path, covers, reinsurers):
    names = [f"Reinsurance company {k}" for k in range(reinsurers)]
    market = to.Market(
        lines=[FIRE],
        insurer=to.Party(capital=30),
        reinsurers={name: to.Party(capital=math.inf) for name in names},
    )
    price = to.ExpectedValue(loading=0.1)
    terms = {"limit": 0.5, "premium": price, "reinstatements": 3, "reinstatement_rate": 1}
    shares = [np.random.default_rng(k).dirichlet([5] * reinsurers) for k in range(covers)]
    retentions = [to.Choice([2, 3]), *["stacked"] * (covers - 1)]
    layers = [
        to.ExcessOfLoss(retention=at, placement=dict(zip(names, own, strict=True)), **terms)
        for at, own in zip(retentions, shares, strict=True)
    ]
    basis = {"objectives": ["capital_tvar"], "method": to.SimulatedYears(years=4000)}
    text = str(to.optimize(to.Problem(market, to.Tower(layers=layers), **basis)))
    assert text.startswith(f"Buy a programme of {covers} covers: ")
    assert len(text.splitlines()) <= 30
    listed = len(re.findall(r"^[ \d]\d\. 0.5 xs ", text, re.MULTILINE))
    assert listed == covers or f"These are {listed} of {covers}." in text
    assert "On fresh years" in text or reinsurers > 1
    assert listed >= min(covers, 5 if reinsurers == 1 else 2)


def test_an_optimum_that_is_no_better_than_nothing_is_not_recommended(tmp_path):
    printed = run(PANEL, tmp_path).output
    for text in (printed, lead(tmp_path), str(to.load(tmp_path / "result.json"))):
        assert text.startswith("Buy no reinsurance")


def test_no_name_destroys_a_report_or_reaches_the_terminal_raw(tmp_path):
    study = PANEL.replace("B & Co.", r"B\u001b[2J\u009b\u202e\uffff").partition("[search]")[0]
    study = study.replace("{ low = 0, high = 1, step = 0.25 }", "0.5")
    study = study.replace("[treaty]", r'[treaties."Quota 40/60 [*?] \u001b]0;x\u0007\r"]')
    study += '[search]\nobjectives = ["net_cost", "capital_var"]\n'
    done = run(study, tmp_path)
    assert (done.exit_code, "Quota 40/60" in done.output) == (0, True)
    result, refused = to.load(tmp_path / "result.json"), run(study.replace("80", "-1"), tmp_path)
    assert refused.exit_code == 1
    assert not CONTROLS.search(done.output + refused.output + str(result) + repr(result))


def test_a_sweep_in_which_nothing_meets_the_rule_says_so(written):
    assert lead(written("unmet")).startswith("No treaty meets the study’s rule in any scenario")


@pytest.mark.parametrize("figures", [2, 9])
def test_a_table_cuts_nothing(figures):
    treaty = " ".join(f"layer{k}" for k in range(40))
    lines = screen.table(["Treaty", *["A long heading"] * figures], [[treaty, *"7" * figures]])
    assert max(map(len, lines)) <= 96
    assert re.findall(r"layer\d+", " ".join(lines)) == treaty.split()
