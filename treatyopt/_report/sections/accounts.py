"""The expected account, the bad years, and the capital."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from treatyopt._core.amounts import CEDED, COMMISSIONS, GROSS, REINSTATEMENTS, Amount
from treatyopt._core.errors import InputError
from treatyopt._core.estimate import Estimate, exact, ratio, weighted_sum
from treatyopt._core.questions import Figure
from treatyopt._evaluation.calculation import Calculation
from treatyopt._output.summary import Block, Cell, Chart, Scale, Series, Table
from treatyopt._report.model import Model
from treatyopt._report.numbers import count, percent
from treatyopt._report.pack import Pack, ShownProgramme

_RETURN_PERIODS = (10, 25, 50, 100, 200)
_ITEMS = ("Premium", "Claims", "Expenses", "Commission received", "Underwriting result")
_SIGNS = (1, -1, -1, 1)  # of the items in the result


def accounts(pack: Pack) -> Iterator[Block]:
    if not (pack.model and pack.shown):
        return
    with suppress(InputError):  # claims may have no mean, and deficit support cedes none
        yield _expected_account(pack, pack.model)
    with suppress(InputError):
        yield from _bad_years(pack, pack.model)
    names = "capital_var", "solvency_ratio", "capital_saved", "net_cost", "cost_of_capital_saved"
    shown = [pack.bare, *pack.shown]
    rows = [
        [pack.units.heading(name), *pack.units.cells(name, figures)]
        for name in (*names, *pack.of_failure)
        if any((figures := [each.figure(name) for each in shown])[1:])
    ]
    capital = pack.units.term(pack.model.market.insurer.capital)
    note = f"The insurer’s capital is {capital}."
    if pack.of_failure:
        note += " The capital required counts what reinsurers fail to pay."
    if rows:
        yield Table("Capital", "Capital", ["Measure", "Gross", *pack.net_headings], rows, note)


def _expected_account(pack: Pack, model: Model) -> Table:
    calculations, market = [model.calculation(p.point.treaty) for p in pack.shown], model.market
    expenses = exact(market.premium - market.income)
    gross = [exact(market.premium), _mean(calculations[0], GROSS), expenses, exact(0)]
    ceded = list(map(_ceded, calculations))
    nets = [
        [weighted_sum([(1, g), (-1, c)]) for g, c in zip(gross, each, strict=True)]
        for each in ceded
    ]
    columns = [
        [*items, weighted_sum(list(zip(_SIGNS, items, strict=True)))]
        for items in (gross, ceded[0], *nets)
    ]
    cells = pack.units.money([each for row in zip(*columns, strict=True) for each in row], 4)
    rows: list[list[Cell]] = [
        [item, *cells[k * len(columns) : (k + 1) * len(columns)]]
        for k, item in enumerate(_ITEMS)
        if k in (0, 1, 4) or any(column[k].value for column in columns)
    ]
    rows.append(["Combined ratio", *(_combined(column[0], column[-1]) for column in columns)])
    note = (
        f"The ceded column is for “{pack.shown[0].name}”. Its premium is before commission, and "
        "includes the expected premiums for reinstatements. Its result is the net cost."
    )
    headings = ["Item", "Gross", "Ceded", *pack.net_headings]
    title = f"The expected account for one year{pack.units.suffix}"
    return Table("Account", title, headings, rows, note, [len(rows) - 2, len(rows) - 1])


def _mean(calculation: Calculation, amount: Amount) -> Estimate:
    return calculation.answer(Figure(amount, "mean"), "the expected account")


def _ceded(calculation: Calculation) -> list[Estimate]:
    provisional = exact(sum(charge.commission for charge in calculation.charges))
    premiums = _mean(calculation, REINSTATEMENTS._replace(reinsurance_premium=1))
    premium = weighted_sum([(1, premiums), (1, provisional)])
    commission = weighted_sum([(-1, provisional), (-1, _mean(calculation, COMMISSIONS))])
    return [premium, _mean(calculation, CEDED), exact(0), commission]


def _combined(premium: Estimate, result: Estimate) -> Cell:
    if premium.value <= 0:
        return None
    return percent(weighted_sum([(1, exact(1)), (-1, ratio(result, premium))]))


def _bad_years(pack: Pack, model: Model) -> Iterator[Block]:
    columns = [list(_results(each, model)) for each in (pack.bare, *pack.shown)]
    effect = [
        weighted_sum([(1, net), (-1, gross)]) for gross, net in zip(*columns[:2], strict=True)
    ]
    table = [columns[0], effect, *columns[1:]]
    cells = pack.units.money([each for row in zip(*table, strict=True) for each in row], 4)
    rows = [
        [count(period), *cells[k * len(table) : (k + 1) * len(table)]]
        for k, period in enumerate(_RETURN_PERIODS)
    ]
    title = f"The year’s underwriting result in bad years{pack.units.suffix}"
    headings = ["Return period (years)", "Gross", "Gain from ceding", *pack.net_headings]
    note = (
        f"Below 0 is a loss. The gain is the net result of “{pack.shown[0].name}” less the gross."
    )
    if pack.of_failure:
        note += " The net results count what reinsurers fail to pay."
    yield Table("Bad years", title, headings, rows, note)
    series = [
        Series(name, _RETURN_PERIODS, [each.value for each in column], grey=not k)
        for k, (name, column) in enumerate(zip(["Gross", *pack.net_headings], columns, strict=True))
    ]
    across = Scale("Return period (years)", "plain", log=True)
    up = Scale(f"Underwriting result{pack.units.suffix}", "money")
    yield Chart("Bad years, with and without reinsurance", across, up, series)


def _results(programme: ShownProgramme, model: Model) -> Sequence[Estimate]:
    calculation, found = model.calculation(programme.point.treaty), []
    for period in _RETURN_PERIODS:
        # At the study's own level it is the capital required, which must have one value.
        own = abs(1 - 1 / period - calculation.case.confidence) < 1e-12
        loss = model.figure(programme.point.treaty, "capital_var") if own else None
        loss = loss or calculation.with_case(confidence=1 - 1 / period).paired("capital_var")
        found.append(weighted_sum([(-1, loss)]))
    return found
