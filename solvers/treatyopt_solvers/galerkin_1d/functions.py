"""Operations on a function that is given by its coefficients on a mesh.

The basis is the modal one of Hesthaven and Warburton, Nodal Discontinuous Galerkin Methods (2008).
"""

from ..jit import Array, inner_kernel
from ..law.legendre import AT_LEFT, DERIVATIVE, NODES, NORM, ORDER, WEIGHTS, polynomials


def value_at(w: Array, edge: int, slope: float) -> float:
    """The value at an edge, from the side that the surplus moves to, where it is most exact."""
    if slope < 0:
        return float(w[edge - 1].sum()) if edge else 0.0
    return float(w[edge] @ AT_LEFT[: w.shape[1]])


@inner_kernel
def shift(edges: Array, w: Array, offset: float, factor: float, out: Array) -> None:
    """Write the projection of factor * w(s + offset) into `out`. Past the mesh w is 0."""
    count, order = w.shape
    j = 0
    for i in range(count):
        for a in range(order):
            out[i, a] = 0.0
        low, width, start = edges[i] + offset, edges[i + 1] - edges[i], 0.0
        while j < count and start < 1.0:
            end = min(1.0, (edges[j + 1] - low) / width)
            if end > start:
                stretch = 1 / (edges[j + 1] - edges[j])
                for g in range(ORDER):
                    x = start + (end - start) * NODES[g]
                    there, here = (
                        polynomials((low - edges[j] + width * x) * stretch),
                        polynomials(x),
                    )
                    value = 0.0
                    for b in range(ORDER):  # a constant bound lets the loop unroll
                        value += w[j, b] * there[b] if b < order else 0.0
                    value *= factor * (end - start) * WEIGHTS[g]
                    for a in range(ORDER):
                        if a < order:
                            out[i, a] += value * here[a] * NORM[a]
                start = end
            if start < 1.0:
                j += 1


@inner_kernel
def decline(edges: Array, w: Array, out: Array) -> None:
    """Write -w' into `out`. The step to the next cell counts in the cell below it."""
    count, order = w.shape
    for i in range(count):
        step = 0.0
        if i + 1 < count:
            for b in range(order):
                step += w[i + 1, b] * AT_LEFT[b] - w[i, b]
        for a in range(order):
            total = step * NORM[a]
            for b in range(order):
                total += DERIVATIVE[a, b] * w[i, b]
            out[i, a] = -total / (edges[i + 1] - edges[i])


@inner_kernel
def note_roughness(w: Array, answer: float, roughness: Array) -> None:
    """Raise each cell's `roughness` to the relative error that it may cause in the answer.

    A Galerkin error is about the square of the last coefficient's share. A cell where w is
    far below the answer cannot move it, since no path is counted more than once.
    """
    for i in range(len(w)):
        last = abs(w[i, -1]) + 0.1 * abs(w[i, -2])
        size = abs(w[i, 0]) + last
        if size > 1e-100:
            roughness[i] = max(roughness[i], last / size * last / max(size, answer))
