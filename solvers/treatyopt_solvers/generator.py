"""The generator L w = p w' + λ (E w(s - Y) - w(s)) of a surplus that stops below 0.

Discontinuous Galerkin with upwind fluxes, which is stable on any mesh and for any slope p.
Claims couple a cell to those below it. A rising surplus couples it to one number above it,
the value at the next cell's left edge, so (q - L) w = b takes a single sweep.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .cells import Cells
from .jit import Array, kernel
from .legendre import AT_LEFT, DERIVATIVE, NORM
from .ultimate import eliminate


class Generator(NamedTuple):
    lower: Array  # the part of L on and below the diagonal blocks
    inflow: Array  # the weight of the next cell's left value; w = 0 past the mesh
    ruin: Array  # what L gains if w = 1 below 0: the rate of ruin
    reach: NDArray[np.int64]  # the first column that each cell's rows use


def make_generator(cells: Cells, rate: float, slope: float, order: int) -> Generator:
    count = len(cells.survival)
    generator = Generator(
        np.zeros((count * order, count * order)),
        np.zeros((count, order)),
        rate * cells.survival[:, :order],
        np.zeros(count, dtype=np.int64),
    )
    _fill(cells, rate, slope, generator)
    return generator


@kernel
def _fill(cells: Cells, rate: float, slope: float, generator: Generator) -> None:
    lower, inflow, ruin, reach = generator
    count, order = inflow.shape
    for i in range(count):
        speed = slope / (cells.edges[i + 1] - cells.edges[i])
        first = 0
        while first < i - 1 and cells.convolution[i, 0, first, 0] == 0.0:
            first += 1
        reach[i] = first * order
        for a in range(order):
            row = i * order + a
            for j in range(first, i + 1):
                for b in range(order):
                    lower[row, j * order + b] = rate * cells.claim[i, a, j, b]
            flux = speed * NORM[a] * (1.0 if slope > 0 else AT_LEFT[a])
            for b in range(order):
                own_edge = -1.0 if slope > 0 else AT_LEFT[b]
                lower[row, i * order + b] += speed * DERIVATIVE[a, b] + flux * own_edge
                if slope < 0 and i > 0:
                    lower[row, (i - 1) * order + b] -= flux
            if slope > 0:
                inflow[i, a] = flux
            elif i == 0:
                ruin[0, a] -= flux


@kernel
def resolve(generator: Generator, q: complex, w: Array) -> None:
    """Solve (q - L) w = b in place. The two rows of `w` are its real and imaginary parts.

    Going up, `w` is the solution if nothing flowed in from the cell above, and `echo` is the
    response to a unit inflow. Each new cell fixes the inflow of the cells below it.
    """
    lower, inflow, _, reach = generator
    count, order = inflow.shape
    echo = np.zeros((2, count * order))
    system = np.empty((order, order + 2), dtype=np.complex128)
    audible = 0  # the echo has died out below this entry
    for i in range(count):
        start = i * order
        for a in range(order):
            row = start + a
            w_re, w_im, echo_re, echo_im = w[0, row], w[1, row], 0.0, 0.0
            for c in range(np.uint64(reach[i]), np.uint64(start)):  # unsigned, to vectorise
                entry = lower[row, c]
                w_re += entry * w[0, c]
                w_im += entry * w[1, c]
                echo_re += entry * echo[0, c]
                echo_im += entry * echo[1, c]
            for b in range(order):
                system[a, b] = complex(
                    -lower[row, start + b] - echo_re * AT_LEFT[b], -echo_im * AT_LEFT[b]
                )
            system[a, a] += q
            system[a, order] = complex(w_re, w_im)
            system[a, order + 1] = inflow[i, a]
        eliminate(system)
        value, gain = 0j, 0j
        for a in range(order):
            own, response = system[a, order], system[a, order + 1]
            w[0, start + a], w[1, start + a] = own.real, own.imag
            echo[0, start + a], echo[1, start + a] = response.real, response.imag
            value += own * AT_LEFT[a]
            gain += response * AT_LEFT[a]
        for c in range(np.uint64(audible), np.uint64(start)):
            echo_re, echo_im = echo[0, c], echo[1, c]
            w[0, c] += echo_re * value.real - echo_im * value.imag
            w[1, c] += echo_re * value.imag + echo_im * value.real
            echo[0, c] = echo_re * gain.real - echo_im * gain.imag
            echo[1, c] = echo_re * gain.imag + echo_im * gain.real
        while audible < start and abs(echo[0, audible]) + abs(echo[1, audible]) < 1e-40:
            echo[0, audible] = echo[1, audible] = 0.0
            audible += 1


def accumulate(generator: Generator, source: Array) -> Array:
    """The expected total of `source` along the path until ruin: solve -L w = source."""
    w = np.zeros((2, source.size))
    w[0] = source.ravel()
    resolve(generator, 0j, w)
    return w[0].reshape(source.shape)
