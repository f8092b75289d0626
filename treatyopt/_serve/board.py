"""The figures of a draft, beside those of the recommended and the expiring programme."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

from treatyopt._core.errors import InputError
from treatyopt._core.quantities import is_probability, label
from treatyopt._core.recent import Recent
from treatyopt._core.text import percent
from treatyopt._core.views import view_and_name
from treatyopt._evaluation.calculation import Calculation
from treatyopt._evaluation.diagnostics import about_the_terms, priced_below_cost
from treatyopt._evaluation.gaps import Coverage, coverage
from treatyopt._model.market import Market
from treatyopt._output.summary import Block, Cell, Chart, Mark, Paragraph, Table, rows_of
from treatyopt._report.pack import Pack
from treatyopt._report.programmes import Model, ShownProgramme
from treatyopt._report.sections.accounts import RETURN_PERIODS, results_in_bad_years
from treatyopt._report.sections.gaps import gaps_of
from treatyopt._report.sections.towers import towers
from treatyopt._report.wording import plain
from treatyopt._results.summary.charts import trade_off_chart
from treatyopt._results.summary.terms import placed
from treatyopt._results.summary.units import count
from treatyopt._search.problem.trials import Trials
from treatyopt._serve.drafts import Draft
from treatyopt._serve.drafts import rows_of as rows_of_a_treaty
from treatyopt._treaties.treaty import NoReinsurance, Treaty, follows_its_terms

WHAT_IF = "What if"
_SIZES = {"retention", "limit", "surplus_lines", "lines", "per", "reinstatements", "franchise"}
_SIZES |= {"aggregate_deductible", "aggregate_limit", "event_limit", "index_clause"}


class Tried(NamedTuple):
    draft: Draft
    first: ShownProgramme  # in the first market, from which the caps of all views are judged
    seen: ShownProgramme  # in the draft's view


class Answer(NamedTuple):
    broken: Sequence[str]  # a sentence for each cap
    verdict: str  # if none is broken
    key_figures: Table
    chart: Chart | None
    rest: Sequence[Block]


class Board:
    """Only a draft meets other circumstances. The study's own programmes stay as in its report."""

    def __init__(self, pack: Pack) -> None:
        if not pack.model:
            raise InputError("The page needs one market, and a sweep has many. Leave out [sweep].")
        self.pack, self.units, self.market = pack, pack.units, pack.model.market
        self._trials, self._by_capital = pack.model.trials, Recent(4)
        self.beside = [each for each in (pack.recommended, pack.expiring) if each] or [pack.bare]
        self.views = list(self._trials.basis.views)

    @cached_property
    def starts(self) -> dict[str, Treaty]:
        """The programmes that a draft can start from."""
        found = {
            each.name: each.treaty for each in (self.pack.recommended, self.pack.expiring) if each
        }
        named = self.pack.view.named.items()
        found |= {name: point.treaty for name, point in named if name != self.pack.expiring_name}
        if not self.pack.recommended and self.pack.view.curves:
            found["The knee of the front"] = self.pack.view.trade_off.knee().treaty
        return found | {"No reinsurance": NoReinsurance()}

    def draft_of(self, treaty: Treaty) -> Draft:
        return Draft(rows_of_a_treaty(treaty), self.market.insurer.capital)

    def trials_at(self, capital: float) -> Trials:
        def make() -> Trials:
            def changed(market: Market) -> Market:
                return market.replace(insurer=replace(market.insurer, capital=capital))

            basis = self._trials.basis
            views = {name: changed(view) for name, view in basis.views.items()}
            return self._trials.on(replace(basis, market=changed(basis.market)).with_views(views))

        is_its_own = capital == self.market.insurer.capital
        return self._trials if is_its_own else self._by_capital.get(capital, make)

    def tried(self, draft: Draft, name: str = WHAT_IF) -> Tried:
        """It only prices the draft. Each figure waits until it is asked for."""
        trials = self.trials_at(draft.capital)
        first = ShownProgramme.of(name, draft.treaty, Model(trials))
        if not draft.view:
            return Tried(draft, first, first)
        model = Model(trials, partial(Calculation.view, name=draft.view))
        model.calculation(first.treaty)
        return Tried(draft, first, first.under(model))

    def answer(self, tried: Tried) -> Answer:
        broken, shown = self.pack.about_broken_caps(tried.first), [tried.seen, *self.beside]
        rest: list[Block] = [Paragraph(plain(text), "caution") for text in self._cautions(tried)]
        if any(placed(each.treaty) for each in shown):
            rest.append(towers(self.pack, shown))
        gaps = gaps_of(tried.seen, self._expiring_coverage, self.units)
        rest += [Paragraph(" ".join(gaps.sentences))] if gaps.sentences else []
        rest += filter(None, [gaps.table, self._bad_years(tried.seen)])
        table = self.table("Key figures", [tried], with_a_change=True)
        return Answer(
            broken, "" if broken else self._verdict(tried), table, self._chart(tried), rest
        )

    def _verdict(self, tried: Tried) -> str:
        bounds = self.pack.bounds
        try:
            self._trials.check_verdicts(tried.first.treaty, {c.name: c.bound for c in bounds})
        except InputError as error:
            return plain(error)
        figures = {cap: tried.first.figure(cap.name) for cap in bounds}
        for cap, own in figures.items():
            if own is None:
                return f"The {label(cap.name)} is not known for it, so its cap is not checked."
            if own.kind == "simulation" and -cap.excess(own.value) < 2 * own.error:
                return (
                    f"It keeps every cap, but that on the {label(cap.name)} only within the error."
                )
        return "It keeps every cap." if bounds else "The study has no caps."

    @cached_property
    def _names(self) -> list[str]:
        pack, names = self.pack, ["premium", "net_cost", "solvency_ratio", "insurer_ruin"]
        names += [*pack.measured, "capital_var", *pack.of_failure, "insurer_profit"]
        return list(dict.fromkeys(names))

    def table(self, title: str, drafts: Sequence[Tried], with_a_change: bool = False) -> Table:
        """The drafts side by side, and then the study's own programmes."""
        rows, strong = list(self._circumstances(drafts)), []
        judged = [*(each.first for each in drafts), *self.beside]
        broken = [{cap.name for cap in each.broken(self.pack.bounds)} for each in judged]
        views = [each.draft.view for each in drafts] + [""] * len(self.beside)
        for name in dict.fromkeys([*self._names, *sorted(set().union(*broken[: len(drafts)]))]):
            own = [each.first if view_and_name(name)[0] else each.seen for each in drafts]
            figures = [each.figure(name) for each in (*own, *self.beside)]
            if not any(figures):
                continue
            change = None
            if with_a_change and not is_probability(name):
                change = own[0].less(self.beside[0], name)
            *cells, step = self.units.cells(name, [*figures, change])
            for place, view in enumerate(views):
                is_judged = not view or view_and_name(name)[0]
                if name in broken[place] and is_judged and (cell := cells[place]):
                    cells[place] = cell._replace(text=f"✗ {cell.text}")
                    strong += [len(rows)] if place < len(drafts) else []
            if step and step.value > 0:
                step = step._replace(text=f"+{step.text}")
            rows.append([self.units.heading(name), *cells, step])
        headings = ["Measure", *(x.name for x in (*(each.seen for each in drafts), *self.beside))]
        note = "✗ marks a broken cap." if any(broken) else ""
        if with_a_change:
            headings.append("Change")
            note += f" The change is from “{self.beside[0].name}”, as the report has it."
        rows = [row[: len(headings)] for row in rows]
        return Table(title, headings, rows, note=note.strip(), strong=strong)

    def _circumstances(self, drafts: Sequence[Tried]) -> Iterator[list[Cell]]:
        every = [each.draft for each in drafts] + [self.draft_of(NoReinsurance())] * len(
            self.beside
        )
        for heading, texts in (
            ("View of risk", [each.view or "First market" for each in every]),
            (self.units.titled("Capital"), [f"{each.capital:,.12g}" for each in every]),
            ("Level of prices", [percent(each.price_level) for each in every]),
        ):
            if len(set(texts)) > 1:
                yield [heading, *(count(0)._replace(text=text) for text in texts), None]

    def _cautions(self, tried: Tried) -> Iterator[str]:
        for row, part in zip(tried.draft.rows, tried.first.treaty.parts(), strict=False):
            is_repriced = row.touched & {"premium", "pricing"}
            if row.touched & _SIZES and not (follows_its_terms(row.cover.premium) or is_repriced):
                yield (
                    f"The price of {part.notation()} was quoted for other terms, and does not "
                    "follow these. Give it a new one."
                )
        calculation = tried.first.calculation
        yield from filter(
            None, [*about_the_terms(calculation).values(), priced_below_cost(calculation)]
        )

    @cached_property
    def _expiring_coverage(self) -> Coverage | None:
        return coverage(self.pack.expiring.calculation) if self.pack.expiring else None

    @cached_property
    def _bad_years_beside(self) -> list[list[float]]:
        return [results_in_bad_years(each) for each in self.beside]  # type: ignore[misc]

    def _bad_years(self, programme: ShownProgramme) -> Table | None:
        try:
            columns = [results_in_bad_years(programme), *self._bad_years_beside]
        except InputError:  # claims may have no mean, and deficit support cedes none
            return None
        return Table(
            self.units.titled("The year’s underwriting result in bad years"),
            ["Return period (years)", programme.name, *(each.name for each in self.beside)],
            rows_of([list(map(count, RETURN_PERIODS)), *self.units.money_columns(columns)]),  # type: ignore[arg-type]
            note="Below 0 is a loss.",
        )

    @cached_property
    def _front(self) -> Chart | None:
        plane = self.pack.plane
        if plane.up == plane.across:
            return None
        chart = trade_off_chart(self.pack.view, plane)
        return chart._replace(tracks=(), marks=[m._replace(strong=False) for m in chart.marks])

    def _chart(self, tried: Tried) -> Chart | None:
        plane, chart = self.pack.plane, self._front
        figures = {axis.name: tried.seen.figure(axis.name) for axis in (plane.up, plane.across)}
        point = replace(tried.seen.point, estimates={k: own for k, own in figures.items() if own})
        if chart is None or not plane.has(point):
            return chart
        mark = Mark(WHAT_IF, plane.stop(WHAT_IF, point), strong=True)
        return chart._replace(marks=[*chart.marks, mark])
