"""An evaluation's tables, which all come from stored years."""

import math
from collections.abc import Sequence, Sized
from dataclasses import replace

import numpy as np
import pandas as pd

from treatyopt._core.amounts import CEDED, COMMISSIONS, LOSS, NET, REINSTATEMENTS, UNPAID, Amount
from treatyopt._core.checks import Domain
from treatyopt._core.errors import InputError, UnsupportedError, choices
from treatyopt._core.estimate import Estimate, exact, ratio, weighted_sum
from treatyopt._core.progress import showing
from treatyopt._core.quantities import OF_A_REINSURER, OVER_THE_HORIZON, of_reinsurer
from treatyopt._engines.development import years_of_development
from treatyopt._engines.expected_amounts import expected_by_band
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._engines.years.stored import StoredYears
from treatyopt._evaluation.calculation import Calculation
from treatyopt._evaluation.capital_parts import capital_parts
from treatyopt._evaluation.closing import cost_of
from treatyopt._evaluation.gaps import Gap
from treatyopt._evaluation.timing import timings

_RETURN_PERIODS = (2, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000)
_MOST_PERIODS = 10_000
_PERIOD = Domain(1, math.inf, "[)", "a number of years, 1 or more")


def _stored(calculation: Calculation, method: SimulatedYears | None = None) -> StoredYears:
    if calculation.case.contract.deficit_share is not None:
        raise UnsupportedError("Deficit support cedes no claims, so it has no such table.")
    return (method or calculation.basis.years).of(calculation.basis.market.business)


@showing("Going through the years")
def years(calculation: Calculation, weighted: bool) -> pd.DataFrame:
    case, method = calculation.case, calculation.basis.years
    method = method if weighted else method.equally_likely(case.market.business)
    stored = _stored(calculation, method)
    sample, contract = stored.sample, case.contract
    in_order = stored.in_order(contract.covers)
    columns = {
        "gross": sample.gross,
        "ceded": stored.values(contract, CEDED),
        "net": stored.values(contract, NET),
        "reinstatement_premiums": stored.values(contract, REINSTATEMENTS),
        "profit": -stored.values(contract, LOSS) - case.fixed_part(LOSS),
        "largest_gross": in_order.largest_gross,
        "largest_net": in_order.largest_net,
    }
    if any(cover.commission for cover in contract.covers):
        columns["commission_adjustment"] = stored.values(contract, COMMISSIONS)
    if sample.business.lines_with["reserves"]:
        columns["reserve_development"] = sample.year_end.development
    if sample.business.economy.other_risks:
        columns["other_risks"] = stored.values(contract, Amount(other_risks=1))
    if len(sample.inflation):
        columns["inflation"] = sample.inflation
    if case.credit_risks:
        columns["unpaid"] = method.values(case, UNPAID)
    lines = zip(sample.business.names, sample.totals, strict=True)
    columns |= {f"gross_{name}": totals for name, totals in lines if name}
    payments = zip(contract.covers, stored.payments(contract.covers), strict=True)
    columns |= {f"ceded_{k}": c.share * each.paid for k, (c, each) in enumerate(payments, start=1)}
    if weighted:
        columns["weight"] = sample.groups.weights_of(np.arange(sample.years)) / sample.groups.weight
    return pd.DataFrame(columns, pd.Index(sample.labels, name="year")).sort_index()


@showing("Going through the years")
def exceedance(calculation: Calculation, return_periods: Sequence[float] | None) -> pd.DataFrame:
    stored, contract = _stored(calculation), calculation.case.contract
    count = round(stored.sample.groups.weight)
    if return_periods is None:
        return_periods = [t for t in _RETURN_PERIODS if t <= stored.sample.groups.independent_years]
    if isinstance(return_periods, Sized) and len(return_periods) > _MOST_PERIODS:
        raise InputError(f"There can be at most {_MOST_PERIODS:,} return periods. Ask for fewer.")
    periods = [_PERIOD.check("A return period", t) for t in np.ravel(return_periods).tolist()]
    if max(periods, default=0) > count:
        raise InputError(
            f"A return period of {max(periods):,g} is beyond the {count:,} years that there are. "
            "Leave it out, or use more years."
        )
    in_order = stored.in_order(contract.covers)
    curves = {"gross_oep": in_order.largest_gross, "gross_aep": stored.sample.gross}
    curves |= {"net_oep": in_order.largest_net, "net_aep": stored.values(contract, NET)}
    rows: list[dict[str, Estimate]] = [{} for _ in periods]
    for name, values in curves.items():
        years = stored.distribution(values)
        for row, period in zip(rows, periods, strict=True):
            level, confidence = years.at_return_period(period), max(1 - 1 / period, 1e-9)
            row[name] = years.on_the_curve(period)
            row[f"{name}_tvar"] = replace(
                years.tail_value_at_risk(confidence), value=level.tail_mean
            )
    index = pd.Index([int(t) if t.is_integer() else t for t in periods], name="return_period")
    return _with_errors(rows).set_axis(index)


@showing("Going through the years")
def layers(calculation: Calculation) -> pd.DataFrame:
    stored, case, treaty = _stored(calculation), calculation.case, calculation.treaty
    covers = case.contract.covers
    in_order, rows, labels = stored.in_order(covers), [], {}
    paid_when = timings(calculation) if case.market.business.run_off else None
    basis = calculation.basis.by(calculation.basis.years)
    capital = Calculation(basis, treaty, moments=case.moments).paired("capital_var")
    for place, (cover, premium) in enumerate(zip(covers, case.contract.premiums, strict=True)):
        if not (cover.share or premium):
            continue
        paid = case.moments.of_cover(covers, place, "recoveries", long_run=False)
        reinstated = case.moments.of_cover(covers, place, "reinstatements", long_run=False)
        commission = case.moments.of_cover(covers, place, "commission", long_run=False)
        line = math.inf if cover.shares_premium else cover.line
        losses = cover.paid(in_order.losses[place])  # these are 0 where the quick ones may round
        seen = in_order.largest_subjects[place]
        if cover.per == "reserves":
            losses = stored.payments(covers)[place].paid
            seen = losses + cover.retention
        received = weighted_sum([(1, exact(premium)), (premium, reinstated), (-1, commission)])
        full = seen >= (cover.retention + cover.limit) * (1 - 1e-12)
        used_up = (
            losses >= cover.annual_limit * (1 - 1e-12) if cover.annual_limit < math.inf else full
        )
        without = Calculation(basis, treaty, moments=case.moments, without=place)
        labels[place + 1] = {
            "name": treaty.cover_names()[place] or "",
            "treaty": treaty.parts()[place].notation(),
            "premium": premium,
            "rate_on_line": premium / line if 0 < line < math.inf else math.nan,
        }
        rows.append(
            {
                "expected_recoveries": paid,
                "expected_reinstatement_premiums": weighted_sum([(premium, reinstated)]),
                "loss_on_line": _over(paid, exact(line)),
                "multiple": _over(received, paid),
                "probability_hit": stored.distribution(losses > 0).mean_of_rare(),
                "probability_exhausted": stored.distribution(used_up).mean_of_rare(),
                "capital_saved": weighted_sum([(1, without.paired("capital_var")), (-1, capital)]),
            }
        )
        if paid_when:
            rows[-1]["undiscounted_recoveries"] = paid_when[place].undiscounted
            rows[-1]["mean_term"] = paid_when[place].mean_term
        if any(each.commission for each in covers):
            rows[-1]["expected_commission_adjustment"] = commission
    columns = (["name"] if any(treaty.cover_names()) else []) + [
        "treaty",
        "premium",
        "rate_on_line",
    ]
    names = pd.DataFrame(list(labels.values()), columns=columns)
    return names.join(_with_errors(rows)).set_axis(pd.Index(list(labels), name="cover"))


@showing("Going through the years")
def reinsurers(calculation: Calculation) -> pd.DataFrame:
    basis, case = calculation.basis.by(calculation.basis.years), calculation.case
    stored = Calculation(basis, calculation.treaty, moments=case.moments).with_case(
        contract=case.contract
    )
    if not case.contract.has_reinsurer:
        raise InputError("With no reinsurance there is no table of reinsurers. Give a treaty.")
    names = list(basis.market.panel)
    figures = [k for k in OF_A_REINSURER if basis.horizon < math.inf or k not in OVER_THE_HORIZON]
    rows = [{each: stored[of_reinsurer(name, each)] for each in figures} for name in names]
    table = _with_errors(rows).drop(columns="premium_error", errors="ignore")
    return table.set_axis(pd.Index(names, name="reinsurer"))


@showing("Going through the years")
def capital(calculation: Calculation) -> pd.DataFrame:
    _stored(calculation)
    parts = capital_parts(calculation)
    table = _with_errors([{"expected": each.expected, "capital": each.capital} for each in parts])
    names = [(each.kind, each.name) for each in parts]
    return table.set_axis(pd.MultiIndex.from_tuples(names, names=["kind", "name"]))


def bands(calculation: Calculation, line: str | None) -> pd.DataFrame:
    lines = {each.name: each.profile for each in calculation.case.market.business.lines}
    profiles = {name: profile for name, profile in lines.items() if profile}
    if line is None and len(profiles) == 1:
        (line,) = profiles
    if line not in profiles:
        remedy = choices(str(line or ""), profiles) if profiles else "Give a Line a `profile`."
        raise InputError(f"A table of bands needs the `line` that has a risk profile. {remedy}")
    profile, covers = profiles[line], calculation.case.contract.covers
    plain = [cover.without_annual_terms() for cover in covers]
    run_off, table = calculation.case.market.business.run_off, profile.to_frame()
    stages = list(years_of_development(plain, run_off, line))
    paid = np.sum([w * expected_by_band(profile.bands, line, own) for w, own in stages], axis=0)
    table["expected_claims"] *= sum(weight for weight, _ in stages)
    table = table[["sum_insured", "premium", "expected_claims"]].assign(net=table.expected_claims)
    for place, cover in enumerate(plain):
        if cover.share and cover.takes_claims_of(line):
            table[f"ceded_{place + 1}"] = cover.share * paid[place]
            table["net"] = (table.net - cover.share * paid[place]).clip(lower=0)
    return table


@showing("Pricing the gaps")
def gaps(calculation: Calculation, found: Sequence[Gap]) -> pd.DataFrame:
    costs = [cost_of(calculation, gap.closing) for gap in found]
    estimates = [
        cost.net_cost or Estimate(value=math.nan, error=math.nan, kind="exact") for cost in costs
    ]
    columns = {
        "lines": [", ".join(gap.span.lines) for gap in found],
        "per": [gap.span.per for gap in found],
        "bottom": [gap.span.bottom for gap in found],
        "top": [gap.span.top for gap in found],
        "uncovered": [gap.uncovered for gap in found],
        "return_period": [gap.return_period for gap in found],
        "closed_by": [gap.closing.layer.notation() for gap in found],
        "net_cost": [each.value for each in estimates],
        "net_cost_error": [each.error for each in estimates],
        "note": [cost.note for cost in costs],
    }
    return pd.DataFrame(columns, pd.RangeIndex(1, len(found) + 1, name="gap"))


def _over(top: Estimate, bottom: Estimate) -> Estimate:
    return ratio(top, bottom) if 0 < bottom.value < math.inf else exact(math.nan)


def _with_errors(rows: Sequence[dict[str, Estimate]]) -> pd.DataFrame:
    return pd.DataFrame(
        {name: each.value for name, each in row.items()}
        | {f"{name}_error": each.error for name, each in row.items()}
        for row in rows
    )
