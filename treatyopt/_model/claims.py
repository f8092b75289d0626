"""Observed claims."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from treatyopt._errors import InputError
from treatyopt._model.terms import POSITIVE

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Claims:
    """Claim amounts to use as a severity, each as likely as its weight.

    `rate` is the number of claims a year, where that is known.
    """

    amounts: Array
    weights: Array | None
    rate: float | None

    def __init__(
        self, *, amounts: ArrayLike, weights: ArrayLike | None = None, rate: float | None = None
    ) -> None:
        values = _column("claim amounts", amounts)
        if weights is not None:
            weights = _column("claim weights", weights)
            if len(weights) != len(values):
                raise InputError(
                    f"There are {len(values)} claim amounts but {len(weights)} weights. "
                    "Give one weight for each amount."
                )
            if not weights @ values:
                raise InputError("Every claim above 0 has weight 0. Give one a positive weight.")
        vars(self).update(
            amounts=values,
            weights=weights,
            rate=None if rate is None else POSITIVE.check("Claims.rate", rate),
        )

    @property
    def mean(self) -> float:
        return float(np.average(self.amounts, weights=self.weights))

    def __len__(self) -> int:
        return len(self.amounts)

    def __repr__(self) -> str:
        kind = "claims" if self.weights is None else "weighted claims"
        return f"{len(self):,} {kind} up to {self.amounts.max():,.6g}"


def _column(name: str, values: ArrayLike) -> Array:
    try:
        column = np.atleast_1d(np.array(values, dtype=np.float64))
    except (TypeError, ValueError):
        raise InputError(f"The severity's {name} must be numbers.") from None
    if column.ndim != 1 or not column.size:
        raise InputError(
            f"The severity's {name} must be one column with at least one number, "
            f"not an array of shape {column.shape}."
        )
    bad = np.flatnonzero(~(np.isfinite(column) & (column >= 0)))
    if len(bad):
        raise InputError(
            f"The severity's {name} must be finite and not negative, but {len(bad)} of them "
            f"fail, the first at position {bad[0]} ({column[bad[0]]:g}). Correct or remove them."
        )
    if not column.any():
        raise InputError(f"The severity's {name} are all 0. At least one must be positive.")
    column.flags.writeable = False
    return column
