"""The first page: what to buy, what it costs, and what it does for solvency."""

import math

from treatyopt._core.estimate import Estimate
from treatyopt._core.quantities import is_probability, label, plain_name
from treatyopt._core.text import counted, listed
from treatyopt._output.summary import Block, Brief, Cell, Paragraph, Table
from treatyopt._report.cautions import ON_THE_FIRST_PAGE, Cautions
from treatyopt._report.pack import Pack
from treatyopt._report.programmes import ShownProgramme
from treatyopt._report.sections.gaps import gaps
from treatyopt._report.sections.scenarios import choices_by_scenario
from treatyopt._report.sections.trade_off import extent
from treatyopt._report.sections.views import about_the_views
from treatyopt._results.decision import Decision
from treatyopt._results.optimum import Optimum
from treatyopt._results.result import short_table
from treatyopt._results.summary import advice, ranking, sentences, terms
from treatyopt._results.sweep import Sweep
from treatyopt._treaties.treaty import NoReinsurance

_NO_RULE = "The study states no decision rule, so this report recommends nothing."


def first_page(pack: Pack, cautions: Cautions) -> tuple[list[Block], Brief]:
    """As the report has it, and for one screen, so that the two cannot disagree."""
    headline = " ".join(
        _what_to_buy(pack, pack.recommended) if pack.recommended else _why_none(pack)
    )
    left = gaps(pack)
    rule = [_rule(pack, pack.decision)] if pack.decision else []
    rule += filter(None, [about_the_views(pack)])
    blocks: list[Block] = [Paragraph(headline, "lead")]
    if text := " ".join([*left.sentences, *rule]):
        blocks.append(Paragraph(text))
    blocks += [Paragraph(text, "caution") for text in cautions.on_the_choice[:ON_THE_FIRST_PAGE]]
    counts = []
    if further := cautions.on_the_choice[ON_THE_FIRST_PAGE:]:
        counts.append(counted(len(further), "further caution"))
    if cautions.others:
        counts.append(f"{counted(len(cautions.others), 'note')} on the treaties that were compared")
    if counts:
        blocks.append(Paragraph(f"The section “How sure it is” has {listed(counts)}."))
    if table := _main_table(pack):
        blocks.append(table)
    if left.table:
        blocks.append(left.table)
    # Without a recommendation the screen has all kinds of treaty, so every caution bears on it.
    if table is None or (pack.subject and not pack.has_a_main_programme):
        table = short_table(pack.result, pack.units)
    every = cautions.on_the_choice + cautions.others
    closing = "The report has all the assumptions"
    return blocks, Brief(
        findings=[" ".join([headline, *left.sentences]), *rule, *_further_findings(pack)],
        covers=terms.covers_to_list(pack.chosen.treaty) if pack.chosen else [],
        table=table,
        cautions=cautions.on_the_choice if pack.recommended else every,
        basis=sentences.in_brief(pack.result.assumptions),
        closing=f"{closing}, and {counted(len(every), 'caution')}." if every else f"{closing}.",
        gaps=left.table._replace(note="") if left.table else None,
    )


def _main_table(pack: Pack) -> Table | None:
    if pack.shown:
        return _key_figures(pack)
    return choices_by_scenario(pack) if not pack.subject and any(pack.choices.values()) else None


def _further_findings(pack: Pack) -> list[str]:
    best = pack.result
    if isinstance(best, Optimum) and pack.chosen is best.points[0]:
        return [advice.about_the_caps(best.axes[0].name, best.caps, best.rooms, pack.units)]
    return ranking.best_types(pack.view, pack.units) if pack.subject and not pack.chosen else []


def _what_to_buy(pack: Pack, chosen: ShownProgramme) -> list[str]:
    name = next((k for k, point in pack.view.named.items() if point is chosen.point), None)
    if name is None:
        what = f"Buy {pack.in_words(chosen.point)}."
    elif name == pack.expiring_name:
        what = f"Renew the expiring programme unchanged: {pack.in_words(chosen.point)}."
    else:
        what = f"Choose “{name}”: {pack.in_words(chosen.point)}."
    expiring = pack.shown[1] if len(pack.shown) > 1 else None
    return [what, _cost(pack, chosen, expiring), _safety(pack, chosen, expiring)]


def _cost(pack: Pack, chosen: ShownProgramme, expiring: ShownProgramme | None) -> str:
    units, premium, cost = pack.units, chosen.point.terms["premium"], chosen.figure("net_cost")
    text = f"It costs {units.amount(premium)} a year in premium" if premium else "It costs nothing"
    if cost and premium:
        text += f", and its net cost after expected recoveries is {units.text('net_cost', cost)}"
    name = "net_cost" if cost else "premium"
    if expiring and (change := chosen.less(expiring, name)):
        if _is_within_the_error(change):
            text += ", about the same as the expiring programme"
        else:
            amount = units.text(name, abs(change.value), like=chosen.figure(name))
            text += (
                f", {amount} {'more' if change.value > 0 else 'less'} than the expiring programme"
            )
    return text + "."


def _is_within_the_error(change: Estimate) -> bool:
    return abs(change.value) <= change.error * (2 if change.kind == "simulation" else 1)


def _safety(pack: Pack, chosen: ShownProgramme, expiring: ShownProgramme | None) -> str:
    names = [name for k, name in enumerate(pack.risks) if k < 2 or name == "solvency_ratio"]
    clauses = []
    for name in names:
        others = [(expiring, "under the expiring programme")]
        if plain_name(name) != "cost_of_capital_saved":  # no reinsurance saves none
            others.append((pack.bare, "with no reinsurance"))
        against = [
            f"{pack.units.text(name, figure)} {words}"
            for other, words in others
            if other and other.treaty != chosen.treaty and (figure := other.figure(name))
        ]
        own = pack.units.text(name, chosen.figure(name) or math.nan)
        clause = f"{pack.result.setting.phrase(name)} is {own}"
        clauses.append(f"{clause}, against {listed(against)}" if against else clause)
    if not clauses:
        return "This result has no figure for what it does for solvency."
    return f"With it, {'; '.join(clauses)}."


def _why_none(pack: Pack) -> list[str]:
    if pack.subject is None:
        assert isinstance(pack.result, Sweep)
        return _about_scenarios(pack, pack.result)
    if pack.decision:
        opening = "No treaty meets the study’s rule, so this report recommends nothing."
        return [opening, *extent(pack)]
    if pack.proposed or (pack.has_a_main_programme and pack.view.trade_off.candidates):
        main, other = pack.shown[0], pack.expiring if pack.proposed else None
        what = f"This report recommends nothing, and sets out {pack.in_words(main.point)}."
        texts = [what, _cost(pack, main, other), _safety(pack, main, other)]
        return texts + pack.about_broken_caps(main)
    return [_NO_RULE, *extent(pack)]


def _about_scenarios(pack: Pack, sweep: Sweep) -> list[str]:
    count, met = len(pack.variants), sum(map(bool, pack.choices.values()))
    scenarios = counted(count, "scenario")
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


def _rule(pack: Pack, decision: Decision) -> str:
    if decision.objective:
        sense = pack.view.trade_off.axis(decision.objective).sense
        text = f"the {'lowest' if sense == 'min' else 'highest'} {label(decision.objective)}"
    elif decision.rule == "knee":
        text = "the knee of the front"
    else:
        given = [
            f"{pack.units.text(name, value)} for the {label(name)}"
            for name, value in decision.fallbacks.items()
        ]
        text = f"the Nash bargain, from fall-backs of {listed(given)}"
    if pack.bounds:
        text += f", with {pack.bounds_in_words(pack.bounds)}"
    margins = advice.margins(pack.chosen, pack.bounds) if pack.chosen else ""
    return f"The study’s rule is to take {text}. {margins}".strip()


def _key_figures(pack: Pack) -> Table:
    shown = list(pack.shown)
    if not any(isinstance(each.treaty, NoReinsurance) for each in shown):
        shown.append(pack.bare)
    names = ["premium", "net_cost", *pack.measured, "capital_var", "solvency_ratio"]
    names += pack.of_failure
    if pack.model and not pack.model.market.is_one_portfolio:
        names += ["insurer_ruin", "insurer_profit"]
    names = [name for name in dict.fromkeys(names) if any(p.figure(name) for p in pack.shown)]
    headings, note = ["Measure", *(each.name for each in shown)], ""
    if pack.recommended and len(pack.shown) == 2:
        headings.append("Change")
        rows = [_with_the_change(pack, name, shown) for name in names]
        note = "The change is the recommended figure less the expiring one."
    else:
        rows = [pack.row(name, shown) for name in names]
    return Table("Key figures", headings, rows, sheet="Key figures", note=note)


def _with_the_change(pack: Pack, name: str, shown: list[ShownProgramme]) -> list[Cell]:
    if is_probability(name):  # a difference of two small chances says little
        return [*pack.row(name, shown), None]
    figures = [*(each.figure(name) for each in shown), shown[0].less(shown[1], name)]
    *cells, change = pack.units.cells(name, figures)
    if change and change.value > 0:
        change = change._replace(text=f"+{change.text}")
    return [pack.units.heading(name), *cells, change]
