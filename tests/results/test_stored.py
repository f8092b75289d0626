import json
import shutil
from pathlib import Path

import pytest
from markets import TEXTBOOK

import treatyopt as to
from treatyopt._search.running.journal import Journal

SAMPLES = Path(__file__).parents[1] / "samples"


def test_a_front_loads_back(textbook_front, tmp_path):
    textbook_front.save(tmp_path / "front.json")
    assert to.load(tmp_path / "front.json") == textbook_front


def leaves(table, path=()):
    """An optimum's own keys stand beside a front's from version 3."""
    if isinstance(table, dict | list):
        for key, item in table.items() if isinstance(table, dict) else enumerate(table):
            yield from leaves(item, path if key == "optimum" else (*path, key))
    else:
        yield path, table


ON_OLD_RULES = SAMPLES / "comparison_v2_gross.json"


def test_an_earlier_result_keeps_its_meaning():
    result = to.load(ON_OLD_RULES)
    point = result.named["Gross"]
    assert point.treaty.treaties[1].premium.subject == "gross"
    assert to.evaluate(TEXTBOOK, point.treaty).premium == point.terms["premium"] == 2 + 7.5 * 0.8
    assert "take it that reinsurers pay in full" in result.notes[-1]


@pytest.mark.parametrize(
    "sample", sorted({*SAMPLES.glob("*_v*.json")} - {ON_OLD_RULES}), ids=lambda path: path.name
)
def test_every_format_version_opens_whole(sample, tmp_path):
    kind, version = sample.stem.split("_v")
    kind, result = kind.replace("optimum", "front"), to.load(sample)
    assert result.summary()
    assert result.plot().axes
    result.save(tmp_path / "again.json")
    stored, again = (
        json.loads(p.read_text("utf-8"))[kind] for p in (sample, tmp_path / "again.json")
    )
    if version == "3":
        assert again == stored
    kept = dict(leaves(again))
    for path, value in leaves(stored):
        if "notes" in path and version != "3":  # code in them is put into words
            assert kept[(*path, "text")][:40] == value[:40]
        else:
            assert kept[path] == value
    assert to.load(tmp_path / "again.json") == result


def test_the_setting_of_an_earlier_version_is_read_from_its_words():
    setting = to.load(SAMPLES / "comparison_v2.json").setting
    assert (setting.horizon, setting.ruin_at, setting.confidence) == (1, "any_time", 0.99)
    assert setting.in_words["Reinsurer"] == "unlimited capital"


def test_the_caps_of_version_1_are_read_from_its_words():
    front = to.load(SAMPLES / "front_v1.json")
    assert front.caps == (("reinsurer_ruin", "min", 0.5, front.baseline["insurer_ruin"]),)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("points.0.estimates.insurer_ruin.value", -3, "insurer_ruin cannot be -3"),
        ("points.0.estimates.reinsurer_ruin.value", 1.5, "reinsurer_ruin cannot be 1.5"),
        ("points.0.estimates.insurer_ruin.value", "nan", "insurer_ruin.value"),
        ("points.0.estimates.insurer_ruin.error", -1, "error cannot be -1"),
        ("points.0.estimates.insurer_ruin.kind", "guess", "kind"),
        ("points.0.estimates", {}, "lacks one of the objectives"),
        ("points.0.terms.ceded_share", 0.9, "not those of its treaty"),
        ("points.0.treaty.ceded_share", [0, 1], "Range"),
        ("points.0.treaty.ceded_share", 7, "ceded_share must be"),
        ("points", [], "points"),
        ("objectives", [], "objectives"),
        ("objectives.0.sense", "up", "sense"),
        ("baseline.insurer_ruin.value", 2, "cannot be 2"),
        ("notes", "text", "notes"),
        ("trials", 5, "trials is not a key"),
        ("colour", "red", "front.colour"),
    ],
)
def test_an_impossible_result_is_refused(place, value, message, tmp_path):
    document = json.loads((SAMPLES / "front_v1.json").read_text("utf-8"))
    *path, last = place.split(".")
    table = document["front"]
    for key in path:
        table = table[int(key) if key.isdigit() else key]
    table[last] = value
    (tmp_path / "front.json").write_text(json.dumps(document))
    with pytest.raises(to.InputError, match=message):
        to.load(tmp_path / "front.json")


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
    baseline = front.figure.legends[0].texts[0].get_text()
    assert " ".join(baseline.split()) == "No reinsurance: 1 in 166,000"
    assert (terms.get_xlabel(), terms.get_ylabel()) == ("Ceded share α", "Premium γ")


def test_a_journal_of_version_1_is_read_whole(tmp_path):
    sample = SAMPLES / "search_v1.journal"
    copy = Path(shutil.copy(sample, tmp_path))
    (found,) = Journal(copy).replay(5)
    assert (found.evaluations, found.trials[0].x.tolist()) == (3, [0.25, 0.5])
    assert found.trials[0].estimates["insurer_ruin"].value == 0.01
    assert copy.read_bytes() == sample.read_bytes()
