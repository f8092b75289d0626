"""How far the answer can be trusted: fresh years, past years, and other assumptions."""

from collections.abc import Iterator

from treatyopt._core.estimate import Estimate
from treatyopt._evaluation import doubts
from treatyopt._output.report.document import Block, Paragraph, Table
from treatyopt._output.report.model import Model
from treatyopt._output.report.pack import Pack, ShownProgramme
from treatyopt._output.report.sections.past import past_years
from treatyopt._output.report.sections.recommendation import MOST_CAUTIONS
from treatyopt._output.report.sections.scenarios import spread_of_the_choice
from treatyopt._output.report.sections.sensitivity import sensitivity
from treatyopt._output.report.wording import label
from treatyopt._results.optimum import Optimum
from treatyopt._results.result import view_of
from treatyopt._results.sweep import Sweep
from treatyopt._results.words import worst_relative_error
from treatyopt._search.samples import HOLDOUT, other_sample

_WHY_FRESH = "A search favours what was lucky in its own years, so the choice was tried on others."


class Certainty:
    """The section's blocks, and every caution, with those about the recommendation first."""

    def __init__(self, pack: Pack) -> None:
        self._pack, self._cautions = pack, list[str]()
        past, disagreements = past_years(pack)
        blocks = [*self._fresh_years(), *past, *sensitivity(pack)]
        if isinstance(pack.result, Sweep):
            blocks += spread_of_the_choice(pack, pack.result)
        if pack.model and pack.shown:
            self._cautions += doubts.about_the_terms(
                pack.model.calculation(pack.shown[0].point.treaty)
            ).values()
        of_one = tuple(f"{name}: " for name in view_of(pack.result).groups)
        notes = sorted(pack.result.notes, key=lambda note: note.startswith(of_one))
        every = [*self._cautions, *disagreements, *notes]
        self.cautions = list(dict.fromkeys(map(pack.plain, every)))
        later = (Paragraph(text, "caution") for text in self.cautions[MOST_CAUTIONS:])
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
        for name, sense, bound in self._pack.bounds:
            if not (found := fresh.figure(name)):
                continue
            miss = (found.value - bound) * (1 if sense == "min" else -1)
            text = f"On fresh years the {label(name)} is {units.text(name, found)}, which "
            asked = f"the {units.bound(name, bound)} that the rule asks"
            if miss > 2 * found.error:
                self._cautions.append(text := f"{text}misses {asked} by more than chance explains.")
                yield text
            else:
                yield text + (
                    f"misses {asked}, but by no more than chance explains."
                    if miss > 0
                    else f"keeps {asked}."
                )


def _on_fresh_years(pack: Pack, chosen: ShownProgramme) -> list[ShownProgramme]:
    if pack.model:
        trials = other_sample(pack.model.trials, chosen.point.estimates, HOLDOUT)
        return [each.under(Model(trials)) for each in pack.shown] if trials else []
    fronts = getattr(pack.subject, "fronts", {"": pack.subject}).values()
    saved = (f.fresh for f in fronts if isinstance(f, Optimum) and f.points[0] is chosen.point)
    return [chosen.under(None, fresh) for fresh in saved if fresh]


def _accuracy(pack: Pack) -> str:
    points = [point for group in view_of(pack.result).groups.values() for point in group]
    estimates: list[Estimate] = [p.estimates[a.name] for p in points for a in pack.result.axes]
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
