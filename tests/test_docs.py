"""The examples in the docs run, page by page, and print what the docs show.

A block of `text` after an example is its output. Run with UPDATE_PINS=1 to write those anew.
"""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest
from markets import ROOT
from typer.testing import CliRunner

import treatyopt as to
from treatyopt._cli import app
from treatyopt._core.quantities import QUANTITIES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", flags=re.M | re.S)
NUMBER = re.compile(r"-?\d[\d,]*\.?\d*(?:e[-+]?\d+)?")
ERROR = re.compile(r"(± |at most )\S+")


def alike(shown, printed):
    """Last digits and errors differ between machines and versions of the libraries."""
    shown, printed = (ERROR.sub("", " ".join(text.split())) for text in (shown, printed))
    first, second = (
        [float(n.replace(",", "")) for n in NUMBER.findall(t)] for t in (shown, printed)
    )
    same_words = NUMBER.sub("", shown) == NUMBER.sub("", printed)
    return same_words and first == pytest.approx(second, rel=0.03, abs=1e-9)


def update(page, text):
    if os.environ.get("UPDATE_PINS"):
        page.write_text(text, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch, capsys):
    text, names, stale = page.read_text(encoding="utf-8"), {"__name__": "example"}, []
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists()
    shutil.copytree(ROOT / "experiments", tmp_path / "experiments")
    monkeypatch.chdir(tmp_path)

    def run(block):
        language, code, shown = block.groups()
        printed = ""
        if language == "python":
            exec(code, names)
            printed = capsys.readouterr().out
        elif language in ("toml", "csv") and code.startswith("# "):  # its first line names the file
            Path(code.split()[1]).write_text(code.split("\n", 1)[1], encoding="utf-8")
        elif language == "sh":
            for arguments in re.findall(r"^treatyopt (.*)", code, flags=re.M):
                done = CliRunner().invoke(app, shlex.split(arguments, comments=True))
                assert done.exit_code == 0, done.output
                printed += done.output
        if shown is None or alike(shown, printed):
            return block[0]
        stale.append(printed)
        printed = re.sub(r" +\n", "\n", printed)
        return f"```{language}\n{code}```\n\n```text\n{printed}```\n"

    update(page, BLOCK.sub(run, text))
    assert not stale, stale[0]


def test_the_reference_has_every_public_name():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `(\w+)", reference, flags=re.M)) == {*to.__all__} - {"__version__"}


def test_the_page_of_quantities_follows_from_their_table():
    page = ROOT / "docs" / "quantities.md"
    better = {"min": "Less", "max": "More"}
    rows = [
        f"| `{row.name}` | {row.definition} | {row.unit.capitalize()} | {better[row.sense]} |\n"
        for row in QUANTITIES.values()
    ]
    text = page.read_text(encoding="utf-8")
    update(page, wanted := re.sub(r"(?m)(^\| `.*\n)+", lambda _: "".join(rows), text, count=1))
    assert text == wanted
