"""The expected account, the bad years, and the capital."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from treatyopt._core.amounts import COMMISSIONS, GROSS, REINSTATEMENTS, YEAR_END, Amount
from treatyopt._core.derivations import less
from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate, exact, ratio, weighted_sum
from treatyopt._core.questions import Figure
from treatyopt._evaluation.calculation import Calculation
from treatyopt._output.summary import Block, Cell, Chart, Scale, Series, Table, rows_of
from treatyopt._report.pack import Pack
from treatyopt._report.programmes import Model, ShownProgramme
from treatyopt._report.sections.long_tail import parts_of_the_capital
from treatyopt._results.summary.units import count, percent

RETURN_PERIODS = (10, 25, 50, 100, 200)
_OTHERS = "Reserves and other risks"
_ITEMS = ("Premium", "Claims", "Expenses", "Commission received", _OTHERS, "Underwriting result")
_CAPITAL = ("capital_var", "solvency_ratio", "capital_saved", "net_cost", "cost_of_capital_saved")


class _Account(NamedTuple):
    premium: Estimate
    claims: Estimate
    expenses: Estimate = exact(0)
    commission: Estimate = exact(0)
    others: Estimate = exact(0)

    @property
    def result(self) -> Estimate:
        earned = [(1, self.premium), (1, self.commission)]
        return weighted_sum([*earned, (-1, self.claims), (-1, self.expenses), (-1, self.others)])

    @property
    def combined_ratio(self) -> Cell:
        if self.premium.value <= 0:
            return None
        return percent(less(exact(1), ratio(self.result, self.premium)))


def accounts(pack: Pack) -> Iterator[Block]:
    if not (pack.model and pack.shown):
        return
    with suppress(InputError):  # claims may have no mean, and deficit support cedes none
        yield _expected_account(pack, pack.model)
    with suppress(InputError):
        yield from _bad_years(pack)
    rows = [
        pack.row(name, [pack.bare, *pack.shown])
        for name in (*_CAPITAL, *pack.of_failure)
        if any(each.figure(name) for each in pack.shown)
    ]
    note = f"The insurer’s capital is {pack.units.term(pack.model.market.insurer.capital)}."
    if pack.of_failure:
        note += " The capital required counts what reinsurers fail to pay."
    if rows:
        headings = ["Measure", "Gross", *pack.net_headings]
        yield Table("Capital", headings, rows, sheet="Capital", note=note)
    if pack.model.market.lines and not pack.model.market.amounts_to_one_portfolio:
        with suppress(InputError):
            yield parts_of_the_capital(pack, pack.model)


def _expected_account(pack: Pack, model: Model) -> Table:
    calculations, market = [model.calculation(each.treaty) for each in pack.shown], model.market
    gross = _Account(
        premium=exact(market.premium),
        claims=_mean(calculations[0], GROSS),
        expenses=exact(market.premium - market.income),
        others=_mean(calculations[0], YEAR_END)
        if market.business.has_year_end_losses
        else exact(0),
    )
    ceded = list(map(_ceded, calculations))
    shown = [gross, ceded[0], *(_Account(*map(less, gross, each)) for each in ceded)]
    columns = pack.units.money_columns([[*account, account.result] for account in shown])
    unused = {
        _OTHERS: not market.business.has_year_end_losses,
        "Expenses": not any(account.expenses.value for account in shown),
        "Commission received": not any(account.commission.value for account in shown),
    }
    rows = [row for row in rows_of([_ITEMS, *columns]) if not unused.get(str(row[0]))]
    rows.append(["Combined ratio", *(account.combined_ratio for account in shown)])
    return Table(
        pack.units.titled("The expected account for one year"),
        headings=["Item", "Gross", "Ceded", *pack.net_headings],
        rows=rows,
        sheet="Account",
        note=f"The ceded column is for “{pack.shown[0].name}”. Its premium is before commission, "
        "and includes the expected premiums for reinstatements. Its result is the net cost.",
        strong=[len(rows) - 2, len(rows) - 1],
    )


def _mean(calculation: Calculation, amount: Amount) -> Estimate:
    return calculation.answer(Figure(amount, "mean"), "the expected account")


def _ceded(calculation: Calculation) -> _Account:
    covers_reserves = any(cover.per == "reserves" for cover in calculation.case.contract.covers)
    provisional = exact(sum(charge.commission for charge in calculation.charges))
    premiums = _mean(calculation, REINSTATEMENTS._replace(reinsurance_premium=1))
    return _Account(
        premium=weighted_sum([(1, premiums), (1, provisional)]),
        claims=_mean(calculation, Amount(recoveries=1)),
        others=_mean(calculation, Amount(reserve_recoveries=1)) if covers_reserves else exact(0),
        commission=weighted_sum([(-1, provisional), (-1, _mean(calculation, COMMISSIONS))]),
    )


def _bad_years(pack: Pack) -> Iterator[Block]:
    gross, *nets = (results_in_bad_years(each) for each in (pack.bare, *pack.shown))
    gains = list(map(less, nets[0], gross))
    columns = pack.units.money_columns([gross, gains, *nets])
    note = (
        f"Below 0 is a loss. The gain is the net result of “{pack.shown[0].name}” less the gross."
    )
    if pack.of_failure:
        note += " The net results count what reinsurers fail to pay."
    yield Table(
        pack.units.titled("The year’s underwriting result in bad years"),
        headings=["Return period (years)", "Gross", "Gain from ceding", *pack.net_headings],
        rows=rows_of([list(map(count, RETURN_PERIODS)), *columns]),
        sheet="Bad years",
        note=note,
    )
    series = [Series("Gross", RETURN_PERIODS, list(map(float, gross)), grey=True)]
    for name, net in zip(pack.net_headings, nets, strict=True):
        series.append(Series(name, RETURN_PERIODS, list(map(float, net))))
    across = Scale("Return period (years)", "plain", log=True)
    up = Scale(pack.units.titled("Underwriting result"), "money")
    yield Chart("Bad years, with and without reinsurance", across, up, series)


def results_in_bad_years(programme: ShownProgramme) -> list[Estimate]:
    calculation, found = programme.calculation, []
    for period in RETURN_PERIODS:
        # At the study's own level it is the capital required, which must have one value.
        is_its_own = abs(1 - 1 / period - calculation.case.confidence) < 1e-12
        loss = programme.paired("capital_var") if is_its_own else None
        loss = loss or calculation.with_case(confidence=1 - 1 / period).paired("capital_var")
        found.append(weighted_sum([(-1, loss)]))
    return found
