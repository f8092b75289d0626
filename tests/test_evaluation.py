import pytest
from markets import TEXTBOOK, THESIS_TREATY, market
from scipy import stats

import treatyopt as to


def test_a_quantity_is_computed_when_asked_for_and_once():
    result = to.evaluate(market(stats.lomax(0.9), 1, 15, 40, 8), THESIS_TREATY, horizon=1)
    assert result.insurer_ruin is result.insurer_ruin
    with pytest.raises(ValueError, match="mean"):
        _ = result.expected_ceded


def test_an_open_treaty_cannot_be_evaluated():
    with pytest.raises(ValueError, match="ceded_share is a Range"):
        to.evaluate(TEXTBOOK, to.QuotaShare(ceded_share=to.Range(0, 1), premium=7))
    with pytest.raises(ValueError, match="no premium"):
        to.evaluate(TEXTBOOK, to.QuotaShare(ceded_share=0.3))


def test_survival_over_a_grid_of_capitals():
    table = to.survival(TEXTBOOK, THESIS_TREATY, insurer_capital=[0, 40], reinsurer_capital=[0, 8])
    table = table.set_index(["insurer_capital", "reinsurer_capital"])
    assert table.v1[0, 8] == pytest.approx(2 / 3)
    assert table.v4[40, 0] == pytest.approx(1 - 1.5 / 2)
    assert table.v2[40, 8] == pytest.approx(0.9246250, abs=1e-5)
    assert (1 - table.v2 - table.v3).tolist() == pytest.approx(table.insurer_ruin.tolist())
