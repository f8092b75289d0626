"""The rates of ruin in the plane, against integrals that are known."""

import numpy as np
import pytest

from treatyopt_solvers.galerkin_2d import sources
from treatyopt_solvers.galerkin_2d.coordinate import Coordinate, Jumps
from treatyopt_solvers.law.legendre import ORDER


@pytest.mark.parametrize("ceded", [2.5, 6, 40], ids=["paid", "paid at times", "never paid"])
def test_if_the_insurer_alone_is_doomed_it_fails_whenever_the_reinsurer_does(ceded):
    x = Coordinate(edges=np.array([0.0, 1, 4, 9]), order=ORDER, capital=4, income=1)
    y = Coordinate(edges=np.array([0.0, 2, 7]), order=ORDER, capital=2, income=1)
    jumps = Jumps(net=np.array([0.5]), ceded=np.array([float(ceded)]), rates=np.ones(1))
    certain = np.zeros((1, ORDER, 1), complex)
    certain[0, 0] = 1
    doomed = sources.Alone(edges=np.array([0.0, 100]), transform=certain)
    (found,) = sources.insurer_fails_later(x, y, jumps, doomed)
    assert found == pytest.approx(sources.only_reinsurer_fails(x, y, jumps), abs=1e-12)
