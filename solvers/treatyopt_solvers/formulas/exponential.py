"""First passage for Poisson arrivals and exponential claims, for any loading.

With claims of mean 1, a premium of 1 and a claim rate ρ, the time of ruin from u has the Laplace
transform z exp(-(1 - z)u) at δ = (1 - z)(ρ - z)/z. Inverting it on a circle in z gives the
integral of Asmussen (1984), here on the circle through the saddle point, where nothing cancels.
Two lines follow by the change of measure of Burnecki, Teuerle and Wilkowska (2021, Theorem 1).
"""

import cmath
import math

from scipy import integrate, stats

from ..boundaries import Phase


def applies(phases: list[Phase]) -> bool:
    return len(phases) == 1 or phases[1].duration == math.inf


def first_passage(rate: float, mean: float, height: float, phases: list[Phase]) -> float:
    capital, slope, duration = height / mean, phases[0].slope / mean, phases[0].duration
    if phases[-1].duration < math.inf:
        return _by(rate, capital, slope, duration)
    if phases[-1].slope <= rate * mean * (1 + 1e-12):
        return 1.0
    load = rate * mean / phases[-1].slope
    if len(phases) == 1:
        return load * math.exp((load - 1) * capital)
    # Late ruin: weigh survivors by load * exp(-(1 - load) surplus), which tilts the claims.
    exponent = (1 - load) * ((rate / load - slope) * duration - capital)
    poles, circle = _contour(
        rate / load**2 / slope, capital * load, slope * load * duration, exponent
    )
    lasting = 1 - poles if poles != 1 else 0.0
    late = circle + (lasting * math.exp(exponent) if lasting else 0.0)
    return min(_by(rate, capital, slope, duration) + load * late, 1.0)


def _by(rate: float, capital: float, slope: float, duration: float) -> float:
    if duration == 0:
        return 0.0
    if slope <= 1e-12 * rate:  # ruin is then a total above the line at the end
        level = capital + slope * duration
        if level <= 0:
            return -math.expm1(-rate * duration) if level == 0 else 1.0
        return float(stats.skellam.sf(0, rate * duration, level))
    poles, circle = _contour(rate / slope, capital, slope * duration, 0.0)
    return min(max(poles - circle, 0.0), 1.0)


def _contour(load: float, capital: float, time: float, log_factor: float) -> tuple[float, float]:
    """Ruin by `time` is the first less the second. The second is scaled by exp(log_factor)."""
    if time == 0:
        return 0.0, 0.0
    saddle = math.sqrt(load * time / (time + capital))
    width = min(0.3, (2 * saddle * (time + capital)) ** -0.5)
    # Keep clear of the poles at 1 and at the load, and stay inside the larger.
    radius = saddle
    while min(abs(math.log(radius / pole)) for pole in (1, load)) < width / 2:
        radius *= math.exp(-width / 2)

    def integrand(angle: float) -> float:
        z = cmath.rect(radius, angle)
        exponent = (1 - z) * ((load - z) / z * time - capital) + log_factor
        return (cmath.exp(exponent) * z * (z / (z - 1) + z / (z - load) - 1)).real / math.pi

    end, floor = min(math.pi, 14 * width), 1e-13 * abs(integrand(0)) * width
    circle = integrate.quad(integrand, 0, end, epsabs=floor, epsrel=1e-11, full_output=True)[0]
    if radius < min(1, load):
        return 0.0, circle
    return (1.0 if load > 1 else load * math.exp((load - 1) * capital)), circle
