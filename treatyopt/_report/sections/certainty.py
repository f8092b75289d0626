"""How far the answer can be trusted: fresh years, past years, and other assumptions."""

from treatyopt._core.estimate import Estimate
from treatyopt._core.quantities import label
from treatyopt._output.summary import Block, Paragraph, Table
from treatyopt._report.cautions import ON_THE_FIRST_PAGE, Cautions, sorted_out
from treatyopt._report.pack import Pack
from treatyopt._report.programmes import Model, ShownProgramme
from treatyopt._report.sections.extrapolated import extrapolated_prices
from treatyopt._report.sections.past import past_years
from treatyopt._report.sections.resamples import spread_of_the_choice
from treatyopt._report.sections.sensitivity import sensitivity
from treatyopt._report.sections.views import in_its_worst_views
from treatyopt._results.notes import Note
from treatyopt._results.optimum import Optimum
from treatyopt._results.points import Cap, is_simulated
from treatyopt._results.result import view_of
from treatyopt._results.summary.sentences import with_digits, worst_relative_error
from treatyopt._search.strategies.samples import fresh_sample

_WHY_FRESH = "A search favours what was lucky in its own years, so the choice was tried on others."


def certainty(pack: Pack) -> tuple[list[Block], Cautions]:
    prices = list(extrapolated_prices(pack))
    past, disagreements = past_years(pack)
    fresh, misses = _fresh_years(pack)
    spread, unmet = spread_of_the_choice(pack)
    cautions = sorted_out(pack, own=[*misses, *unmet], past=disagreements)
    texts = [*cautions.on_the_choice[ON_THE_FIRST_PAGE:], *cautions.others]
    opening = [Paragraph(_accuracy(pack)), *(Paragraph(text, "caution") for text in texts)]
    return [*opening, *prices, *fresh, *past, *sensitivity(pack), *spread], cautions


def _fresh_years(pack: Pack) -> tuple[list[Block], list[Note]]:
    """The blocks, and a caution for each cap that is clearly missed."""
    if not pack.recommended or not is_simulated(pack.recommended.point):
        return [], []
    if not (fresh := _on_fresh_years(pack, pack.recommended)):
        why = "This result was saved without its model"
        if pack.model:
            why = "The search used all the years of the catastrophe table"
        text = f"{why}, so the choice has not been tried on others. Its figures flatter it."
        return [Paragraph("On other years", "heading"), Paragraph(text)], []
    texts, misses = [_WHY_FRESH], []
    worst = in_its_worst_views(fresh[0], pack.bounds)
    for cap in pack.bounds:
        if cap.name in worst and (found := fresh[0].figure(cap.name)):
            texts.append(_verdict(pack, cap, found))
            if cap.is_clearly_missed(found):
                misses.append(Note(texts[-1]))
    headings, shown = ["Measure"], []
    for searched, again in zip(pack.shown, fresh, strict=False):
        headings += [f"{searched.name}, as searched", f"{searched.name}, fresh"]
        shown += [searched, again]
    rows = [pack.row(name, shown) for name in pack.measured]
    table = Table("The same figures on fresh years", headings, rows, sheet="Fresh years")
    return [Paragraph("On fresh years", "heading"), Paragraph(" ".join(texts)), table], misses


def _verdict(pack: Pack, cap: Cap, found: Estimate) -> str:
    opening = f"On fresh years the {label(cap.name)} is {pack.units.text(cap.name, found)}, which"
    asked = f"the {pack.units.bound(cap.name, cap.bound)} that the rule asks"
    if cap.is_clearly_missed(found):
        return f"{opening} misses {asked} by more than chance explains."
    if cap.excess(found.value) > 0:
        return f"{opening} misses {asked}, but by no more than chance explains."
    return f"{opening} keeps {asked}."


def _on_fresh_years(pack: Pack, chosen: ShownProgramme) -> list[ShownProgramme]:
    if pack.model:
        trials = fresh_sample(pack.model.trials, chosen.point.estimates)
        return [each.under(Model(trials)) for each in pack.shown] if trials else []
    for front in pack.fronts.values():
        if isinstance(front, Optimum) and front.points[0] is chosen.point and front.fresh:
            return [chosen.under(None, front.fresh)]
    return []


def _accuracy(pack: Pack) -> str:
    estimates = with_digits(view_of(pack.result))
    kinds = {each.kind for each in estimates}
    worst = 100 * worst_relative_error(estimates)
    calculated = "The figures of the trade-off were calculated without simulation, and"
    if "approximation" in kinds:
        text = "Some figures come from an approximation, whose error is not known."
    elif "simulation" in kinds:
        text = "The figures come from simulation, and the tables give their errors."
    elif any(each.kind == "simulation" for p in pack.shown for each in p.point.estimates.values()):
        text = "The figures that are capped come from simulation, and the tables give their errors."
    elif bounds := [bound for bound in (0.01, 0.1, 1, 10, 100) if worst <= bound]:
        text = f"{calculated} are within {bounds[0]}% of the model’s true values."
    else:
        text = f"{calculated} include some that are small beside their errors."
    return f"{text} The errors in this report do not include errors in the data or in the model."
