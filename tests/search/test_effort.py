"""A search works as hard as it was asked to, and shows how far it is."""

from contextlib import nullcontext

import pytest
from companies import three_lines

import treatyopt as to
from treatyopt._search.running import workers

PRICE = to.ExpectedValue(loading=0.4)
LAYER = to.ExcessOfLoss(
    retention=to.Range(5, 80), limit=to.Range(20, 100), lines=["storm"], per="event", premium=PRICE
)
BASIS = {"method": to.SimulatedYears(years=2000), "confidence": 0.95}


@pytest.fixture
def shown(monkeypatch):
    texts = []
    monkeypatch.setattr(workers, "showing", lambda *_: nullcontext(texts.append))
    return texts


def test_a_comparison_shows_the_work_and_the_best_so_far_of_each_front(shown):
    treaties = {"A": LAYER, "B": to.QuotaShare(ceded_share=to.Range(0, 0.2), premium=PRICE)}
    found = to.compare(three_lines(), treaties, objectives=["capital_tvar"], workers=1, **BASIS)
    for place, front in enumerate(found.fronts.values(), 1):
        last = [text for text in shown if text.startswith(f"Front {place} of 2.")][-1]
        best = front.result.capital_tvar.value
        assert "treaties tried, best so far" in last
        assert float(last.split()[-1]) == pytest.approx(best, rel=0.01)


def test_a_sketch_of_a_front_takes_far_less_work(shown):
    def work(points):
        problem = to.Problem(three_lines(), LAYER, objectives=["net_cost", "capital_tvar"], **BASIS)
        to.trace_front(problem, points=points, generations=1)
        return int(shown[-1].split()[1].replace(",", ""))

    assert work(2) < work(15) / 6
