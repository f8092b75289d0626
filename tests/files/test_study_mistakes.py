"""Slips in a study file and in the names of files, and the remedy that each gets."""

import pytest

import treatyopt as to
from treatyopt._files.study import read_study

STUDY = """
premium = 35
currency = "EUR m"
horizon = 1
severity = { family = "lognormal", mean = 2, cv = 1.8 }
arrivals = { rate = 12 }
insurer = { capital = 30 }
reinsurer = { capital = inf }
search = { objectives = ["net_cost", "solvency_ratio"] }
[treaty]
type = "excess_of_loss"
retention = [5, 20]
limit = 30
premium = { type = "expected_value", loading = 0.3 }
"""
LAYER = 'type = "excess_of_loss"\nretention = [5, 20]\nlimit = 30'
STOP_LOSS = 'type = "stop_loss"\nretention = [0.7, 1.1]\nlimit = 0.3'
LAW = 'family = "lognormal", mean = 2, cv = 1.8'


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "study.toml").write_text(text)
        return read_study(tmp_path / "study.toml")

    return read


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        (STUDY + "reinstatement_rate = 100", "write 1 for 100%"),
        (STUDY + "reinstatement_rates = [0, [50, 100]]", "write 1 for 100%"),
        (STUDY.replace('"] }', '"], caps.solvency_ratio = 200 }'), "write 2 for 200%"),
        (STUDY + '[decision]\nobjective = "net_cost"\ncaps.solvency_ratio = 200', "write 2 for"),
        (STUDY.replace("capital = 30", "capital = 30e6"), "premiums are in millions"),
        (STUDY.replace(LAYER, STOP_LOSS), "loss_ratios = true"),
        (STUDY.replace(LAYER, 'type = "stop_loss"\nloss_ratios = true'), "retention is missing"),
        (STUDY.replace(LAW, r'file = "C:\Users\me\claims.csv"'), "escape.*forward slashes"),
        (STUDY.replace(LAW, r'file = "data\claims.csv"'), "escape.*forward slashes"),
        (STUDY.replace(LAW, r'file = "data\fire.csv"'), "unseen character.*forward slashes"),
        (STUDY.replace(LAW, r"file = 'data\fire.csv'"), "Only Windows.*forward slashes"),
        (STUDY.replace(LAW, r"file = 'C:\data\fire.csv'"), "no drive C:"),
        ('{\n "format": "treatyopt result"}', "looks like a result"),
    ],
)
def test_a_mistake_is_refused_as_the_study_is_read(read, text, remedy):
    with pytest.raises(to.InputError, match=remedy):
        read(text)


@pytest.mark.parametrize(
    "grid", ["treaty.reinstatement_rate = [1, 100]", "search.caps.solvency_ratio = [2, 200]"]
)
def test_a_mistake_in_one_scenario_stops_the_sweep(read, grid, tmp_path):
    with pytest.raises(to.InputError, match="looks like a percentage"):
        read(f"{STUDY}[sweep.grid]\n{grid}").run(1, None, tmp_path)


def test_a_stop_loss_may_be_in_loss_ratios(read):
    assert read(STUDY.replace(LAYER, STOP_LOSS + "\nloss_ratios = true"))


def test_load_says_what_to_do_with_a_study_or_a_folder(read, tmp_path):
    read(STUDY)
    with pytest.raises(to.InputError, match=r"is a study.*treatyopt run"):
        to.load(tmp_path / "study.toml")
    for name in ("result.json", "front.csv"):
        (tmp_path / name).write_text("")
    for path in (tmp_path, tmp_path / "front.csv"):
        with pytest.raises(to.InputError, match=r"Load .*result\.json"):
            to.load(path)


@pytest.mark.filterwarnings("ignore:.*far from Poisson")
@pytest.mark.parametrize(
    ("counts", "arrivals", "variance"),
    [
        ([5, 35, 5, 35], "", 300),
        ([5, 35, 5, 35], "rate = 10", None),
        ([5, 35, 5, 35], 'fit = "poisson"', None),
        ([18, 22, 15, 25], "", None),
    ],
)
def test_counts_far_from_poisson_keep_their_variance(read, tmp_path, counts, arrivals, variance):
    rows = (f"{2020 + k},{1 + n / 50}\n" for k, count in enumerate(counts) for n in range(count))
    (tmp_path / "claims.csv").write_text("Year,Loss\n" + "".join(rows))
    study = read(STUDY.replace(LAW, 'file = "claims.csv"').replace("rate = 12", arrivals))
    assert getattr(study.market.arrivals, "variance", None) == pytest.approx(variance)
