"""Steps backward in time, by the four-stage Radau IIA method (order 7, L-stable).

Being implicit, a step may span a million claims. Its four stages decouple into two complex
solves with the generator.
"""

import numpy as np
from numpy.polynomial import legendre

from .functions import decline, note_roughness, shift
from .generator import Generator, resolve
from .jit import Array, kernel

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


_TIMES, _POLES, _SPLIT, _JOIN = _radau()


@kernel
def _step(generator: Generator, length: float, sources: Array, stages: Array) -> None:
    """Advance w' = L w + source. The last of `stages` holds w, before and after."""
    _, count, order = stages.shape
    parts = np.empty((len(_POLES), 2, count * order))
    for k in range(len(_POLES)):
        q = _POLES[k] / length
        for i in range(count):
            for a in range(order):
                total, carried = 0j, q * stages[-1, i, a]
                for m in range(_STAGES):
                    total += _SPLIT[k, m] * (carried + sources[m, i, a])
                parts[k, 0, i * order + a], parts[k, 1, i * order + a] = total.real, total.imag
        resolve(generator, q, parts[k])
    for m in range(_STAGES):
        for i in range(count):
            for a in range(order):
                value = 0.0
                for k in range(len(_POLES)):
                    value += _JOIN[k, m].real * parts[k, 0, i * order + a]
                    value -= _JOIN[k, m].imag * parts[k, 1, i * order + a]
                stages[m, i, a] = value if abs(value) > 1e-200 else 0.0  # denormals are slow


def at_every_stage(w: Array) -> Array:
    return np.repeat(w[None], _STAGES, axis=0)


def march_ruin(
    generator: Generator, w: Array, duration: float, steps: int, answer: float, roughness: Array
) -> Array:
    """The value `duration` earlier, if going below 0 is worth 1."""
    stages, sources = at_every_stage(w), at_every_stage(generator.ruin)
    for _ in range(steps):
        _step(generator, duration / steps, sources, stages)
        note_roughness(stages[-1], answer, roughness)
    return stages[-1]


@kernel
def _drain(
    edges: Array, densities: Array, gaps: tuple[float, float], cost: float, sources: Array
) -> None:
    """The source cost * density(s + gap) at each stage, as the gap moves through one step."""
    for m in range(_STAGES):
        gap = gaps[0] + (gaps[1] - gaps[0]) * _TIMES[m]
        shift(edges, densities[m], gap, cost, sources[m])


def march_drain(
    edges: Array,
    generator: Generator,
    w: Array,
    steps: Array,
    gaps: Array,
    cost: float,
    alone: Array,
    alone_generator: Generator | None,
    answer: float,
    roughness: Array,
) -> tuple[Array, Array]:
    """March the ruin that the fixed cost adds, and return it with `alone`.

    On an infinite horizon `alone` is the density -ψ₁'. On a finite one it is ψ₁ itself,
    which `alone_generator` marches alongside. `gaps` holds the gap before and after each step.
    """
    stages, sources = at_every_stage(w), at_every_stage(w)
    alone_stages, densities = at_every_stage(alone), at_every_stage(alone)
    alone_sources = at_every_stage(alone_generator.ruin) if alone_generator else densities
    for length, before, after in zip(steps, gaps, gaps[1:], strict=False):
        if alone_generator:
            _step(alone_generator, length, alone_sources, alone_stages)
            note_roughness(alone_stages[-1], answer, roughness)
            for stage, density in zip(alone_stages, densities, strict=True):
                decline(edges, stage, density)
        _drain(edges, densities, (before, after), cost, sources)
        _step(generator, length, sources, stages)
        note_roughness(stages[-1], answer, roughness)
    return stages[-1], alone_stages[-1]
