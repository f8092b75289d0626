"""The largest of a risk profile's small claims in each year, though only their totals are drawn."""

from collections.abc import Sequence

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._engines.cession import on_small_claims
from treatyopt._engines.years.sample import Sample
from treatyopt._treaties.contract import Cover


def largest_small_claims(sample: Sample, covers: Sequence[Cover]) -> Array:
    """After the covers. It has the right law, and matters only if no large claim leaves more."""
    found, segments = np.zeros(sample.years), sample.business.segments
    plain = [cover.without_annual_terms() for cover in covers]
    for place, small in segments.small.items():
        claims, line = small.claims, segments.names[place]
        ceded = np.array([cover.share for cover in plain]) @ on_small_claims(plain, segments, place)
        net = segments.usual_values[place] * claims.amounts - ceded
        order = np.argsort(-net)
        # The expected number of claims that are larger than a year's largest is exponential.
        larger = -np.log(sample.uniforms(f"largest {line}")) / sample.frequency_factors(place)
        places = claims.rates[order].cumsum().searchsorted(larger)
        found = np.maximum(found, np.append(net[order], 0.0)[places])
    return found
