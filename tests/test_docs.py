"""The examples in the docs run, in order, page by page."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from markets import ROOT
from typer.testing import CliRunner

import treatyopt as to
from treatyopt._cli import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists()
    shutil.copytree(ROOT / "experiments", tmp_path / "experiments")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, flags=re.M | re.S):
        if language == "python":
            exec(code, names)
        elif language == "toml" and code.startswith("# "):  # its first line names the file
            Path(code.split()[1]).write_text(code, encoding="utf-8")
        elif language == "sh":
            for arguments in re.findall(r"^treatyopt (.*)", code, flags=re.M):
                done = CliRunner().invoke(app, shlex.split(arguments, comments=True))
                assert done.exit_code == 0, done.output


def test_the_public_names_are_those_of_the_reference():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `(\w+)", reference, flags=re.M)) == {*to.__all__} - {"__version__"}
