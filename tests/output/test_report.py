import json
import re
import shutil
import subprocess

import openpyxl
import pandas as pd
import pytest
from markets import ROOT, TEXTBOOK, THESIS_TREATY
from typer.testing import CliRunner

import treatyopt as to
from treatyopt._cli import app

NAME = "=1+1 </script><b id=made>$x^$"
STUDY = f"""
title = "{NAME}"
premium = 3000
horizon = 1
severity = {{ file = "claims.csv", fit = "pareto_tail" }}
insurer = {{ capital = 300 }}
reinsurer = {{ capital = inf }}
price = {{ type = "expected_value", loading = 0.6 }}
search = {{ objectives = ["net_cost", "insurer_ruin"], generations = 1, points = 3, seed = 77 }}
[treaties."{NAME}"]
type = "quota_share"
[treaties.Quote]
type = "excess_of_loss"
retention = 100
"""


def treatyopt(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    shutil.copy(ROOT / "experiments" / "simulated_claims.csv", folder / "claims.csv")
    (folder / "study.toml").write_text(STUDY)
    assert treatyopt("run", folder / "study.toml", "--out", folder).exit_code == 0
    return folder


def test_the_page_has_the_finding_first_and_every_assumption(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.index("With no reinsurance") < page.index("The trade-off")
    assert all(
        text in page for text in ("seed 77", f"treatyopt {to.__version__}", "Pareto tail", "burr")
    )
    assert "<b id=made>" not in page


@pytest.mark.skipif(not shutil.which("chromium"), reason="no chromium")
def test_a_browser_draws_the_chart_offline_and_makes_no_markup_of_names(folder):
    flags = ["--headless", "--no-sandbox", "--disable-gpu", f"--user-data-dir={folder / 'profile'}"]
    command = ["chromium", *flags, "--dump-dom", (folder / "report.html").as_uri()]
    page = subprocess.run(command, capture_output=True, text=True, timeout=90, check=True).stdout
    page = re.sub(r"(?s)<script>.*?</script>", "", page)
    assert page.count('class="point"') == 4
    assert '<b id="made"' not in page
    assert "&lt;b id=made&gt;$x^$</text>" in page


def test_names_stay_text_in_the_workbook_and_the_csv(folder):
    book = openpyxl.load_workbook(folder / "report.xlsx")
    assert {"Finding", "Treaties", "Fits", "Assumptions"} <= set(book.sheetnames)
    assert book["Treaties"]["A2"].value == NAME
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.rows for cell in row)
    stored = to.load(folder / "result.json").to_frame().insurer_ruin
    assert pd.read_excel(folder / "report.xlsx", "Treaties").insurer_ruin.tolist() == pytest.approx(
        list(stored)
    )
    assert pd.read_csv(folder / "front.csv").name[0] == f"'{NAME}"


def test_another_study_does_not_overwrite_these_results(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("profile"))
    before, command = (
        (folder / "result.json").read_text(),
        ("run", tmp_path / "study.toml", "--out", tmp_path),
    )
    with (tmp_path / "claims.csv").open("a") as claims:
        claims.write("01.01.2020;500\n")
    assert "--overwrite" in treatyopt(*command).output
    assert (tmp_path / "result.json").read_text() == before
    assert treatyopt(*command, "--overwrite").exit_code == 0
    assert (tmp_path / "result.json").read_text() != before


def test_describe_gives_json_and_names_its_own_flags(folder, tmp_path):
    found = json.loads(treatyopt("describe", folder / "claims.csv", "--json").output)
    amounts = pd.read_csv(folder / "claims.csv", sep=";", decimal=",").Loss
    assert [found[key] for key in ("count", "mean", "max")] == pytest.approx(
        [582, amounts.mean(), amounts.max()]
    )
    (tmp_path / "two.csv").write_text("Paid,Reserve\n10,20\n30,40\n")
    refused = treatyopt("describe", tmp_path / "two.csv")
    assert (refused.exit_code, "--column" in refused.output) == (1, True)


def test_things_show_in_a_notebook(folder, textbook_front):
    assert "&lt;b id=made" in to.load(folder / "result.json")._repr_html_()
    for thing in (TEXTBOOK, THESIS_TREATY, to.evaluate(TEXTBOOK, THESIS_TREATY), textbook_front):
        assert "<table" in thing._repr_html_()
