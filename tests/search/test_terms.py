"""Steps and choices, here and in other optimizers."""

import math

import numpy as np
import optuna
import pytest
from companies import three_lines
from pymoo.core.mixed import MixedVariableGA
from pymoo.optimize import minimize

import treatyopt as to
from treatyopt._core.forms import KeyedError
from treatyopt._files.study import Study

PRICE = to.ExpectedValue(loading=0.3)
FIRE = {"lines": ["fire"], "premium": PRICE}
TOWER = to.Tower(
    layers=[
        to.ExcessOfLoss(retention=to.Range(2, 11, step=2), limit=to.Range(1, 10), **FIRE),
        to.ExcessOfLoss(
            retention="stacked",
            limit=40,
            ceded_share=to.Range(0, 1, step=0.1),
            reinstatements=to.Choice([math.inf, 0, 2]),
            **FIRE,
        ),
    ]
)


def problem():
    method = to.SimulatedYears(years=5000)
    caps = {"capital_tvar": 125}
    return to.Problem(three_lines(), TOWER, objectives=["net_cost"], caps=caps, method=method)


def test_a_vector_goes_to_the_nearest_allowed_terms():
    assert problem().bounds == ((2, 10), (1, 10), (0, 1), (0, 2))
    assert problem().steps == (2, None, 0.1, 1)
    lower, upper = problem().treaty([4.9, 3.3, 0.31, 1.6]).layers
    assert (lower.retention, lower.limit) == (4, 3.3)
    assert (upper.retention, upper.ceded_share, upper.reinstatements) == ("stacked", 0.3, math.inf)


def test_every_vector_is_valid_and_is_what_evaluate_gives():
    search, rng = problem(), np.random.default_rng(0)
    for x in rng.uniform(*np.transpose(search.bounds), (20, 4)):
        checked = to.Tower(
            layers=[to.ExcessOfLoss(**vars(each)) for each in search.treaty(x).layers]
        )
        result = to.evaluate(search.market, checked, method=search.method)
        assert search(x)[0] == pytest.approx(result.net_cost.value)


def test_a_dropped_layer_stays_but_is_not_shown():
    tower = problem().treaty([4, 3, 0, 0])
    assert len(tower.layers) == 2
    assert str(tower) == "3 xs 4 on fire at a loading of 30%"


def test_the_slope_in_a_step_is_across_it():
    search = problem()
    above, below = (search([retention, 3, 0.5, 2])[0] for retention in (6, 2))
    assert search.gradient([4, 3, 0.5, 2])[0, 0] == pytest.approx((above - below) / 4)


def test_pymoo_with_mixed_variables():
    search = problem()
    mixed = search.to_pymoo(mixed=True)
    found = minimize(mixed, MixedVariableGA(pop_size=12), ("n_gen", 4), seed=1)
    assert search(mixed.vector(found.X)) == pytest.approx(found.F)
    assert search.scalar("capital_tvar")(mixed.vector(found.X)) <= 125


def test_optuna_with_steps():
    search = problem()
    rows = list(zip(search.variables, search.bounds, search.steps, strict=True))
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(1))
    study.optimize(lambda t: search([t.suggest_float(n, *b, step=s) for n, b, s in rows])[0], 10)
    best = study.best_params
    assert search.treaty(list(best.values())).layers[0].retention == best["layers.0.retention"]


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (to.Range(0, 1, step=0), "step"),
        (to.Range(0, 1, step=2), "wider"),
        (to.Choice([]), "list of numbers"),
        (to.Choice([0.5, 2]), "Each choice of QuotaShare.ceded_share"),
    ],
)
def test_bad_terms(term, message):
    with pytest.raises(to.InputError, match=message):
        to.QuotaShare(ceded_share=term)


def test_a_study_writes_them_as_tables(tmp_path):
    def study(limit):
        terms = {"retention": {"low": 5, "high": 20, "step": 5}, "limit": limit, "premium": 1}
        document = {"title": "", "premium": 9, "severity": {"family": "exponential", "mean": 5}}
        document |= {
            "arrivals": {"rate": 1},
            "insurer": {"capital": 9},
            "reinsurer": {"capital": 9},
        }
        document |= {"treaty": {"type": "excess_of_loss", **terms}}
        return Study(document | {"search": {"objectives": ["net_cost"]}}, tmp_path)

    best = study({"choice": [10, "inf"]}).run(1, None, tmp_path)
    assert best.treaty == to.ExcessOfLoss(retention=5, premium=1)
    with pytest.raises(KeyedError, match=r"treaty\.limit\.stp"):
        study({"low": 1, "high": 2, "stp": 1})
