"""A profile blended with a listing, and the listing's own years under a surplus."""

import numpy as np
import pandas as pd
import plain_profile as plain
import pytest

import treatyopt as to

PAST = pd.DataFrame(
    {
        "Year": [2021, 2021, 2022, 2023, 2024, 2024],
        "Loss": [3.0, 8.0, 1.5, 12.0, 2.5, 4.0],
        "Sum insured": [5.0, 10.0, 2.0, 60.0, 5.0, 4.0],
    }
)
PROFILE = plain.profile()
SURPLUS = to.Surplus(retention=4, surplus_lines=5, premium=to.CedingCommission(rate=0.3))


def listing(**options):
    return to.read_claims(PAST, column="Loss", **{"threshold": 1} | options)


def test_a_blend_moves_the_large_claims_and_keeps_the_loss_ratio():
    claims = listing(exposure={2021: 50, 2022: 75, 2023: 75, 2024: 100})  # three years' worth
    blended = PROFILE.blend(claims, above=2, prior_cv=0.5)
    expected = 3 * plain.expected(lambda x, size: float(x > 2), kinks=[2])
    credibility = expected / (expected + 4)
    above = 1 - credibility + credibility * 5 / expected
    large = plain.expected(lambda x, size: x * (x > 2), kinks=[2])
    below = (14.3 - above * large) / (14.3 - large)
    assert blended.experience.credibility == pytest.approx(credibility)
    assert blended.expected_claims == pytest.approx(14.3)
    layer = to.ExcessOfLoss(retention=1, limit=4, premium=1)
    in_the_layer = plain.expected(
        lambda x, size: np.clip(x - 1, 0, 4) * (above if x > 2 else below), kinks=[1, 2, 5]
    )
    result = to.evaluate(plain.company(blended), layer, method=to.SimulatedYears(years=20_000))
    assert result.expected_ceded.value == pytest.approx(in_the_layer)
    years = result.years()
    assert abs(years.ceded.mean() - in_the_layer) < 4 * years.ceded.sem()
    again = blended.blend(claims, above=5)
    assert again.expected_claims == pytest.approx(14.3)
    ratio = again.experience.factor_above * above
    assert again.claims_above(7) == pytest.approx(ratio * PROFILE.claims_above(7))


@pytest.mark.parametrize(
    ("claims", "options", "message"),
    [
        (listing(inflation=0.1), {"above": 1.2}, "complete only from 1.331"),
        (
            to.Claims(amounts=[5] * 60, rate=20),
            {"above": 2, "prior_cv": 2},
            "no factor of 0 or more",
        ),
        (to.Claims(amounts=[5]), {"above": 2}, "`years`"),
        (to.Claims(amounts=[5e6], rate=1), {"above": 2}, "one unit"),
        (listing(), {"above": 60}, "allows no claim above 60"),
        (listing(), {"above": 2, "prior_cv": 30}, "0.3 for 30%"),
    ],
)
def test_a_blend_that_cannot_be_made(claims, options, message):
    with pytest.raises(to.InputError, match=message):
        PROFILE.blend(claims, **options)


def test_past_claims_pass_through_a_surplus_at_todays_sums_insured():
    index = {2021: 50, 2022: 100, 2023: 100, 2024: 100}
    claims = listing(sum_insured="Sum insured", index=index, index_as="levels", threshold=0.5)
    market = plain.company(PROFILE.blend(claims, above=2))
    treaty = to.Programme(treaties=[SURPLUS, to.ExcessOfLoss(retention=2, limit=4, premium=1)])
    past = to.evaluate(market, treaty, method=to.SimulatedYears(years=5000)).as_if()
    assert past.years.ceded_1.tolist() == pytest.approx([6 * 0.6 + 16 * 0.8, 0, 4, 0.5])
    assert past.years.ceded_2.tolist() == pytest.approx([0.4 + 1.2, 0, 4, 2])
    # The model's figure beside them is for the claims that the listing would have held.
    model, blend = past.layers.loc[1], market.lines[0].profile.experience
    expected = plain.expected(
        lambda x, size: (
            x
            * plain.surplus_share(size, 4, 5)
            * (x >= 1)
            * (blend.factor_above if x > 2 else blend.factor_below)
        ),
        kinks=[1, 2],
    )
    assert abs(model.expected_recoveries - expected) < 4 * model.expected_recoveries_error


def test_a_surplus_needs_the_sums_insured_of_past_claims():
    with pytest.raises(to.InputError, match="`sum_insured`"):
        to.evaluate(plain.company(PROFILE), SURPLUS).as_if(claims=listing())
    with pytest.raises(to.InputError, match=r"Row 1 .* far below the claim"):
        to.read_claims(PAST.assign(Loss=PAST.Loss * 1e3), column="Loss", sum_insured="Sum insured")
