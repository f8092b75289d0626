"""Figures by calendar year, and how much yearly counts vary."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from treatyopt._core.checks import POSITIVE
from treatyopt._core.errors import InputError
from treatyopt._core.typing import Array


def by_year(name: str, given: Any) -> dict[int, float]:
    """Positive numbers in order of year, from a mapping or a pandas Series. NaN is no number."""
    if not callable(getattr(given, "items", None)):
        raise InputError(f"{name} must be like {{2023: 100, 2024: 104}}, not {given!r}.")
    values: dict[int, float] = {}
    for key, value in given.items():
        year = re.fullmatch(r"([12]\d{3})(\.0)?", str(getattr(key, "year", key)).strip())
        if not year:
            raise InputError(f"The keys of {name} must be years such as 2024, not {key!r}.")
        if int(year[1]) in values:
            raise InputError(f"{name} has {year[1]} more than once. Give one value a year.")
        if not (isinstance(value, float) and np.isnan(value)):
            values[int(year[1])] = POSITIVE.check(f"{name} for {year[1]}", value)
    if not values:
        raise InputError(f"{name} is empty. Give a value for each year, or leave it out.")
    return dict(sorted(values.items()))


def yearly_counts(times: Array, period: tuple[float, float]) -> dict[int, int]:
    """In each whole year of the period."""
    years, (start, end) = np.floor(times), period
    return {y: int(np.sum(years == y)) for y in range(math.ceil(start), math.floor(end))}


class Dispersion(NamedTuple):
    chi_square: float  # Pearson's, against Poisson counts in proportion to exposure
    mean: float  # of the count in a year of exposure 1
    ratio: float  # of that count's variance to its mean


def dispersion(counts: Mapping[int, int], exposure: Mapping[int, float] | None) -> Dispersion:
    """By Bühlmann and Straub's estimator, which with equal exposures is the sample variance."""
    observed = np.array(list(counts.values()))
    weights = np.array([exposure[year] if exposure else 1.0 for year in counts])
    mean = observed.sum() / weights.sum()
    chi_square = np.sum((observed - mean * weights) ** 2 / (mean * weights))
    excess = (chi_square - len(counts) + 1) / (weights.sum() - weights @ weights / weights.sum())
    return Dispersion(float(chi_square), float(mean), float(1 + excess))
