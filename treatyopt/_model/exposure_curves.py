"""Exposure curves: how much of a risk's expected loss lies below each part of its sum insured."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import exprel

from treatyopt._core.checks import Domain, check
from treatyopt._core.errors import InputError, choices
from treatyopt._core.typing import Array

NAMED_CURVES = {"Y1": 1.5, "Y2": 2.0, "Y3": 3.0, "Y4": 4.0, "Lloyd's": 5.0}
C_VALUE = Domain(0, 10, "[]", "from 0 to 10 (it is often from 1.5 to 5)")
_B = Domain(1e-12, 1e12, "[]", "a number above 0, from 1e-12 to 1e12")
_G = Domain(1, 1e12, "[]", "1 over the chance of a total loss, so from 1 to 1e12")
_WAYS = "c, name, b and g, or points"


@dataclass(frozen=True, kw_only=True)
class ExposureCurve:
    """The curve G(x) = E min(X, x) / E X of a damage ratio X. Give it in one of four ways.

    Parameters
    ----------
    c : float, optional
        The one parameter of Bernegger's family of MBBEFD curves.
    name : {"Y1", "Y2", "Y3", "Y4", "Lloyd's"}, optional
        These are the curves with a c of 1.5, 2, 3, 4 and 5.
    b, g : float, optional
        The two parameters of any MBBEFD curve. A claim is a total loss with the probability 1 / g.
    points : list of (float, float), optional
        A concave table of x and G(x), both from 0 to 1, with straight lines between them.

    References
    ----------
    Bernegger, S. (1997). The Swiss Re exposure curves and the MBBEFD distribution class. ASTIN
    Bulletin 27, 99-111.

    Examples
    --------
    >>> import treatyopt as to
    >>> curve = to.ExposureCurve(name="Y3")
    >>> round(curve(0.1), 6), round(curve.mean, 6)
    (0.40556, 0.08718)
    """

    c: float | None = None
    name: str | None = None
    b: float | None = None
    g: float | None = None
    points: Sequence[tuple[float, float]] | None = None

    def __post_init__(self) -> None:
        given = [key for key, value in vars(self).items() if value is not None]
        if given not in (["c"], ["name"], ["b", "g"], ["points"]):
            raise InputError(f"An ExposureCurve needs just one of these: {_WAYS}.")
        if self.name is not None and c_of_name(str(self.name)) is None:
            known = choices(str(self.name), NAMED_CURVES)
            raise InputError(f"No exposure curve is named {self.name!r}. {known}")
        if self.points is not None:
            vars(self).update(points=_checked_points(self.points))
        check(self, **{k: d for k, d in {"c": C_VALUE, "b": _B, "g": _G}.items() if k in given})

    def __call__(self, x: ArrayLike) -> Any:
        """G(x), the part of the expected loss that lies below the part x of the sum insured."""
        found = self.for_bands(1).below(np.asarray(x, dtype=np.float64).reshape(1, -1))
        return found.reshape(np.shape(x)) if np.ndim(x) else found.item()

    @property
    def mean(self) -> float:
        """The mean damage ratio of a claim."""
        return float(self.for_bands(1).means[0])

    @property
    def total_loss_probability(self) -> float:
        """The chance that a claim is for the whole sum insured."""
        return float(self.for_bands(1).survival(np.array([[math.nextafter(1, 0)]]))[0, 0])

    def for_bands(self, count: int) -> "Curves":
        if self.points is not None:
            return Curves(np.full(count, np.nan), np.full(count, np.nan), np.array(self.points))
        if self.b and self.g:
            return Curves(np.full(count, math.log(self.b)), np.full(count, math.log(self.g)))
        return Curves.of_c(np.full(count, c_of_name(self.name) if self.name else self.c))

    def __str__(self) -> str:
        if self.points is not None:
            return f"a table of {len(self.points)} points"
        if self.b:
            return f"b = {self.b:g}, g = {self.g:g}"
        return self.name or f"c = {self.c:g}"


def as_curve(given: object) -> ExposureCurve:
    if isinstance(given, ExposureCurve):
        return given
    if isinstance(given, str):
        with suppress(ValueError):  # the command line gives a c as text
            given = float(given)
    if isinstance(given, str):
        return ExposureCurve(name=given)
    if isinstance(given, Real):
        return ExposureCurve(c=C_VALUE.check("`curve`", given))
    raise InputError(f'`curve` must be like 3, "Y2" or ExposureCurve(b=..., g=...), not {given!r}.')


def c_of_name(text: str) -> float | None:
    """However it is spelt, as with "Swiss Re Y2" or "Lloyds"."""

    def letters(name: str) -> str:
        kept = "".join(filter(str.isalnum, name.casefold()))
        return kept.removeprefix("swissre").removesuffix("curve")

    return next((c for name, c in NAMED_CURVES.items() if letters(name) == letters(text)), None)


class Curves(NamedTuple):
    """The curve of each band. Arguments and results have a row for each.

    The MBBEFD formulas are written with (eᶻ − 1) / z, so that b = 1 and g b = 1 need no cases.
    """

    log_b: Array  # NaN for a band that follows the table
    log_g: Array
    table: Array | None = None  # rows of x and G(x)

    @classmethod
    def of_c(cls, c: Array) -> "Curves":
        return cls(log_b=3.1 - 0.15 * c * (1 + c), log_g=c * (0.78 + 0.12 * c))

    def only(self, bands: slice | NDArray[Any]) -> "Curves":
        return Curves(self.log_b[bands], self.log_g[bands], self.table)

    def or_else(self, others: "Curves") -> "Curves":
        """With the others for the bands that have none."""
        lacking = np.isnan(self.log_b)
        log_b = np.where(lacking, others.log_b, self.log_b)
        return Curves(log_b, np.where(lacking, others.log_g, self.log_g), others.table)

    @property
    def is_tabulated(self) -> NDArray[np.bool_]:
        return np.isnan(self.log_b)

    @property
    def means(self) -> Array:
        found = exprel(self.log_b) / exprel(self.log_b + self.log_g)
        if self.table is None:
            return np.asarray(found)
        return np.where(self.is_tabulated, 1 / _slopes(self.table)[0], found)

    @property
    def largest(self) -> Array:
        """Of the damage ratios."""
        if self.table is None:
            return np.ones(len(self.log_b))
        return np.where(self.is_tabulated, self.table[np.argmax(self.table[:, 1] == 1), 0], 1.0)

    def below(self, x: Array) -> Array:
        """G(x)."""
        x, log_gb = x.clip(0, 1), (self.log_b + self.log_g)[:, None]
        ramp = self._ramp(x)
        found = np.divide(np.log1p(np.expm1(log_gb) * ramp), log_gb, out=ramp, where=log_gb != 0)
        if self.table is None:
            return found
        return np.where(self.is_tabulated[:, None], np.interp(x, *self.table.T), found)

    def survival(self, x: Array) -> Array:
        """P(X > x), which is G′(x) / G′(0)."""
        x, log_gb = x.clip(0, 1), (self.log_b + self.log_g)[:, None]
        found = np.exp(self.log_b[:, None] * x) / (1 + np.expm1(log_gb) * self._ramp(x))
        if self.table is not None:
            slopes = np.append(_slopes(self.table), 0.0)
            steps = slopes[self.table[:, 0].searchsorted(x, side="right") - 1] / slopes[0]
            found = np.where(self.is_tabulated[:, None], steps, found)
        return np.where(x < 1, found, 0.0)

    def _ramp(self, x: Array) -> Array:
        """(1 − bˣ) / (1 − b)."""
        log_b = self.log_b[:, None]
        return np.asarray(x * exprel(log_b * x) / exprel(log_b))


def _slopes(table: Array) -> Array:
    steps, rises = np.diff(table, axis=0).T
    return np.asarray(rises / steps)


def _checked_points(given: Any) -> tuple[tuple[float, float], ...]:
    example = "such as [(0.1, 0.4), (0.5, 0.8)]"
    try:
        pairs = {(float(x), float(y)) for x, y in given}
    except (TypeError, ValueError):
        pairs = set()
    if not pairs:
        raise InputError(f"ExposureCurve.points must be pairs of x and G(x), {example}.")
    for pair in sorted(pairs):
        if not all(0 <= value <= 1 for value in pair):
            raise InputError(
                f"ExposureCurve.points has {pair}. Both numbers must be from 0 to 1, {example}, so "
                "divide percentages by 100."
            )
    table = np.array(sorted(pairs | {(0.0, 0.0), (1.0, 1.0)}))
    for x in table[1:, 0][np.diff(table[:, 0]) == 0]:
        raise InputError(
            f"ExposureCurve.points has two values at {x:g}, where the curve runs from (0, 0) to "
            "(1, 1). Keep one."
        )
    slopes = _slopes(table)
    for x in table[1:-1, 0][np.diff(slopes) > 1e-9 * slopes.max()]:
        raise InputError(
            f"ExposureCurve.points is not concave: it gets steeper at {x:g}, which no law of "
            "claims can give. Correct that point, or leave it out if it is only rounded."
        )
    return tuple((x, y) for x, y in table.tolist())
