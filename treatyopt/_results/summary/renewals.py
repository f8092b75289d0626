"""A renewal rule in sentences, a table and two charts."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any

from treatyopt._core.estimate import SMALLEST_PROBABILITY
from treatyopt._core.text import counted, listed, percent
from treatyopt._output.summary import Band, Brief, Chart, Mark, Number, Scale, Series, Stop, Table
from treatyopt._results.points import Cap
from treatyopt._results.renewals import BandRow, FixedProgramme, Outcome, RuleFigures, band_at
from treatyopt._results.summary import units
from treatyopt._results.summary.terms import in_a_sentence
from treatyopt._treaties.treaty import Treaty

_RUIN = "insurer_ruin"
_SELDOM = 0.001  # a sentence leaves out a band that is less likely
_MOST_BANDS = 4  # in a sentence, on each side of today's choice
_APART = 3  # errors, at which the holdout disagrees


class RuleSummary:
    def __init__(self, rule: RuleFigures, words: Callable[[Treaty], str] = in_a_sentence) -> None:
        self._rule, self._words, cap = rule, words, rule.terms.ruin_cap
        scale = max(abs(rule.profit.value), abs(rule.capital)) or 1.0
        caps = [Cap(_RUIN, "min", cap, None)] if cap else []
        self._units = units.Units(rule.currency, scale, in_odds=False, caps=caps)
        self._first = band_at(rule.choices[0], rule.capital).candidate

    def brief(self) -> Brief:
        return Brief(
            findings=self.findings(),
            covers=[],
            table=self.bands(),
            cautions=self.cautions(),
            basis=self.basis(),
            closing="More is in bands(), to_frame(), notes and assumptions.",
        )

    def headline(self) -> str:
        years = counted(self._rule.terms.years, "year")
        outcome = self._outcome(self._rule)
        return f"The renewal rule buys {self._today()}. Over {years} it has {outcome}."

    def _today(self) -> str:
        treaty = self._words(self._rule.candidates[self._first].treaty)
        return f"“{self._first}” now, which is {treaty}"

    def findings(self) -> list[str]:
        now = f"Buy {self._today()}."
        return [" ".join([now, *self._next_year()]), self._worth(), *self._checks()]

    def _next_year(self) -> Iterator[str]:
        bands = [row for row in self._rule.rows if row.year == 2]
        likely = [row for row in bands if row.chance >= _SELDOM]
        if not likely:
            return
        usual = max(likely, key=lambda row: (row.candidate == self._first, row.chance))
        place, term = bands.index(usual), self._units.term
        lower = bands[bands.index(likely[0]) : place][::-1]
        higher = bands[place + 1 : bands.index(likely[-1]) + 1]
        again = " again" * (usual.candidate == self._first)
        yield f"At the next renewal, buy “{usual.candidate}”{again}{self._where(usual, bands)}."
        if steps := [f"“{row.candidate}” below {term(row.end)}" for row in lower[:_MOST_BANDS]]:
            yield f"If the capital is lower, buy {listed(steps)}."
        if steps := [f"“{row.candidate}” from {term(row.start)}" for row in higher[:_MOST_BANDS]]:
            yield f"If it is higher, buy {listed(steps)}."
        if min(len(lower), _MOST_BANDS) + min(len(higher), _MOST_BANDS) + 1 < len(bands):
            yield "The table has the bands beyond those."

    def _where(self, row: BandRow, bands: list[BandRow]) -> str:
        start, end = map(self._units.term, (row.start, row.end))
        if len(bands) == 1:
            return ", whatever the capital"
        if row.end == math.inf:
            return f" if the capital is {start} or more"
        return f" if the capital is {'below' if row is bands[0] else f'from {start} to'} {end}"

    def _outcome(self, outcome: Outcome) -> str:
        profit = self._units.with_error("premium", outcome.profit)
        ruin = self._units.with_error(_RUIN, outcome.ruin)
        return f"an expected profit of {profit} and a {ruin} chance of ruin"

    def _worth(self) -> str:
        rule, fixed, cap = self._rule, self._rule.fixed, self._rule.terms.ruin_cap
        text = f"Over {counted(rule.terms.years, 'year')}, the rule has {self._outcome(rule)}."
        if not (fixed and rule.gain):
            return f"{text} No candidate keeps the cap if it is bought every year."
        which = "best fixed programme within the cap" if cap else "safest fixed programme"
        text += f" The {which} is “{fixed.name}”, with {self._outcome(fixed)}."
        if cap and rule.front[-1].ruin.value < cap and not rule.gain.value:
            return f"{text} The cap does not bind, so there is nothing to gain by adapting."
        if cap and rule.gain.value > 2 * rule.gain.error:
            return f"{text} So adapting is worth {self._units.with_error('premium', rule.gain)}."
        if not cap and fixed.ruin.value - rule.ruin.value > fixed.ruin.error + rule.ruin.error:
            removed = 1 - rule.ruin.value / fixed.ruin.value
            return f"{text} So adapting removes {100 * removed:.3g}% of that chance."
        return f"{text} So adapting gains nothing that the errors can tell."

    def _checks(self) -> Iterator[str]:
        if holdout := self._rule.holdout:
            yield f"Run forward on other simulated years, the rule has {self._outcome(holdout)}."
        for name, outcome in self._rule.views.items():
            yield f"In the view “{name}” it has {self._outcome(outcome)}."

    def cautions(self) -> list[str]:
        rule, cap, texts = self._rule, self._rule.terms.ruin_cap, []
        if over := [f"“{k}”" for k, each in rule.views.items() if each.ruin.value > (cap or 1)]:
            texts.append(f"The rule keeps its cap in the first market, and not in {listed(over)}.")
        other = (rule.holdout or rule).ruin
        if other.value - rule.ruin.value > _APART * math.hypot(other.error, rule.ruin.error):
            texts.append("Ruin is clearly higher on the other years. Use more simulated years.")
        return [*texts, *(note.replace("`", "") for note in rule.notes)]

    def basis(self) -> str:
        terms, term = self._rule.terms, self._units.term
        aim = "the least ruin"
        if terms.ruin_cap:
            aim = f"the most profit with ruin at most {self._units.bound(_RUIN, terms.ruin_cap)}"
        text = (
            f"The rule seeks {aim}, from a capital of {term(self._rule.capital)}. Ruin is a year "
            f"that ends below {term(terms.floor)}."
        )
        if terms.dividends_above < math.inf:
            text += f" Capital above {term(terms.dividends_above)} is paid out."
        if terms.growth:
            text += f" The business and all terms grow by {percent(terms.growth)} a year."
        return text

    def bands(self) -> Table:
        rows = [row for row in self._rule.rows if row.year > 1 or row.chance]
        chances = [self._chance(row) for row in rows]
        likely = [k for k, row in enumerate(rows) if row.chance >= _SELDOM or row.year == 2]
        return Table(
            "What to buy",
            headings=["Year", "Programme", self._units.titled("Capital from"), "Chance"],
            rows=[
                [f"Year {row.year}", row.candidate, self._start(row), chance]
                for row, chance in zip(rows, chances, strict=True)
            ],
            sheet="Renewal rule",
            note="The chance is that of being in the band at that renewal.",
            on_the_page=likely,
        )

    def _chance(self, row: BandRow) -> Number | None:
        cell = units.percent(row.chance)
        return cell._replace(text="under 0.1%") if cell and row.chance < _SELDOM else cell

    def _start(self, row: BandRow) -> Number:
        return Number(row.start, f"{row.start:,.12g}".replace("-", "−"))

    def candidates(self) -> Table:
        """Those that the rule buys, and the best fixed one."""
        shown = {row.candidate for row in self._rule.rows} | {self._rule.best_fixed}
        rows = [each for each in self._by_safety() if each.name in shown]
        ruins = self._units.cells(_RUIN, [each.ruin for each in rows])
        profits = self._units.money([each.profit for each in rows])
        return Table(
            "Each programme, if it is bought every year",
            headings=["Programme", "Cover", "Ruin", self._units.titled("Expected profit")],
            rows=[
                [each.name, self._words(each.treaty), ruin, profit]
                for each, ruin, profit in zip(rows, ruins, profits, strict=True)
            ],
            sheet="Fixed programmes",
            strong=[k for k, each in enumerate(rows) if each.name == self._first],
        )

    def _by_safety(self) -> list[FixedProgramme]:
        return sorted(self._rule.candidates.values(), key=lambda each: each.ruin.value)

    def charts(self) -> list[Chart]:
        return [self._map(), self._front()]

    def _map(self) -> Chart:
        rule = self._rule
        starts = [row.start for row in rule.rows if row.chance >= _SELDOM]
        top = rule.terms.floor + 1.25 * (max(rule.capital, *starts) - rule.terms.floor or 1.0)
        rows = sorted((row for row in rule.rows if row.start < top), key=lambda x: x.candidate)
        areas = {}
        for name, own in groupby(rows, key=lambda row: row.candidate):
            # One outline goes round all its bands, and has no height between them.
            corners = [
                (row.year + side, row.start, height)
                for row in own
                for side, height in (
                    (-0.5, row.start),
                    (-0.5, min(row.end, top)),
                    (0.5, min(row.end, top)),
                    (0.5, row.start),
                )
            ]
            areas[name] = Band(*zip(*corners, strict=True))
        names = [each.name for each in self._by_safety() if each.name in areas]
        return Chart(
            "What to buy, by year and capital",
            across=Scale("Year", "year"),
            up=Scale(self._units.titled("Capital at the renewal"), "money"),
            series=[Series(name, [], [], "area", areas[name]) for name in names],
            marks=[Mark("Today", Stop(1, rule.capital, self._first, ()), strong=True)],
            note="The darker a programme is, the safer it is when bought every year.",
        )

    def _front(self) -> Chart:
        rule = self._rule

        def series(name: str, outcomes: Sequence[Outcome], **style: Any) -> Series:
            ruins = [max(x.ruin.value, x.ruin.error, SMALLEST_PROBABILITY) for x in outcomes]
            return Series(name, ruins, [each.profit.value for each in outcomes], **style)

        own = series("", [rule])
        return Chart(
            "Profit against ruin",
            across=Scale(f"Ruin within {counted(rule.terms.years, 'year')}", "chance", log=True),
            up=Scale(self._units.titled("Expected profit"), "money"),
            series=[
                series("Renewal rules", rule.front),
                series("Fixed programmes", self._by_safety(), style="dots", grey=True),
            ],
            marks=[Mark("This rule", Stop(own.x[0], own.y[0], self._first, ()), strong=True)],
        )
