"""The generator L w = p w' + λ (E w(s - Y) - w(s)) of a surplus that stops below 0.

Discontinuous Galerkin with upwind fluxes, which is stable on any mesh and for any slope p.
Claims couple a cell to those below it. A rising surplus couples it to one number above it,
the value at the next cell's left edge, so (q - L) w = b takes one sweep up and one down.

See Hesthaven and Warburton, Nodal Discontinuous Galerkin Methods (2008), chapter 2.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import Array, inner_kernel
from ..law.legendre import AT_LEFT, DERIVATIVE, NORM, ORDER
from .cells import Cells
from .ultimate import eliminate


class Generator(NamedTuple):
    columns: Array  # the part of L on and below the diagonal blocks, transposed
    inflow: Array  # the weight of the next cell's left value; w = 0 past the mesh
    ruin: Array  # what L gains if w = 1 below 0: the rate of ruin
    reach: NDArray[np.int64]  # the end of the rows that each cell's columns use
    work: Array
    system: NDArray[np.complex128]


def make_generator(cells: Cells, rate: float, slope: float, order: int) -> Generator:
    count = len(cells.survival)
    generator = Generator(
        np.zeros((count * order, count * order)),
        np.zeros((count, order)),
        rate * cells.survival[:, :order],
        np.zeros(count, dtype=np.int64),
        np.empty((2, count * order)),
        np.empty((ORDER, ORDER + 2), dtype=np.complex128),
    )
    _fill(cells, rate, slope, generator)
    return generator


@inner_kernel
def _fill(cells: Cells, rate: float, slope: float, generator: Generator) -> None:
    columns, inflow, ruin, reach, _, _ = generator
    count, order = inflow.shape
    for i in range(count):
        speed = slope / (cells.edges[i + 1] - cells.edges[i])
        first = 0
        while first < i - 1 and cells.convolution[i, 0, first, 0] == 0.0:
            first += 1
        for j in range(first, i + 1):
            reach[j] = (i + 1) * order
        for a in range(order):
            row = i * order + a
            for j in range(first, i + 1):
                for b in range(order):
                    columns[j * order + b, row] = rate * cells.claim[i, a, j, b]
            flux = speed * NORM[a] * (1.0 if slope > 0 else AT_LEFT[a])
            for b in range(order):
                own_edge = -1.0 if slope > 0 else AT_LEFT[b]
                columns[i * order + b, row] += speed * DERIVATIVE[a, b] + flux * own_edge
                if slope < 0 and i > 0:
                    columns[(i - 1) * order + b, row] -= flux
            if slope > 0:
                inflow[i, a] = flux
            elif i == 0:
                ruin[0, a] -= flux


@inner_kernel
def resolve(generator: Generator, q: complex, w: Array) -> None:
    """Solve (q - L) w = b in place. The two rows of `w` are its real and imaginary parts.

    Going up, each cell is solved as its own part plus a response to the value that flows in
    from above. The rows still to come collect the first in `w` and the second in `echo`.
    """
    columns, inflow, _, reach, work, system = generator
    count, order = inflow.shape
    w_re, w_im, echo_re, echo_im = w[0], w[1], work[0], work[1]
    for row in range(count * order):
        echo_re[row] = echo_im[row] = 0.0
    for i in range(count):
        start = i * order
        for a in range(order):
            echo = complex(echo_re[start + a], echo_im[start + a])
            for b in range(order):
                system[a, b] = -columns[start + b, start + a] - (-echo if b & 1 else echo)
            system[a, a] += q
            system[a, order] = complex(w_re[start + a], w_im[start + a])
            system[a, order + 1] = inflow[i, a]
        eliminate(system, order, order + 2)
        value, gain = 0j, 0j
        for a in range(order):
            own, response = system[a, order], system[a, order + 1]
            w_re[start + a], w_im[start + a] = own.real, own.imag
            echo_re[start + a], echo_im[start + a] = response.real, response.imag
            value += -own if a & 1 else own
            gain += -response if a & 1 else response
        first, last = np.uint64(start + order), np.uint64(reach[i])  # unsigned, to vectorise
        for row in range(first, last):
            re, im = echo_re[row], echo_im[row]
            w_re[row] += re * value.real - im * value.imag
            w_im[row] += re * value.imag + im * value.real
            echo_re[row] = re * gain.real - im * gain.imag
            echo_im[row] = re * gain.imag + im * gain.real
        for b in range(order):
            own, response, column = system[b, order], system[b, order + 1], columns[start + b]
            for row in range(first, last):
                entry = column[row]
                w_re[row] += entry * own.real
                w_im[row] += entry * own.imag
                echo_re[row] += entry * response.real
                echo_im[row] += entry * response.imag
    value = 0j
    for i in range(count - 1, -1, -1):
        above, value = value, 0j
        for a in range(order):
            row = i * order + a
            own = complex(w_re[row], w_im[row]) + complex(echo_re[row], echo_im[row]) * above
            w_re[row], w_im[row] = own.real, own.imag
            value += -own if a & 1 else own


def accumulate(generator: Generator, source: Array) -> Array:
    """The expected total of `source` along the path until ruin: solve -L w = source."""
    w = np.zeros((2, source.size))
    w[0] = source.ravel()
    resolve(generator, 0j, w)
    return w[0].reshape(source.shape)
