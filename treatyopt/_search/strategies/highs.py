"""Linear programmes, with a failure of the solver told apart from a programme with no solution."""

from collections.abc import Sequence

from scipy.optimize import linprog

from treatyopt._core.errors import UnsupportedError
from treatyopt._core.typing import Array

_INFEASIBLE = 2  # SciPy gives this status to a model that HiGHS rejects too
_PRESOLVE = {"highs": False, "highs-ipm": True}  # by method, in the order in which they are tried


class SolverError(UnsupportedError):
    """HiGHS neither solved a linear programme nor showed that it has no solution."""


def minimum(
    costs: Array, rows: Array, limits: Array, bounds: Sequence[tuple[float | None, float | None]]
) -> Array | None:
    """The x of least cost with rows @ x <= limits, or None if there is no such x."""
    for method, presolve in _PRESOLVE.items():
        options = {"presolve": presolve}
        found = linprog(costs, rows, limits, bounds=bounds, method=method, options=options)
        if found.success:
            return found.x
        if found.status == _INFEASIBLE and "model error" not in found.message.lower():
            return None
    raise SolverError(
        f"The solver HiGHS failed on a linear programme: {found.message} That does not show that "
        "the caps cannot be met. Try another seed, or fewer slices."
    )
