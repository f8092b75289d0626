import dataclasses
import math
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from markets import TEXTBOOK, THESIS_TREATY, agree, market, ruin_alone
from scipy import stats

import treatyopt as to


@pytest.mark.parametrize(
    "severity",
    [
        stats.gamma(0.05),
        stats.gamma(1e4),
        stats.weibull_min(0.3),
        stats.lognorm(2.5, scale=1e6),
        stats.lomax(1.05),
        stats.pareto(1.2, scale=1e-3),
        stats.genpareto(-0.3, loc=2),
        stats.fisk(1.5),
        stats.burr(3, 2),
        stats.invgauss(2),
        stats.invgamma(1.7),
        stats.uniform(3, 4),
        stats.beta(0.5, 0.5),
        stats.triang(0.3),
        stats.truncpareto(0.8, 1000),
        stats.mielke(2, 3),
        stats.expon,
        stats.poisson(3),
        stats.poisson(3, loc=0.1),
        stats.nbinom(4, 0.2, 0.7),
        stats.poisson(3e6),
        stats.geom(0.1),
        stats.rv_discrete(values=([1, 2.5, 10], [0.5, 0.3, 0.2])),
        stats.rv_histogram(([3, 0, 5, 1], [0, 1, 2, 4, 9]), density=False),
        stats.Uniform(a=1, b=2),
        stats.exp(stats.Normal(mu=0, sigma=1)),
        stats.Mixture([stats.Uniform(a=0, b=1), stats.Uniform(a=5, b=9)], weights=[0.9, 0.1]),
    ],
    ids=lambda law: getattr(getattr(law, "dist", law), "name", type(law).__name__),
)
def test_any_scipy_law_keeps_its_mean(severity):
    assert market(severity, 1, 1, 1).expected_claims == pytest.approx(severity.mean(), rel=1e-9)


def test_new_and_old_styles_agree():
    new = stats.make_distribution(stats.gamma)(a=5)
    assert agree(ruin_alone(new, 1, 10, 48), ruin_alone(stats.gamma(5), 1, 10, 48))


def test_a_survival_function_that_is_only_one_minus_the_cdf_keeps_its_far_tail():
    class Lomax(stats.rv_continuous):
        def _pdf(self, y):
            return 1.5 * (1 + y) ** -2.5

        def _cdf(self, y):
            return 1 - (1 + y) ** -1.5

    assert agree(ruin_alone(Lomax(a=0), 1, 3, 1e4), ruin_alone(stats.lomax(1.5), 1, 3, 1e4))


def test_weights_are_repeats():
    weighted = to.Claims(amounts=[1, 2, 7, 50], weights=[3, 1, 2, 0])
    assert agree(ruin_alone(weighted, 1, 5, 20), ruin_alone([1, 1, 1, 2, 7, 7], 1, 5, 20))


def test_claims_of_0_only_thin_the_arrivals():
    assert agree(ruin_alone([0, 0, 1, 3], 2, 3, 10), ruin_alone([1, 3], 1, 3, 10))


@pytest.mark.parametrize(
    "severity",
    [
        stats.lognorm(0.1, loc=-800, scale=800),
        stats.gamma(-1),
        stats.gamma(math.nan),
        stats.gamma([1, 2]),
        stats.gamma,
        stats.Normal(),
        [1, math.nan],
        [1, -2],
        [0, 0],
        [],
        np.ones((2, 2)),
        ["a"],
        "claims.csv",
        None,
    ],
)
def test_a_bad_severity_is_named(severity):
    with pytest.raises(ValueError, match="severity"):
        TEXTBOOK.replace(severity=severity)


@pytest.mark.parametrize("bad", [math.nan, -1, "7", [], True])
@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("premium", lambda bad: TEXTBOOK.replace(premium=bad)),
        ("rate", lambda bad: to.Poisson(rate=bad)),
        ("capital", lambda bad: to.Party(capital=bad)),
        ("fixed_cost", lambda bad: to.Party(capital=1, fixed_cost=bad)),
        ("ceded_share", lambda bad: to.QuotaShare(ceded_share=bad, premium=1)),
        ("rtol", lambda bad: to.Grid(rtol=bad)),
        ("horizon", lambda bad: to.evaluate(TEXTBOOK, THESIS_TREATY, horizon=bad)),
    ],
)
def test_a_bad_number_is_named(name, make, bad):
    with pytest.raises(ValueError, match=name):
        make(bad)


def test_inputs_are_frozen_and_spelt_right():
    with pytest.raises(dataclasses.FrozenInstanceError):
        TEXTBOOK.premium = 1
    with pytest.raises(ValueError, match="Did you mean 'premium'"):
        TEXTBOOK.replace(premuim=1)


def test_only_a_treaty_needs_a_reinsurer():
    alone = TEXTBOOK.replace(reinsurer=None)
    assert to.evaluate(alone, to.NoReinsurance()).insurer_ruin.value < 1e-5
    with pytest.raises(ValueError, match="needs a reinsurer"):
        to.evaluate(alone, THESIS_TREATY)


def test_summaries_echo_the_mean():
    misread = TEXTBOOK.replace(severity=stats.lognorm(1.5, 12))
    assert "mean 15.0802" in repr(misread)
    assert "mean 15.0802" in str(to.evaluate(misread, THESIS_TREATY))


def test_laws_on_many_threads_leave_other_threads_warnings_alone():
    class Noisy(stats.rv_continuous):
        def _sf(self, y):
            warnings.warn("from within SciPy", RuntimeWarning, stacklevel=1)
            return np.exp(-y)

        def _isf(self, chance):
            return -np.log(chance)

    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        means = [
            pool.submit(lambda: market(Noisy(a=0), 1, 1, 1).expected_claims) for _ in range(60)
        ]
        while not means[-1].done():
            with pytest.raises(UserWarning):  # warnings are errors here
                warnings.warn("the user's own", UserWarning, stacklevel=1)
    assert [mean.result() for mean in means] == pytest.approx([1] * 60)
    assert warnings.filters == before


def test_a_law_may_take_a_list_as_its_parameter():
    market = TEXTBOOK.replace(severity=stats.poisson_binom([0.1, 0.5, 0.7]))
    assert market.expected_claims == pytest.approx(1.3)
    assert "Poisson binomial (p [0.1, 0.5, 0.7])" in repr(market)


@pytest.mark.parametrize(
    "law",
    [stats.dirichlet([1, 2]), stats.gaussian_kde([1, 2, 4]), stats.poisson_binom([[0.1]] * 2)],
)
def test_a_law_of_several_amounts_is_refused(law):
    with pytest.raises(to.InputError, match=r"one (amount|distribution)"):
        TEXTBOOK.replace(severity=law)


@pytest.mark.parametrize(
    ("severity", "words"),
    [
        (stats.truncpareto(2, 30, scale=2), "truncated Pareto (shape 2, minimum 2, maximum 60)"),
        (stats.truncpareto(c=30, b=2), "truncated Pareto (shape 2, minimum 1, maximum 30)"),
        (stats.lognorm(1.2), "lognormal (mu 0, sigma 1.2)"),
        (stats.gamma(5, 1, 2), "gamma (shape 5, scale 2) shifted by 1"),
        (stats.uniform(1, 2), "uniform from 1 to 3"),
        (stats.beta(2, 3, scale=9), "beta (a 2, b 3, scale 9)"),
        (stats.binom(9, 0.5), "binomial (n 9, p 0.5)"),
        (stats.make_distribution(stats.gamma)(a=5), "Gamma (a 5.0)"),
        (stats.pareto(0.9), "Pareto (shape 0.9, minimum 1), mean infinite"),
    ],
)
def test_a_law_is_described_in_words(severity, words):
    assert TEXTBOOK.replace(severity=severity).assumptions()["Severity"].startswith(words)


def test_the_average_annual_loss_is_the_insurers_own():
    rows = pd.DataFrame({"EventId": [1], "Rate": [0.1], "Loss": [100.0]})
    setting = to.Market(
        lines=[to.Line(name="storm", premium=20)],
        events=to.read_events(rows, lines={"storm": 1, "other": 3}),
        insurer=to.Party(capital=50),
        reinsurers={"A": to.Party(capital=90, book=[to.Line(name="other", premium=40)])},
    )
    assert setting.assumptions()["Events"] == (
        "1 events with rates on storm, average annual loss 10; "
        "the reinsurers' own books lose another 30"
    )
