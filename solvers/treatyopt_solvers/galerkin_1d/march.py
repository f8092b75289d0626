"""Steps backward in time, by the four-stage Radau IIA method (order 7, L-stable).

Being implicit, a step may span a million claims. Its four stages decouple into two complex
solves with the generator.

See Hairer and Wanner, Solving Ordinary Differential Equations II (1996), IV.5 and IV.8.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..jit import Array, inner_kernel
from .functions import decline, note_roughness, shift
from .generator import Generator, resolve

_STAGES = 4


def _radau() -> tuple[Array, Array, Array, Array]:
    """The stage times, and one of each conjugate pair of the inverse tableau's eigenvalues."""
    times = (np.sort(legendre.legroots([0] * (_STAGES - 1) + [-1, 1]).real) + 1) / 2
    powers = np.arange(_STAGES)
    slopes = times[:, None] ** powers
    tableau = (times[:, None] * slopes / (powers + 1)) @ np.linalg.inv(slopes)
    poles, vectors = np.linalg.eig(np.linalg.inv(tableau))
    kept = poles.imag > 0
    return times, poles[kept], np.linalg.inv(vectors)[kept], 2 * vectors.T[kept]


TIMES, POLES, SPLIT, JOIN = _radau()
_SPLIT_SUM = SPLIT.sum(axis=1)


class Stages(NamedTuple):
    """A function that is being marched. The last of `values` holds it between steps."""

    generator: Generator
    values: Array  # at each stage
    sources: Array  # likewise
    parts: Array  # room for the complex solves


def stages_of(generator: Generator, w: Array) -> Stages:
    """Start from `w`, with going below 0 worth 1."""
    values, sources = np.empty((2, _STAGES, *w.shape))
    values[:], sources[:] = w, generator.ruin
    return Stages(generator, values, sources, np.empty((len(POLES), 2, w.size)))


@inner_kernel
def _step(stages: Stages, length: float, answer: float, roughness: Array) -> None:
    """Advance w' = L w + source."""
    generator, values, sources, parts = stages
    _, count, order = values.shape
    for k in range(len(POLES)):
        q = POLES[k] * (1 / length)
        for i in range(count):
            for a in range(order):
                total = q * _SPLIT_SUM[k] * values[-1, i, a]
                re, im = total.real, total.imag
                for m in range(_STAGES):
                    re += SPLIT[k, m].real * sources[m, i, a]
                    im += SPLIT[k, m].imag * sources[m, i, a]
                parts[k, 0, i * order + a], parts[k, 1, i * order + a] = re, im
        resolve(generator, q, parts[k])
    for m in range(_STAGES):
        for i in range(count):
            for a in range(order):
                value = 0.0
                for k in range(len(POLES)):
                    value += JOIN[k, m].real * parts[k, 0, i * order + a]
                    value -= JOIN[k, m].imag * parts[k, 1, i * order + a]
                values[m, i, a] = value if abs(value) > 1e-200 else 0.0  # denormals are slow
    note_roughness(values[-1], answer, roughness)


@inner_kernel
def march_ruin(ruin: Stages, times: Array, answer: float, roughness: Array) -> None:
    """Go back through `times`, which descend."""
    for step in range(len(times) - 1):
        _step(ruin, times[step] - times[step + 1], answer, roughness)


@inner_kernel
def march_drain(
    edges: Array,
    added: Stages,
    alone: Stages,
    finite: bool,
    densities: Array,
    times: Array,
    gaps: Array,
    cost: float,
    answer: float,
    roughness: Array,
) -> None:
    """March the ruin that the fixed cost adds, whose source is cost * density(s + gap).

    `densities` holds -ψ₁' at each stage. On a `finite` horizon it changes, so ψ₁ is marched
    alongside as `alone`. `gaps` holds the gap at each of `times`.
    """
    for step in range(len(times) - 1):
        length = times[step] - times[step + 1]
        if finite:
            _step(alone, length, answer, roughness)
        for m in range(_STAGES):
            if finite:
                decline(edges, alone.values[m], densities[m])
            gap = gaps[step] + (gaps[step + 1] - gaps[step]) * TIMES[m]
            shift(edges, densities[m], gap, cost, added.sources[m])
        _step(added, length, answer, roughness)
