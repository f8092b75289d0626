"""First passage over the lower line for a Brownian motion in place of the claims total.

It is the reflection principle. See Asmussen and Albrecher, Ruin Probabilities (2010), chapter III.
"""

import math

from scipy import integrate
from scipy.special import log_ndtr, ndtr

from ..boundaries import Phase


def first_passage(outgo: float, variance: float, height: float, phases: list[Phase]) -> float:
    """`outgo` and `variance` are the motion's, per unit of time."""
    scale = math.sqrt(variance)
    start, drift, time = height / scale, (phases[0].slope - outgo) / scale, phases[0].duration
    early = _by(start, drift, time)
    if len(phases) == 1 or early == 1:
        return early
    later_drift, later_time = (phases[1].slope - outgo) / scale, phases[1].duration
    if later_time == math.inf and later_drift <= 0:
        return 1.0
    root = math.sqrt(time)
    if later_time == math.inf:
        # Survivors have the density of the free motion less that of its mirror image.
        def weighed(centre: float, log_factor: float) -> float:
            exponent = log_factor + 2 * later_drift * (later_drift * time - centre)
            return math.exp(exponent + log_ndtr((centre - 2 * later_drift * time) / root))

        free, image = start + drift * time, drift * time - start
        return min(early + weighed(free, 0.0) - weighed(image, -2 * drift * start), 1.0)

    def ruined_later(level: float) -> float:
        density = math.exp(-((level - start - drift * time) ** 2) / (2 * time)) / root
        unhit = -math.expm1(-2 * start * level / time)
        return density * unhit * _by(level, later_drift, later_time) / math.sqrt(2 * math.pi)

    centre = start + drift * time
    reach = max(-later_drift, 0) * later_time + 12 * math.sqrt(later_time)
    low, high = max(centre - 12 * root, 0), min(centre + 12 * root, reach)
    late = integrate.quad(ruined_later, low, max(low, high), epsabs=0, full_output=True)[0]
    return min(early + late, 1.0)


def _by(start: float, drift: float, time: float) -> float:
    """The probability that a standard motion with this drift falls by `start` within `time`."""
    if time == 0:
        return 0.0
    if time == math.inf:
        return math.exp(-2 * max(drift, 0) * start)
    root = math.sqrt(time)
    mirrored = math.exp(-2 * drift * start + log_ndtr((drift * time - start) / root))
    return min(float(ndtr(-(start + drift * time) / root)) + mirrored, 1.0)
