import numpy as np
import plain_profile as plain
import pytest
from scipy import integrate, optimize

import treatyopt as to

X = np.array([0.01, 0.1, 0.5, 0.9])


@pytest.mark.parametrize(
    ("name", "c", "mean", "at_a_tenth"),
    [  # as Bernegger's (1997) formulas give them
        ("Y1", 1.5, 0.348548, 0.209297),
        ("y2", 2, 0.226091, 0.266660),
        ("Swiss Re Y3", 3, 0.087180, 0.405560),
        ("Y4", 4, 0.031852, 0.553689),
        ("Lloyd’s", 5, 0.012146, 0.684937),
    ],
)
def test_the_named_curves(name, c, mean, at_a_tenth):
    b, g = plain.parameters(c)
    for curve in (to.ExposureCurve(name=name), to.ExposureCurve(c=c), to.ExposureCurve(b=b, g=g)):
        assert (curve.mean, curve(0.1)) == pytest.approx((mean, at_a_tenth), abs=1e-6)
        assert curve.total_loss_probability == pytest.approx(1 / g)
        below = [integrate.quad(plain.survival, 0, x, (c,))[0] / plain.mean(c) for x in X]
        assert curve(X) == pytest.approx(below, rel=1e-8)


@pytest.mark.parametrize("nudge", [1, 1 + 1e-13, 1 - 1e-9])
def test_the_limits_of_the_formula(nudge):
    assert to.ExposureCurve(b=nudge, g=20)(X) == pytest.approx(np.log1p(19 * X) / np.log(20))
    assert to.ExposureCurve(b=0.05 * nudge, g=20)(X) == pytest.approx((1 - 0.05**X) / 0.95)
    assert to.ExposureCurve(b=3 * nudge, g=1)(X) == pytest.approx(X)
    c = optimize.brentq(lambda c: plain.parameters(c)[0] - 1, 4, 4.2, xtol=1e-15) * nudge
    g = plain.parameters(c)[1]
    assert to.ExposureCurve(c=c).mean == pytest.approx(np.log(g) / (g - 1))


def test_a_table_has_its_claims_at_its_points():
    curve = to.ExposureCurve(points=[(0.1, 0.4), (0.5, 0.8)])
    assert (curve.mean, curve.total_loss_probability, curve(0.3)) == pytest.approx((0.25, 0.1, 0.6))
    profile = plain.profile(plain.BANDS.iloc[[3], :2], curve=curve)  # risks of 10
    rate = 0.55 * 3.6 / 2.5
    assert [profile.claims_above(x) for x in (0.9, 1, 6)] == pytest.approx(
        [rate, rate / 4, rate / 10]
    )
    layer = to.ExcessOfLoss(retention=4, premium=1)
    years = to.evaluate(plain.company(profile), layer, method=to.SimulatedYears(years=2000)).years()
    assert set(years.largest_gross.round(9)) == {0, 1, 5, 10}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"points": [(0.2, 0.3), (0.4, 0.35), (0.6, 0.9)]}, "not concave.* at 0.4"),
        ({"points": [(0.5, 0.4)]}, "not concave"),
        ({"points": [(10, 40), (50, 80)]}, "divide percentages by 100"),
        ({"points": [(0, 0.2), (0.5, 0.8)]}, "two values at 0"),
        ({"points": [1, 2]}, "pairs"),
        ({"name": "Y5"}, "Y4"),
        ({"c": 3, "b": 2}, "just one"),
        ({"b": 2}, "just one"),
        ({"b": 2, "g": 0.1}, "1 over the chance"),
        ({"c": -1}, "from 0 to 10"),
    ],
)
def test_a_curve_that_cannot_be(arguments, message):
    with pytest.raises(to.InputError, match=message):
        to.ExposureCurve(**arguments)
