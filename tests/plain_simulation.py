"""The rules of docs/model.md, written out plainly. It shares no code with the package."""

import math

import numpy as np


def simulate(claim, wait, cede, parties, horizon, paths=20_000, seed=0):
    """The share of paths on which each party's own account goes below 0.

    `claim` and `wait` draw arrays, `cede` gives the year's recoveries from its list of claims so
    far, and each party is (capital, income, drift, volatility).
    """
    rng, step = np.random.default_rng(seed), 1 / 128
    surpluses = np.array([np.full(paths, float(party[0])) for party in parties])
    failed, arrival = np.zeros((2, paths), dtype=bool), wait(rng, paths)
    for tick in range(math.ceil(horizon / step)):
        if tick % 128 == 0:
            year, recovered = [], np.zeros(paths)
        shock = rng.normal(0, math.sqrt(step), paths)
        for surplus, (_, income, drift, volatility) in zip(surpluses, parties, strict=True):
            surplus *= np.exp((drift - volatility**2 / 2) * step + volatility * shock)
            surplus += income * step
        while (due := arrival <= (tick + 1) * step).any():
            year.append(np.where(due, claim(rng, paths), 0.0))
            recovery, recovered = (total := cede(year)) - recovered, total
            surpluses -= [year[-1] - recovery, recovery]
            arrival += np.where(due, wait(rng, paths), 0.0)
        failed |= surpluses < -1e-9
    return failed.mean(axis=1)
