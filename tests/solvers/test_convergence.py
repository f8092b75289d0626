"""Each grid gains accuracy at the order of its method."""

import math

import numpy as np
import pytest
from markets import market
from scipy import stats

from treatyopt_solvers import aggregate
from treatyopt_solvers.boundaries import Phase
from treatyopt_solvers.formulas import exponential
from treatyopt_solvers.galerkin_1d.cells import assemble
from treatyopt_solvers.galerkin_1d.functions import value_at
from treatyopt_solvers.galerkin_1d.generator import make_generator
from treatyopt_solvers.galerkin_1d.march import march_ruin, stages_of
from treatyopt_solvers.galerkin_1d.ultimate import ruin_function
from treatyopt_solvers.galerkin_2d.coordinate import Coordinate
from treatyopt_solvers.galerkin_2d.operator import Jumps, Operator
from treatyopt_solvers.law.curve import WHOLE
from treatyopt_solvers.law.legendre import basis, gauss

TABLE = market(stats.expon(), 1, 1, 1).portfolio.law.table
NODES, WEIGHTS = gauss(8)


def orders(errors):
    """Between meshes that are each twice as fine as the last."""
    return -np.diff(np.log2(errors))


def nodes_of(edges):
    return edges[:-1, None] + np.diff(edges)[:, None] * NODES


@pytest.mark.parametrize("order", [2, 3, 4])
def test_one_dimension_converges_at_the_order_of_its_polynomials(order):
    def error(cells):
        edges = np.linspace(0, 12, cells + 1)
        found = ruin_function(assemble(TABLE.tail, edges), 0.5, order) @ basis(NODES, order).T
        return math.sqrt(((found - np.exp(-nodes_of(edges) / 2) / 2) ** 2 @ WEIGHTS).mean())

    assert orders([error(cells) for cells in (8, 16, 32)]) == pytest.approx([order] * 2, abs=0.1)


def test_the_time_steps_converge_at_order_seven():
    edges, truth = np.linspace(0, 40, 161), exponential.first_passage(1, 1, 2, [Phase(1.5, 2)])
    generator = make_generator(assemble(TABLE.tail, edges), 1.0, 1.5, 5)

    def error(steps):
        stages = stages_of(generator, np.zeros((160, 5)))
        march_ruin(stages, np.linspace(2, 0, steps + 1), 1.0, np.zeros(160))
        return abs(value_at(stages.values[-1], 8, 1.5) - truth)

    assert orders([error(steps) for steps in (4, 8)]) == pytest.approx([7], abs=0.6)


@pytest.mark.parametrize("order", [2, 3])
def test_two_dimensions_converge_at_the_order_of_their_polynomials(order):
    # A manufactured density w(x) w(y) for the forward equation. It is 0 at 0, and small far out.
    def bump(x):
        return np.maximum(x, 0) ** 5 * np.exp(-2 * x)

    def slope(x):
        return (5 - 2 * x) * x**4 * np.exp(-2 * x)

    def error(cells):
        edges = np.linspace(0, 16, cells + 1)
        x, analysis = nodes_of(edges), WEIGHTS[:, None] * basis(NODES, order)

        def of(values):
            return (values @ analysis).ravel()

        sides = [Coordinate(edges, order, 0.0, income) for income in (1.0, 0.5)]
        operator = Operator(*sides, Jumps(np.array([0.7]), np.array([0.4]), np.array([1.0])))
        truth = np.outer(of(bump(x)), of(bump(x)))
        source = 2 * truth - np.outer(of(bump(x + 0.7)), of(bump(x + 0.4)))
        source += np.outer(of(slope(x)), of(bump(x))) + 0.5 * np.outer(of(bump(x)), of(slope(x)))
        poles, start = np.array([1 + 0j]), source[None].astype(complex)
        found = operator.occupation(poles, start, np.ones_like(truth), 1e-12)[0][0].real
        return np.sqrt(((found - truth) ** 2).mean())

    assert orders([error(cells) for cells in (32, 64)]) == pytest.approx([order], abs=0.25)


def test_the_transform_converges_at_order_two():
    counts, found = np.arange(1, 60), []
    moment = stats.poisson.pmf(counts, 3) @ (counts * (counts + 1))

    def mean_square(outcomes):
        found.append(outcomes.values**2 @ outcomes.probabilities)
        return found[-1]

    total = aggregate.Aggregate(3.0, TABLE, [WHOLE], lambda totals: totals[0], 60.0, 1e-9)
    aggregate.measure(total, mean_square, False, 1e-5)
    assert orders(np.array(found[:3]) - moment) == pytest.approx([2, 2], abs=0.05)
