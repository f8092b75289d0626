"""A risk profile straight from Bernegger's formulas. It shares no code with the package."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import integrate

import treatyopt as to

BANDS = pd.DataFrame(
    {
        "Sum insured": [0.2, 2.0, 5.0, 10.0, 20.0, 60.0],
        "Premium": [6.0, 7.2, 4.8, 3.6, 2.4, 2.0],
        "Curve": [3.0, 2.0, 3.0, 3.0, 4.0, 4.0],
    }
)
LOSS_RATIO, EXPENSES = 0.55, 0.3
SURE = to.Party(capital=np.inf)


def profile(bands=BANDS, **options):
    return to.read_profile(bands, **{"loss_ratio": LOSS_RATIO} | options)


def company(own, *others, capital=25, **arguments):
    fire = to.Line(name="fire", profile=own, expense_ratio=EXPENSES)
    arguments = arguments if "reinsurers" in arguments else {"reinsurer": SURE} | arguments
    return to.Market(lines=[fire, *others], insurer=to.Party(capital=capital), **arguments)


def parameters(c):
    return np.exp(3.1 - 0.15 * c * (1 + c)), np.exp(c * (0.78 + 0.12 * c))


def survival(x, c):
    b, g = parameters(c)
    return (1 - b) / ((g - 1) * b ** (1 - x) + 1 - g * b)


def mean(c):
    b, g = parameters(c)
    return np.log(g * b) * (1 - b) / (np.log(b) * (1 - g * b))


def rates(bands=BANDS):
    return LOSS_RATIO * bands.Premium / bands["Sum insured"] / mean(bands.Curve)


def surplus_share(size, retention, lines):
    return np.clip(size - retention, 0, lines * retention) / size


def expected(paid, bands=BANDS, kinks=()):
    """Of a function of a claim and its sum insured, by quadrature over the damage ratio."""
    total = 0.0
    for (size, _, c), rate in zip(bands.to_numpy(), rates(bands), strict=True):
        b, g = parameters(c)

        def density(x, b=b, g=g, c=c):
            return -(survival(x, c) ** 2) * (g - 1) * np.log(b) * b ** (1 - x) / (1 - b)

        edges = np.unique([*np.geomspace(1e-6, 1, 40), 0, *(k / size for k in kinks if k < size)])
        for low, high in pairwise(edges):
            part, _ = integrate.quad(lambda x, s=size: paid(s * x, s) * density(x), low, high)
            total += rate * part
        total += rate * paid(size, size) / g
    return total


def tail_of_the_year(net, frequency_cv, step, bands=BANDS, size=2**17, steps=20_000):
    """The value at risk of a year's net claims and its tail mean, by a Fourier transform."""
    weights = np.zeros(size)
    for (insured, _, c), rate in zip(bands.to_numpy(), rates(bands), strict=True):
        edges = np.append(0, np.geomspace(1e-7, 1, steps))
        chances = -np.diff(np.append(survival(edges, c), 0))
        damage = np.append((edges[1:] + edges[:-1]) / 2, 1)
        places, parts = np.divmod(net(insured * damage, insured) / step, 1)
        weights += np.bincount(places.astype(int), rate * chances * (1 - parts), size)
        weights += np.bincount(places.astype(int) + 1, rate * chances * parts, size)
    exponent, spread = np.fft.rfft(weights) - weights.sum(), frequency_cv**2
    law = np.fft.irfft((1 - spread * exponent) ** (-1 / spread) if spread else np.exp(exponent))
    amounts = step * np.arange(size)
    at_risk = np.interp(0.995, law.cumsum(), amounts + step / 2)
    return at_risk, at_risk + law @ (amounts - at_risk).clip(0) / 0.005


def claims(years, frequency_cv, seed, bands=BANDS):
    """Every claim of so many years, in the order of time."""
    rng, spread = np.random.default_rng(seed), frequency_cv**2
    factors = rng.gamma(1 / spread, spread, years) if spread else np.ones(years)
    counts = rng.poisson(rates(bands).sum() * factors)
    band = rng.choice(len(bands), counts.sum(), p=rates(bands) / rates(bands).sum())
    (b, g), chance = parameters(bands.Curve.to_numpy()[band]), rng.random(len(band))
    power = ((1 - b) / np.maximum(chance, 1 / g) - 1 + g * b) / (g - 1)
    size, year = bands["Sum insured"].to_numpy()[band], np.arange(years).repeat(counts)
    time = np.sort(year + rng.random(len(band))) - year
    amount = size * (1 - np.log(power) / np.log(b))
    return pd.DataFrame({"year": year, "time": time, "size": size, "amount": amount})
