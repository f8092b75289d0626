"""A rule in a study, in its pack and in a file."""

import json

import openpyxl
import pytest
from markets import ROOT
from meeting_study import STUDY
from typer.testing import CliRunner

import treatyopt as to
from treatyopt._cli import app

SAMPLE = ROOT / "tests" / "samples" / "rules" / "v3.json"
NAME = "=1+1 <b id=made>"
NAMED = STUDY[: STUDY.index("[treaties.Searched]")].replace("prices.layer =", "# ")
NAMED += f'[treaties."{NAME}"]\ntype = "no_reinsurance"\n'


def run(text, folder, *options):
    (folder / "study.toml").write_text(text, encoding="utf-8")
    arguments = ["run", str(folder / "study.toml"), "--out", str(folder / "out"), *options]
    done = CliRunner().invoke(app, arguments)
    return done.exit_code, " ".join(done.output.split())


def test_a_study_saves_its_rule_and_says_it_in_the_pack(tmp_path):
    code, said = run(f"{STUDY}[rule]\nyears = 3\nruin_cap = 0.002\nfloor = 4\n", tmp_path)
    rule, result = (to.load(tmp_path / "out" / name) for name in ("rule.json", "result.json"))
    assert code == 0
    assert "The renewal rule buys" in said
    assert len(rule.candidates) == len(result.fronts["Searched"]) + 1
    assert rule.ruin.value < min(0.002, rule.views["heavy"].ruin.value)
    study = to.read_study(tmp_path / "study.toml")
    assert study.renewal_rule(result) == rule
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Later renewals" in page
    assert "So adapting is worth" in page
    assert "Renewal rule" in openpyxl.load_workbook(tmp_path / "out" / "report.xlsx").sheetnames


def test_names_stay_text_and_an_old_rule_does_not_outlive_its_study(tmp_path):
    code, _ = run(f'{NAMED}[rule]\nyears = 2\ncandidates = ["{NAME}"]\n', tmp_path)
    assert code == 0
    assert list(to.load(tmp_path / "out" / "rule.json").candidates) == [NAME]
    assert "<b id=made>" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    code, said = run(f"{NAMED}[rule]\nyears = 2\nruin_cap = 1e-4\n", tmp_path, "--overwrite")
    assert code == 0
    assert "The least that can be had" in said
    assert not (tmp_path / "out" / "rule.json").exists()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("ruin_cap = 0.01", "years"),
        ("years = 3\ncap = 0.01", "cap"),
        ("years = 3\nfloor = 30", "rule: The insurer's capital is 24"),
        ('years = 3\ncandidates = ["Expirin"]', "Did you mean 'Expiring'"),
        ('years = 3\ncandidates = "Expiring"', "a list of names"),
        ("years = 3\n[sweep.grid]\ninsurer.capital = [20, 30]", "a sweep has many"),
    ],
)
def test_a_bad_table_is_refused_before_any_search(table, message, tmp_path):
    (tmp_path / "study.toml").write_text(f"{STUDY}[rule]\n{table}\n")
    with pytest.raises(to.InputError, match=message):
        to.read_study(tmp_path / "study.toml")


def test_the_sample_opens_whole_and_is_saved_as_it_was(tmp_path):
    rule = to.load(SAMPLE)
    assert rule.treaty(year=2, capital=10).retention == 3
    assert rule.treaty(year=2, capital=60) == to.NoReinsurance()
    assert rule.summary().startswith("Buy “")
    assert len(rule.plot().axes) == 2
    rule.save(tmp_path / "rule.json")
    assert to.load(tmp_path / "rule.json") == rule


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda rule: rule["choices"].pop(), "bands of some year"),
        (lambda rule: rule["choices"][1].reverse(), "do not start at its floor"),
        (lambda rule: rule["candidates"].pop("Low"), "one of its candidates"),
        (lambda rule: rule["ruin"].update(value=2), "cannot be 2"),
    ],
)
def test_a_damaged_file_is_refused(damage, message, tmp_path):
    document = json.loads(SAMPLE.read_text(encoding="utf-8"))
    damage(document["rule"])
    (tmp_path / "rule.json").write_text(json.dumps(document))
    with pytest.raises(to.InputError, match=message):
        to.load(tmp_path / "rule.json")
