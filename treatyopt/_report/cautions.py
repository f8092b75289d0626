"""Which notes bear on the recommendation, and so belong on the first page."""

from collections.abc import Sequence
from typing import NamedTuple

from treatyopt._evaluation.diagnostics import priced_below_cost
from treatyopt._report.pack import Pack
from treatyopt._report.wording import plain
from treatyopt._results.notes import Note
from treatyopt._search.problem.findings import input_warnings

ON_THE_FIRST_PAGE = 2


class Cautions(NamedTuple):
    on_the_choice: list[str]
    others: list[str]


def sorted_out(pack: Pack, own: Sequence[Note], past: Sequence[Note]) -> Cautions:
    """`own` are the report's findings on the choice, and `past` those of the as-if years."""
    afresh = _about_what_is_at_stake(pack)
    notes = [note for note in pack.result.remarks if note.text not in afresh]
    at_stake = [each.name for each in pack.at_stake]
    first: list[object] = [*own, *afresh.values()]
    first += [note.text for note in past if note.subject in at_stake]
    first += [note for note in notes if _bears_on_the_choice(pack, note)]
    on_the_choice = dict.fromkeys(map(plain, first))
    rest = dict.fromkeys(map(plain, [*(note.text for note in past), *notes]))
    return Cautions(list(on_the_choice), [text for text in rest if text not in on_the_choice])


def _about_what_is_at_stake(pack: Pack) -> dict[str, Note]:
    """By their texts. A result has each kind of note only for the first treaty that raised it."""
    found: dict[str, Note] = {}
    for each in pack.at_stake:
        if each.model:
            texts = input_warnings(each.model.trials, [each.point])
            if cheap := priced_below_cost(each.model.calculation(each.treaty)):
                texts.append(cheap)
            for text in texts:
                found.setdefault(text, Note(text, subject=each.name))
    return found


def _bears_on_the_choice(pack: Pack, note: Note) -> bool:
    group = pack.view.groups.get(note.subject) if note.subject else None
    at_stake = [
        any(point is each.point for each in pack.at_stake) for point in group or pack.view.points
    ]
    if note.of_some_treaties:  # with a model, those that matter have been found afresh
        return not pack.model and all(at_stake)
    return group is None or any(at_stake)
