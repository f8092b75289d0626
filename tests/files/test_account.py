"""The account of a file, wherever it is shown, and the options on the command line."""

import doctest
import inspect
import json
import re

import openpyxl
import pytest
import typer
from markets import ROOT
from typer.testing import CliRunner

import treatyopt as to
from treatyopt._cli import app
from treatyopt._files.study import read_study

STUDY = """
premium = 150000
horizon = 1
severity = { file = "claims.xlsx", rows = "sum" }
insurer = { capital = 50000 }
reinsurer = { capital = inf }
price = { type = "expected_value", loading = 0.3 }
search = { objectives = ["net_cost", "expected_ceded"] }
treaties.Quote = { type = "excess_of_loss", retention = 40000 }
"""


def treatyopt(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.output


@pytest.fixture
def path(book):
    extra = [["C111", "", 50], ["C200", "", "TBD"], ["Total", "", 393030]]
    return book.xlsx([["Made-up claims"], *book.rows(**{"<b>Cause": ["Fire"] * 12}), *extra])


def test_describe_accounts_for_the_file(path):
    assert json.loads(treatyopt("describe", path, "--rows", "sum", "--json"))["source"] == {
        "file": "claims.xlsx",
        "sheet": "Sheet",
        "header_rows": [2],
        "columns": {
            "Claim ID": "claim IDs",
            "Loss date": "dates",
            "Amount": "amounts",
            "<b>Cause": None,
        },
        "period": "January 2018 to December 2021",
        "left_out": {
            "as standing above the header": [1],
            "as added to the first row of the same claim": [15],
            "for a missing amount": [16],
            "as a total": [17],
        },
    }
    lines = treatyopt("describe", path, "--rows", "sum").splitlines()
    assert {"Sheet: Sheet", "Columns not used: <b>Cause", "Rows left out as a total: 17"} < {*lines}


def test_a_report_accounts_for_the_file(path):
    (study := path.with_name("study.toml")).write_text(STUDY)
    treatyopt("run", study, "--out", path.parent / "out", "--workers", 1)
    page = (path.parent / "out" / "report.html").read_text("utf-8")
    assert re.search("Rows left out as a total</td><td[^>]*>17</td>", page)
    assert "<b>Cause" not in page
    items = dict(openpyxl.load_workbook(path.parent / "out" / "report.xlsx")["Claims file"].values)
    assert items["Period"] == "January 2018 to December 2021"
    assert items["Rows left out for a missing amount"] == "16"


def test_a_long_list_of_rows_is_whole_in_the_json(book):
    path = book.text([["Loss"], *([k % 2 * (k + 0.5)] for k in range(1000))])
    found = json.loads(treatyopt("describe", path, "--json"))
    assert found["source"]["left_out"] == {"for an amount of 0": list(range(2, 1002, 2))}
    assert "400, ... (--json lists all)" in " ".join(treatyopt("describe", path).split())


@pytest.mark.parametrize("command", ["describe", "init"])
def test_every_option_has_a_flag(command):
    flags = {flag.name for flag in typer.main.get_command(app).commands[command].params}
    assert set(inspect.signature(to.read_claims).parameters) - flags == {"path"}


def test_init_keeps_the_options(path):
    study = path.with_name("study.toml")
    options = ["--rows", "sum", "--id-column", "Claim ID", "--inflation", 0.1, "--to-year", 2022]
    treatyopt("init", study, "--claims", path, *options)
    with pytest.warns(to.DataWarning):
        claims = read_study(study).market.portfolio.law.claims
    assert claims.amounts[-1] == pytest.approx(1.1 * 39100)


@pytest.mark.parametrize("thing", [to.read_claims, to.Claims])
def test_the_examples_in_the_docstrings(thing):
    example = doctest.DocTestParser().get_doctest(thing.__doc__, {}, thing.__name__, None, None)
    results = doctest.DocTestRunner().run(example)
    assert results.attempted
    assert not results.failed


def test_the_manual_shows_what_its_example_prints(tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs" / "claims.md").read_text("utf-8")
    code, output = re.search(r"(?s)```python\n(.*?)```\s*```text\n(.*?)```", page).groups()
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out == output
