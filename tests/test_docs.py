"""The examples in the docs run, page by page, and print what the docs show.

A block of `text` after an example is its output. Run with UPDATE_PINS=1 to write those anew.
"""

import math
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
NUMBER = r"-?\d[\d,]*\.?\d*(?:e[-+]?\d+)?"
FIGURE = re.compile(rf"(?P<cap>errors are at most )?(?P<value>{NUMBER})( ± (?P<error>{NUMBER}))?")
LINK = re.compile(r"\]\((?!http)([^)#]*)#?([^)]*)\)")


def alike(shown, printed):
    """Last digits differ between machines and versions of the libraries, and errors differ more."""
    shown, printed = " ".join(shown.split()), " ".join(printed.split())
    if re.sub(NUMBER, "0", shown) != re.sub(NUMBER, "0", printed):
        return False
    return all(map(figures_agree, FIGURE.finditer(shown), FIGURE.finditer(printed)))


def figures_agree(shown, printed):
    first, second = number(shown["value"]), number(printed["value"])
    if shown["cap"]:  # the figure is itself an error
        return errors_agree(first, second)
    if shown["error"]:
        errors = number(shown["error"]), number(printed["error"])
        if not errors_agree(*errors) or abs(first - second) > 2 * sum(errors):
            return False
    return math.isclose(first, second, rel_tol=0.03)


def errors_agree(first, second):
    return max(first, second) <= 5 * min(first, second)


def number(text):
    return float(text.replace(",", ""))


@pytest.mark.parametrize(
    ("shown", "printed", "same"),
    [
        ("a ruin of 0.0251 ± 0.0007", "a  ruin of 0.0253 ± 0.001", True),
        ("errors are at most 9e-05.", "errors are at most 4e-05.", True),
        ("errors are at most 9e-05.", "errors are at most 0.5.", False),
        ("should pay at most 10.97.", "should pay at most 99999.", False),
        ("0.0251 ± 0.0007", "0.0251 ± 7", False),
        ("0.0251 ± 0.0007", "0.0251", False),
        ("0.377777 ± 8e-06", "0.378777 ± 8e-06", False),
        ("a ruin of 1e-10", "a ruin of 1e-14", False),
        ("The insurer pays 7", "The reinsurer pays 7", False),
    ],
)
def test_a_stale_output_is_told_from_last_digits(shown, printed, same):
    assert alike(shown, printed) == same


def anchors(page):
    """Those that GitHub makes of its headings. A comment in a block of code is no heading."""
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    headings = re.findall(r"^#+ (.*)", prose, flags=re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in LINK.findall(page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            assert anchor in anchors(target)


def update(page, text):
    if os.environ.get("UPDATE_PINS"):
        page.write_text(text, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    text, names, stale = page.read_text(encoding="utf-8"), {"__name__": "example"}, []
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
