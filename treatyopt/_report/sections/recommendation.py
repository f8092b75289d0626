"""What to buy, what it costs, and what it does for solvency."""

import math
from collections.abc import Iterator, Sequence

from treatyopt._core.estimate import Estimate
from treatyopt._core.text import listed
from treatyopt._output.summary import Block, Cell, Paragraph, Table
from treatyopt._report.numbers import unit_of
from treatyopt._report.pack import Pack, ShownProgramme
from treatyopt._report.sections.scenarios import choices_by_scenario
from treatyopt._report.sections.trade_off import extent
from treatyopt._report.wording import label
from treatyopt._results.result import view_of
from treatyopt._results.sweep import Sweep
from treatyopt._treaties.treaty import NoReinsurance

MOST_CAUTIONS = 2  # on the first page


def recommendation(pack: Pack, cautions: Sequence[str], others: Sequence[str]) -> Iterator[Block]:
    """The `others` are about treaties that are not at stake, so they are only counted here."""
    yield Paragraph(headline(pack), "lead")
    if pack.decision:
        yield Paragraph(rule(pack))
    yield from (Paragraph(text, "caution") for text in cautions[:MOST_CAUTIONS])
    if pointer := _pointer(len(cautions[MOST_CAUTIONS:]), len(others)):
        yield Paragraph(pointer)
    if pack.shown:
        yield _key_figures(pack)
    elif not pack.subject and any(pack.choices.values()):
        yield choices_by_scenario(pack)


def _pointer(further: int, others: int) -> str:
    counts = []
    if further:
        counts.append(f"{further} further {'caution' if further == 1 else 'cautions'}")
    if others:
        counts.append(
            f"{others} {'note' if others == 1 else 'notes'} on the treaties that were compared"
        )
    return f"The section “How sure it is” has {listed(counts)}." if counts else ""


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
            and not (other is pack.bare and name == "cost_of_capital_saved")  # it saves none
        ]
        own = pack.units.text(name, chosen.figure(name) or math.nan)
        clauses.append(
            f"{pack.phrase(name)} is {own}" + f", against {listed(against)}" * bool(against)
        )
    if not clauses:
        return "This result has no figure for what it does for solvency."
    return f"With it, {'; '.join(clauses)}."


def _why_none(pack: Pack) -> list[str]:
    if pack.subject is None:
        assert isinstance(pack.result, Sweep)
        return _about_scenarios(pack, pack.result)
    if (
        not pack.decision
        and len(view_of(pack.subject).trade_off.candidates) == len(pack.named) == 1
    ):
        (only,) = pack.shown
        what = f"This report recommends nothing, and sets out {pack.in_words(only.point)}."
        return [what, _cost(pack, only, None), _safety(pack, only, None)]
    opening = "No treaty meets the study’s rule, so this report recommends nothing."
    return [opening if pack.decision else _NO_RULE, *extent(pack)]


def _about_scenarios(pack: Pack, sweep: Sweep) -> list[str]:
    count, met = len(pack.variants), sum(map(bool, pack.choices.values()))
    scenarios = "1 scenario" if count == 1 else f"{count} scenarios"
    if not pack.decision:
        texts = [_NO_RULE, f"It shows how the trade-off moves over {scenarios}."]
    elif not met:
        texts = [
            "No treaty meets the study’s rule in any scenario, so this report recommends nothing."
        ]
    else:
        texts = ["The study varies its inputs, so it has no single recommendation."]
        which = "each scenario" if met == count else f"the {met} of {scenarios} where there is one"
        texts.append(f"The table gives the choice in {which}.")
    if (traced := sum(bool(each.front) for each in sweep.scenarios)) < len(sweep.scenarios):
        texts.append(f"Only {traced} of {len(sweep.scenarios)} scenarios have a front.")
    return texts


_NO_RULE = "The study states no decision rule, so this report recommends nothing."


def rule(pack: Pack) -> str:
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
    if pack.bounds:
        text += f", with {pack.bounds_in_words(pack.bounds)}"
    return f"The study’s rule is to take {text}."


def _key_figures(pack: Pack) -> Table:
    shown, rows = list(pack.shown), list[list[Cell]]()
    if not any(isinstance(each.point.treaty, NoReinsurance) for each in shown):
        shown.append(pack.bare)
    compared = len(pack.shown) == 2 and pack.recommended is not None
    names = [
        "premium",
        "net_cost",
        *pack.measured,
        "capital_var",
        "solvency_ratio",
        *pack.of_failure,
    ]
    if pack.model and not pack.model.market.is_one_portfolio:
        names += ["insurer_ruin", "insurer_profit"]
    for name in dict.fromkeys(names):
        figures = [each.figure(name) for each in shown]
        if not any(figures[: len(pack.shown)]):
            continue
        if compared:
            figures.append(shown[0].less(shown[1], name))
        cells = pack.units.cells(name, figures)
        if compared and (change := cells[-1]):
            cells[-1] = change._replace(text="+" * (change.value > 0) + change.text)
        if compared and unit_of(name) == "probability":
            cells[-1] = None  # a difference of two small chances says little
        rows.append([pack.units.heading(name), *cells])
    headings = ["Measure", *(each.name for each in shown), *["Change"] * compared]
    note = "The change is the recommended figure less the expiring one." * compared
    return Table("Key figures", "Key figures", headings, rows, note)
