import cmath
import math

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
    assert table.insurer_ruin[40, 8] == pytest.approx(4.585395e-6, rel=1e-4)


EXPONENTIAL = market(stats.expon(), 1, 1.5, 30, 4, 0.1)


@pytest.mark.parametrize(("share", "premium"), [(0.5, 0.7), (1, 1.3), (0.3, 0.403)])
def test_gradients_match_a_closed_form(share, premium):
    def ruin(share, premium):  # the reinsurer's line is the lower; complex steps give slopes
        load = share / (premium - 0.1)
        return load * cmath.exp((load - 1) * 4 / share)

    result = to.evaluate(EXPONENTIAL, to.QuotaShare(ceded_share=share, premium=premium))
    found = result.gradient("reinsurer_ruin")
    for name, step in (("ceded_share", (1e-20j, 0)), ("premium", (0, 1e-20j))):
        truth = ruin(share + step[0], premium + step[1]).imag * 1e20
        assert abs(found[name].value - truth) <= found[name].error <= 0.01 * abs(truth)


def test_a_gradient_at_a_kink_says_so():
    pooled = to.evaluate(TEXTBOOK, to.QuotaShare(ceded_share=1 / 6, premium=20 / 3))
    with pytest.warns(to.AccuracyWarning, match="kink"):
        assert not pooled.gradient("reinsurer_ruin")["ceded_share"].converged


@pytest.mark.parametrize("target", [0.005, 1e-12])
def test_required_capital_inverts_a_closed_form(target):
    found = to.required_capital(EXPONENTIAL, to.NoReinsurance(), target=target)
    assert abs(found.value + 3 * math.log(1.5 * target)) <= found.error < 1e-3


def test_required_capital_of_the_reinsurer():
    arguments = {"market": TEXTBOOK, "treaty": THESIS_TREATY, "quantity": "reinsurer_ruin"}
    assert to.required_capital(**arguments, target=0.07537498).value == pytest.approx(8, rel=1e-4)
    assert to.required_capital(**arguments, target=0.8).value == 0
    with pytest.raises(ValueError, match="No capital of the reinsurer"):
        to.required_capital(**arguments, target=1e-9)


def test_method_for_names_what_computes_each_quantity():
    result = to.evaluate(TEXTBOOK, THESIS_TREATY)
    names = ["v1", "v2", "net_var", "net_cost"]
    assert list(map(result.method_for, names)) == [to.Grid(), to.Grid(), to.Grid(), to.Exact()]
    with pytest.raises(to.InputError, match="Did you mean 'insurer_ruin'"):
        result.method_for("insurer_riun")
