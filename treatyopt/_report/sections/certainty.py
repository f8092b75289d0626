"""How far the answer can be trusted: fresh years, past years, and other assumptions."""

from collections.abc import Iterator

from treatyopt._evaluation.diagnostics import priced_below_cost
from treatyopt._output.summary import Block, Paragraph, Table
from treatyopt._report.model import Model
from treatyopt._report.pack import Pack, ShownProgramme
from treatyopt._report.sections.past import past_years
from treatyopt._report.sections.recommendation import MOST_CAUTIONS
from treatyopt._report.sections.resamples import spread_of_the_choice
from treatyopt._report.sections.sensitivity import sensitivity
from treatyopt._report.wording import label
from treatyopt._results.optimum import Optimum
from treatyopt._results.result import view_of
from treatyopt._results.words import with_digits, worst_relative_error
from treatyopt._search.problem import findings
from treatyopt._search.strategies.samples import HOLDOUT, other_sample

_WHY_FRESH = "A search favours what was lucky in its own years, so the choice was tried on others."


class Certainty:
    """The section's blocks, the `cautions` that bear on the recommendation, and the `others`."""

    def __init__(self, pack: Pack) -> None:
        self._pack, self._cautions = pack, list[str]()
        past, disagreements = past_years(pack)
        blocks = [*self._fresh_years(), *past, *sensitivity(pack)]
        spread, unmet = spread_of_the_choice(pack)
        blocks += spread
        self._cautions += unmet
        own = _doubts(pack)
        notes = [note for note in pack.result.notes if not any(text in note for text in own)]
        first = [*self._cautions, *own.values()]
        first += [text for each in pack.at_stake for text in disagreements.get(each.name, ())]
        first += [note for note in notes if _bears_on_the_choice(pack, note)]
        self.cautions = list(dict.fromkeys(map(pack.plain, first)))
        rest = [*(text for each in disagreements.values() for text in each), *notes]
        self.others = [n for n in dict.fromkeys(map(pack.plain, rest)) if n not in self.cautions]
        later = (Paragraph(t, "caution") for t in [*self.cautions[MOST_CAUTIONS:], *self.others])
        self.blocks: list[Block] = [Paragraph(_accuracy(pack)), *later, *blocks]

    def _fresh_years(self) -> Iterator[Block]:
        pack, chosen = self._pack, self._pack.recommended
        if not chosen or not any(e.kind == "simulation" for e in chosen.point.estimates.values()):
            return
        if not (fresh := _on_fresh_years(pack, chosen)):
            yield Paragraph("On other years", "heading")
            why = (
                "The search used all the years of the catastrophe table"
                if pack.model
                else "This result was saved without its model"
            )
            yield Paragraph(
                f"{why}, so the choice has not been tried on others. Its figures flatter it."
            )
            return
        yield Paragraph("On fresh years", "heading")
        verdicts = list(self._verdicts(fresh[0]))
        yield Paragraph(
            " ".join(
                [
                    _WHY_FRESH,
                    *verdicts,
                ]
            )
        )
        shown = [each for pair in zip(pack.shown, fresh, strict=False) for each in pair]
        rows = [
            [pack.units.heading(n), *pack.units.cells(n, [p.figure(n) for p in shown])]
            for n in pack.measured
        ]
        headings = [
            "Measure",
            *(
                f"{p.name}, {years}"
                for p in pack.shown[: len(fresh)]
                for years in ("as searched", "fresh")
            ),
        ]
        yield Table("Fresh years", "The same figures on fresh years", headings, rows)

    def _verdicts(self, fresh: ShownProgramme) -> Iterator[str]:
        units = self._pack.units
        for cap in self._pack.bounds:
            if not (found := fresh.figure(name := cap.name)):
                continue
            miss = (found.value - cap.bound) * (1 if cap.sense == "min" else -1)
            text = f"On fresh years the {label(name)} is {units.text(name, found)}, which "
            asked = f"the {units.bound(name, cap.bound)} that the rule asks"
            if miss > 2 * found.error:
                self._cautions.append(text := f"{text}misses {asked} by more than chance explains.")
                yield text
            else:
                yield text + (
                    f"misses {asked}, but by no more than chance explains."
                    if miss > 0
                    else f"keeps {asked}."
                )


def _doubts(pack: Pack) -> dict[str, str]:
    """Each doubt about a programme that is at stake, and the same with that programme's name."""
    found: dict[str, str] = {}
    for each in pack.at_stake:
        if not each.model:
            continue
        texts = findings.doubtful_inputs(each.model.trials, [each.point])
        if cheap := priced_below_cost(each.model.calculation(each.point.treaty)):
            texts.append(cheap)
        for text in texts:
            found.setdefault(text, f"{each.name}: {text}")
    return found


def _bears_on_the_choice(pack: Pack, note: str) -> bool:
    groups = view_of(pack.result).groups
    owners = [name for name in groups if note.startswith(f"{name}: ")]
    at_stake = [
        any(point is each.point for each in pack.at_stake)
        for name in owners or groups
        for point in groups[name]
    ]
    if note in pack.result.asides:  # with a model, those that matter have been found afresh
        return not pack.model and all(at_stake)
    return not owners or any(at_stake)


def _on_fresh_years(pack: Pack, chosen: ShownProgramme) -> list[ShownProgramme]:
    if pack.model:
        trials = other_sample(pack.model.trials, chosen.point.estimates, HOLDOUT)
        return [each.under(Model(trials)) for each in pack.shown] if trials else []
    fronts = getattr(pack.subject, "fronts", {"": pack.subject}).values()
    saved = (f.fresh for f in fronts if isinstance(f, Optimum) and f.points[0] is chosen.point)
    return [chosen.under(None, fresh) for fresh in saved if fresh]


def _accuracy(pack: Pack) -> str:
    points = [point for group in view_of(pack.result).groups.values() for point in group]
    estimates = with_digits(points, [axis.name for axis in pack.result.axes])
    caveat = "The errors in this report do not include errors in the data or in the model."
    if any(each.kind == "approximation" for each in estimates):
        return f"Some figures come from an approximation, whose error is not known. {caveat}"
    if any(each.kind == "simulation" for each in estimates):
        return f"The figures come from simulation, and the tables give their errors. {caveat}"
    worst = worst_relative_error(estimates)
    bound = next((b for b in (0.01, 0.1, 1, 10, 100) if 100 * worst <= b), None)
    within = (
        f"are within {bound}% of the model’s true values"
        if bound
        else "include some that are small beside their errors"
    )
    return (
        f"The figures of the trade-off were calculated without simulation, and {within}. {caveat}"
    )
