"""The classical measures of the insurer's net account, with a reinsurer that pays in full."""

import math

import numpy as np
from scipy.optimize import brentq

from treatyopt._core.errors import InputError, UnsupportedError
from treatyopt._core.estimate import Estimate, approximation, exact
from treatyopt._engines.boundaries import STEADY_TERMS
from treatyopt._engines.case import Case
from treatyopt_solvers.law.curve import WHOLE


def adjustment_coefficient(case: Case) -> Estimate:
    net, law, waits = (
        case.contract.cession.net,
        case.portfolio.law,
        case.portfolio.arrivals.wait_law,
    )
    margin, income = _margin(case, "the adjustment coefficient"), case.incomes[0]
    hazard = law.table.far_hazard() / net.slopes[-1] if net.slopes[-1] else math.inf
    if not hazard:
        raise InputError(
            f"No adjustment coefficient exists: the {law.name} {law} has a heavy tail, and the "
            f"insurer's part of a claim has no cap under {case.contract}. Cap it with an unlimited "
            "layer, or use subexponential_approximation."
        )
    if margin <= 0 or not net.most:
        return exact(0 if margin <= 0 and _without_a_margin(case, margin).value else math.inf)

    def miss(coefficient: float, remote: float = 1.0) -> float:
        growth = sum(_growth(case, coefficient, hazard) * np.array([1, remote]))
        if not waits:
            return float(case.portfolio.rate * growth - income)
        decay = coefficient * income
        wait = WHOLE.expect(waits.table, lambda time: np.exp(-decay * time))
        return float(growth * (1 - decay * wait) - income * wait)

    end = min(hazard * (1 - 1e-9), 600 / float(net(law.table.tail.edges[-1:])[0]))
    if not miss(end) > 0:
        raise InputError(
            f"No adjustment coefficient exists under {case.contract}: the premium is so high that "
            "Lundberg's equation has no root. Use insurer_ruin."
        )
    root = brentq(miss, 0, end, xtol=1e-15 * end)
    # The tail past the law's table is extrapolated, so all of it counts as doubt.
    slope = (miss(root) - miss(root * (1 - 1e-6))) / 1e-6
    return exact(root, 1e-8 + abs(miss(root, 0.0) / slope))


def lundberg_bound(case: Case) -> Estimate:
    capital = case.market.insurer.capital
    return approximation(math.exp(-adjustment_coefficient(case).value * capital) if capital else 1)


def cramer_lundberg(case: Case) -> Estimate:
    if case.portfolio.arrivals.wait_law:
        raise UnsupportedError(
            "The Cramér-Lundberg approximation cannot handle renewal arrivals. Use lundberg_bound."
        )
    root = adjustment_coefficient(case).value
    if root in (0, math.inf):
        return exact(float(root == 0))
    weighted = case.contract.cession.net.expect(
        case.portfolio.law.table, lambda y: y * np.exp(root * y)
    )
    constant = _margin(case, "this") / (case.portfolio.rate * root * weighted)
    return approximation(min(constant * lundberg_bound(case).value, 1))


def subexponential(case: Case) -> Estimate:
    margin = _margin(case, "the subexponential approximation")
    excess = case.contract.cession.net.layer(case.market.insurer.capital, math.inf)
    outgo = case.portfolio.rate * excess.moment(case.portfolio.law.table, 1)
    if margin > 0:
        return approximation(min(outgo / margin, 1))
    return _without_a_margin(case, margin)


def _without_a_margin(case: Case, margin: float) -> Estimate:
    """Ruin is certain, unless what the insurer pays just matches its income and never varies."""
    pays, waits = (
        case.contract.cession.net(case.portfolio.law.bins.centres),
        case.portfolio.arrivals.wait_law,
    )
    varies = np.ptp(pays) or not waits or np.ptp(waits.bins.centres)
    return exact(bool(margin < 0 or (pays.any() and varies)))


def _margin(case: Case, purpose: str) -> float:
    kind, terms = case.portfolio.arrivals.kind, case.contract.beyond(STEADY_TERMS)
    for refused, what in (
        (kind not in ("Poisson", "renewal"), f"{kind} arrivals"),
        (terms, terms),
        (case.market.insurer.invests, "investment"),
        (case.year_ends_only, "ruin at the year's end"),
        (case.horizon < math.inf, "a finite horizon"),
    ):
        if refused:
            raise UnsupportedError(
                f"{purpose[0].upper()}{purpose[1:]} cannot handle {what}. "
                "Use insurer_standalone_ruin."
            )
    outgo = case.portfolio.rate * case.portfolio.law.moment(1, purpose, case.contract.cession.net)
    margin = case.incomes[0] - outgo
    return margin if abs(margin) > 1e-12 * outgo else 0.0


def _growth(case: Case, coefficient: float, hazard: float) -> tuple[float, float]:
    """(E exp(R net) - 1) / R, within the law's table and past it."""
    net, table = case.contract.cession.net, case.portfolio.law.table
    within = net.expect(case.portfolio.law.table, lambda amount: np.exp(coefficient * amount))
    last = float(net(table.tail.edges[-1:])[0])
    return within, math.exp(coefficient * last) * table.last_probability / (hazard - coefficient)


MEASURES = {
    "adjustment_coefficient": adjustment_coefficient,
    "lundberg_bound": lundberg_bound,
    "cramer_lundberg_approximation": cramer_lundberg,
    "subexponential_approximation": subexponential,
}
