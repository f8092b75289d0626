import json
from pathlib import Path

import pytest

import treatyopt as to

SAMPLES = Path(__file__).parents[1] / "samples"


def test_a_front_loads_back(textbook_front, tmp_path):
    textbook_front.save(tmp_path / "front.json")
    assert to.load(tmp_path / "front.json") == textbook_front


def test_format_version_1_opens_whole(tmp_path):
    front = to.load(SAMPLES / "front_v1.json")
    assert front.points[0].treaty.ceded_share == pytest.approx(1 / 6)
    assert front.plot().axes
    front.save(tmp_path / "again.json")
    stored, again = (
        json.loads(path.read_text())
        for path in (SAMPLES / "front_v1.json", tmp_path / "again.json")
    )
    assert again["front"] == stored["front"]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:500], "not a whole"),
        (lambda text: "[]", "not a whole"),
        (lambda text: text.replace('"version": 1', '"version": 99'), "Upgrade"),
    ],
)
def test_a_damaged_or_newer_result_is_refused(damage, message, tmp_path):
    (tmp_path / "front.json").write_text(damage((SAMPLES / "front_v1.json").read_text()))
    with pytest.raises(ValueError, match=message):
        to.load(tmp_path / "front.json")


def test_the_plot_has_log_axes_and_the_baseline(textbook_front):
    front, terms = textbook_front.plot().axes
    assert (front.get_xscale(), front.get_yscale()) == ("log", "log")
    assert front.texts[0].get_text() == "No reinsurance: 6.03e-06"
    assert (terms.get_xlabel(), terms.get_ylabel()) == ("Ceded share α", "Premium γ")


@pytest.mark.parametrize("kind", ["comparison", "sweep"])
def test_the_other_results_of_format_version_1_open_whole(kind, tmp_path):
    sample = SAMPLES / f"{kind}_v1.json"
    result = to.load(sample)
    assert result.summary()
    assert result.plot().axes
    result.save(tmp_path / "again.json")
    assert (
        json.loads((tmp_path / "again.json").read_text("utf-8"))[kind]
        == json.loads(sample.read_text("utf-8"))[kind]
    )
