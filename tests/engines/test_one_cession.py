"""Every quick way to cede losses gives what the compiled cession does."""

import math

import numpy as np
import pytest
from companies import three_lines
from hypothesis import given
from hypothesis import strategies as st
from markets import TEXTBOOK

import treatyopt as to
from treatyopt._engines import cession
from treatyopt._engines.boundaries import STEADY_TERMS
from treatyopt._model.segments import Segments
from treatyopt._treaties import contract
from treatyopt._treaties.contract import STAGES, Contract, Cover
from treatyopt_solvers.cession import cede_claim

amounts = st.integers(1, 30).map(float)
shares = st.sampled_from([0.25, 0.6, 1.0])


def perhaps(**terms):
    return st.fixed_dictionaries({}, optional=terms)


def treaties(lines, per, event_limits):
    layer_terms = perhaps(
        limit=amounts, franchise=amounts, aggregate_deductible=amounts, aggregate_limit=amounts
    )
    share_terms = perhaps(loss_ratio_cap=st.sampled_from([0.5, 0.8]), **event_limits)
    corridor = st.sampled_from([{}, {"corridor_start": 0.4, "corridor_end": 0.6}])
    common = st.fixed_dictionaries({"lines": lines, "ceded_share": shares, "premium": st.just(1)})
    layer = st.builds(
        lambda own, more, start, per: to.ExcessOfLoss(retention=start, per=per, **own | more),
        common, layer_terms, amounts, per,
    )  # fmt: skip
    share = st.builds(lambda a, b, c: to.QuotaShare(**a | b | c), common, share_terms, corridor)
    stop_loss = st.builds(
        lambda own, start: to.StopLoss(retention=4 * start, limit=20, **own), common, amounts
    )
    return st.lists(st.one_of(layer, layer, share, stop_loss), min_size=1, max_size=4)


# Motor has both claims and events.
in_a_company = treaties(
    st.sampled_from([None, ["motor"], ["fire", "motor"], ["storm", "motor"]]),
    st.sampled_from(["claim", "event"]),
    {"event_limit": amounts},
)
on_one_line = treaties(st.none(), st.just("claim"), {})


@given(in_a_company)
def test_totals_from_the_gross_losses(members):
    covers = to.Programme(treaties=members).covers_in(three_lines())
    stored = to.SimulatedYears(years=500).of(three_lines().business)
    rows = zip(covers, stored.payments(covers), stored.in_order(covers).losses, strict=True)
    for cover, quick, losses in rows:
        assert quick.paid == pytest.approx(cover.paid(losses), abs=1e-8)


@given(on_one_line, st.lists(st.floats(0, 60), min_size=1, max_size=8))
def test_the_claims_of_a_path_and_the_curve_of_a_grid(members, claims):
    covers, claims = to.Programme(treaties=members).covers_in(TEXTBOOK), np.array(claims)
    kinds = np.full(len(claims), cession.KINDS["claim"], np.int8)
    losses = cession.Losses([""], claims[:, None], kinds, np.ones(len(claims)))
    expected = [cover.share for cover in covers] @ cession.cede(covers, losses).paid
    compiled, totals = cession.for_kernels(covers, Segments.named([""])), np.zeros(len(covers))
    on_a_path = [cede_claim(compiled, totals, claim).recovery for claim in claims]
    assert on_a_path == pytest.approx(expected, abs=1e-9)
    assert contract.cession(covers).ceded(claims[:1]) == pytest.approx(expected[:1], abs=1e-5)


def test_the_compiled_cession_handles_every_term():
    assert STAGES.keys() <= cession.HANDLED


@pytest.mark.parametrize("term", sorted(STAGES.keys() - STEADY_TERMS))
def test_an_engine_refuses_a_term_that_it_does_not_list(term):
    value = Cover._field_defaults[term]
    value = 7.0 if value in (0, math.inf, None) else value._replace(constant=1.0)
    used = Contract("the treaty", (Cover(**{term: value}),))
    assert used.beyond(STEADY_TERMS)
    assert not used.beyond({term})
