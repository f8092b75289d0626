"""The years in which a reinsurer that is known by its rating fails. docs/panel.md has the rule."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from treatyopt._core.recent import Recent
from treatyopt._core.typing import Array
from treatyopt._engines.years.distribution import Distribution
from treatyopt._engines.years.groups import Indices
from treatyopt._engines.years.sample import Sample
from treatyopt._engines.years.scores import default_purpose
from treatyopt._model.parties import Party


class Default(NamedTuple):
    years: Indices  # in which it fails
    chances: Array  # of that in each year, given the insurer's gross loss


class Defaults:
    """They do not depend on the treaty, so all treaties meet the same ones."""

    def __init__(self, sample: Sample) -> None:
        self._sample, self._found = sample, Recent(32)

    def of(self, name: str, party: Party) -> Default:
        key = name, party.chance_of_default, party.default_correlation
        return self._found.get(key, lambda: self._draw(*key))

    def _draw(self, name: str, probability: float, correlation: float) -> Default:
        common = correlation * self._found.get("gross", self._normal_scores)
        own_weight = max(math.sqrt(1 - correlation**2), 1e-100)
        chances = special.ndtr((common + special.ndtri(probability)) / own_weight)
        return Default(
            np.flatnonzero(self._sample.uniforms(default_purpose(name)) < chances), chances
        )

    def _normal_scores(self) -> Array:
        sample = self._sample
        ranks = Distribution(sample.gross, sample.groups).ranks(
            ties=sample.uniforms("ties"), within=sample.uniforms("ranks")
        )
        return np.asarray(special.ndtri(ranks.clip(1e-15, 1 - 1e-15)))
