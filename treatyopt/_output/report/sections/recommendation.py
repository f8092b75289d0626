"""What to buy, what it costs, and what it does for solvency."""

from collections.abc import Iterator, Sequence

from treatyopt._core.estimate import Estimate
from treatyopt._core.text import listed
from treatyopt._output.report.document import Block, Cell, Paragraph, Table
from treatyopt._output.report.numbers import unit_of
from treatyopt._output.report.pack import Pack, ShownProgramme
from treatyopt._output.report.sections.scenarios import choices_by_scenario
from treatyopt._output.report.sections.trade_off import extent
from treatyopt._output.report.wording import label
from treatyopt._results.result import view_of
from treatyopt._results.sweep import Sweep, variants

MOST_CAUTIONS = 2  # on the first page


def recommendation(pack: Pack, cautions: Sequence[str]) -> Iterator[Block]:
    yield Paragraph(headline(pack), "lead")
    if pack.decision:
        yield Paragraph(f"The study’s rule is to take {_rule(pack)}.")
    yield from (Paragraph(text, "caution") for text in cautions[:MOST_CAUTIONS])
    if more := len(cautions[MOST_CAUTIONS:]):
        yield Paragraph(
            f"Read the {more} further caution{'s' * (more > 1)} under “How sure it is”."
        )
    if pack.shown:
        yield _key_figures(pack)
    elif pack.decision and isinstance(pack.result, Sweep):
        yield choices_by_scenario(pack, pack.result)


def headline(pack: Pack) -> str:
    chosen = pack.recommended
    return " ".join(_three_sentences(pack, chosen) if chosen else _why_none(pack))


def _three_sentences(pack: Pack, chosen: ShownProgramme) -> list[str]:
    name = next((k for k, point in pack.named.items() if point is chosen.point), None)
    if name is None:
        what = f"Buy {pack.in_words(chosen.point)}."
    elif name == pack.expiring_name:
        what = f"Renew the expiring programme unchanged: {pack.in_words(chosen.point)}."
    else:
        what = f"Choose “{name}”: {pack.in_words(chosen.point)}."
    expiring = next((each for each in pack.shown if each is pack.expiring), None)
    return [what, _cost(pack, chosen, expiring), _safety(pack, chosen, expiring)]


def _cost(pack: Pack, chosen: ShownProgramme, expiring: ShownProgramme | None) -> str:
    units, premium, cost = pack.units, chosen.point.terms["premium"], chosen.figure("net_cost")
    text = (
        f"It costs {units.text('premium', premium)} a year in premium"
        if premium
        else "It costs nothing"
    )
    if cost and premium:
        text += f", and its net cost after expected recoveries is {units.text('net_cost', cost)}"
    if expiring and (change := chosen.less(expiring, name := "net_cost" if cost else "premium")):
        amount = units.text(name, abs(change.value), chosen.figure(name))
        side = f"{amount} {'more' if change.value > 0 else 'less'} than"
        text += f", {side if _is_clear(change) else 'about the same as'} the expiring programme"
    return text + "."


def _is_clear(change: Estimate) -> bool:
    return not abs(change.value) <= change.error * (2 if change.kind == "simulation" else 1)


def _safety(pack: Pack, chosen: ShownProgramme, expiring: ShownProgramme | None) -> str:
    others = [(expiring, "under the expiring programme"), (pack.bare, "with no reinsurance")]
    clauses = []
    for name in dict.fromkeys([*pack.risks[:2], *{"solvency_ratio"}.intersection(pack.risks)]):
        against = [
            f"{pack.units.text(name, figure)} {words}"
            for other, words in others
            if other
            and other.point.treaty != chosen.point.treaty
            and (figure := other.figure(name))
        ]
        own = pack.units.text(name, chosen.figure(name) or 0.0)
        clauses.append(
            f"{pack.phrase(name)} is {own}" + f", against {listed(against)}" * bool(against)
        )
    if not clauses:
        return "This result has no figure for what it does for solvency."
    return f"With it, {'; '.join(clauses)}."


def _why_none(pack: Pack) -> list[str]:
    if pack.subject is None:
        assert isinstance(pack.result, Sweep)
        count = len(variants(pack.result))
        if pack.decision:
            return [
                f"The study has {count} scenarios, so it has no single recommendation.",
                "The table gives the choice in each.",
            ]
        return [_NO_RULE, f"It shows how the trade-off moves over {count} scenarios."]
    if (
        not pack.decision
        and len(view_of(pack.subject).trade_off.candidates) == len(pack.named) == 1
    ):
        (only,) = pack.shown
        what = f"This report recommends nothing, and sets out {pack.in_words(only.point)}."
        return [what, _cost(pack, only, None), _safety(pack, only, None)]
    opening = "No treaty meets the study’s rule, so this report recommends nothing."
    return [opening if pack.decision else _NO_RULE, *extent(pack)]


_NO_RULE = "The study states no decision rule, so this report recommends nothing."


def _rule(pack: Pack) -> str:
    decision, units = pack.decision, pack.units
    assert decision
    if decision.objective:
        sense = next(axis.sense for axis in pack.result.axes if axis.name == decision.objective)
        text = f"the {'lowest' if sense == 'min' else 'highest'} {label(decision.objective)}"
    elif decision.rule == "knee":
        text = "the knee of the front"
    else:
        given = [
            f"{units.text(k, value)} for the {label(k)}" for k, value in decision.fallbacks.items()
        ]
        text = f"the Nash bargain, from fall-backs of {listed(given)}"
    bounds = pack.bounds_in_words(pack.bounds)
    return text + f", with {bounds}" * bool(bounds)


def _key_figures(pack: Pack) -> Table:
    shown, rows = [*pack.shown, pack.bare], list[list[Cell]]()
    compared = len(pack.shown) == 2 and pack.recommended is not None
    names = ["premium", "net_cost", *pack.measured, "capital_var", "solvency_ratio"]
    if pack.model and not pack.model.market.is_one_portfolio:
        names += ["insurer_ruin", "insurer_profit"]
    for name in dict.fromkeys(names):
        figures = [each.figure(name) for each in shown]
        if not any(figures[:-1]):
            continue
        cells = pack.units.cells(name, [*figures, *[shown[0].less(shown[1], name)] * compared])
        if compared and (change := cells[-1]):
            cells[-1] = change._replace(text="+" * (change.value > 0) + change.text)
        if compared and unit_of(name) == "probability":
            cells[-1] = None  # a difference of two small chances says little
        rows.append([pack.units.heading(name), *cells])
    headings = ["Measure", *(each.name for each in shown), *["Change"] * compared]
    note = "The change is the recommended figure less the expiring one." * compared
    return Table("Key figures", "Key figures", headings, rows, note)
