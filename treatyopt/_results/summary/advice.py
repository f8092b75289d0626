"""What a buyer will ask about the best treaty for one objective."""

import math
from collections.abc import Iterable, Mapping, Sequence

from treatyopt._core.estimate import Estimate
from treatyopt._core.quantities import label
from treatyopt._core.text import money, significant
from treatyopt._results.points import Axis, Cap, Point, Room, is_simulated
from treatyopt._results.summary.sentences import figures
from treatyopt._results.summary.terms import is_a_share, notation, term_in_words
from treatyopt._results.summary.units import Units

_MOST_BOUNDS_NAMED = 8


def proof(objective: str, bound: float | None, units: Units) -> str:
    if bound is None:
        return ""
    return (
        "On the years of the search, it is proven that no shares that keep the caps as given "
        f"have a better {label(objective)} than {units.text(objective, bound)}."
    )


def margins(best: Point, caps: Sequence[Cap]) -> str:
    second = best.second_sample
    if second and any(second.estimates[cap.name].kind == "simulation" for cap in caps):
        return "The choice keeps each cap by two standard errors on a second sample of years."
    return ""


def on_fresh_years(
    best: Point, fresh: Mapping[str, Estimate] | None, caps: Sequence[Cap], units: Units
) -> str:
    if not fresh:
        if is_simulated(best):
            return "It has not been tried on other years, so these figures flatter it."
        return ""
    text = f"On fresh years, which had no part in the choice, {figures(fresh, units)}."
    for cap in caps:
        if cap.is_clearly_missed(fresh[cap.name]):
            missed = f"the {cap.kind} on the {label(cap.name)}"
            text += f" That misses {missed} by over two standard errors."
    return text


def about_the_caps(objective: str, caps: Sequence[Cap], rooms: Sequence[Room], units: Units) -> str:
    """Whether each binds, and what it costs."""

    def better(gain: float) -> str:
        by = units.text(objective, gain) if gain < math.inf else "far"
        return f"the best treaty’s {label(objective)} would be {by} better"

    texts = []
    for cap, room in zip(caps, rooms, strict=True):
        looser = units.bound(cap.name, significant(room.loosened, 6))
        if room.gain:
            verdict = f"binds: at {looser}, {better(room.gain)}"
        elif room.gain_without:
            verdict = f"binds: without it {better(room.gain_without)}, though not yet at {looser}"
        elif room.gain_without is None:  # a stored result may have looked no further
            verdict = f"was tried at {looser}, and nothing better was found there"
        elif len(caps) > 1:
            verdict = "does not bind on its own: under the other caps, nothing better was found"
        else:
            verdict = "does not bind: nothing better was found without it"
        bound = units.bound(cap.name, cap.bound)
        texts.append(f"The {cap.kind} of {bound} on the {label(cap.name)} {verdict}.")
    return " ".join(texts)


def at_bounds(best: Point, on_bounds: Iterable[str]) -> str:
    named = []
    for name in on_bounds:
        value = best.terms.get(name)
        # A share of 0 or 100% can go no further, so a wider range would not help.
        if name == "margin_share" or value == 0 or (value == 1 and is_a_share(name)):
            continue
        if value is None:
            named.append(label(name))
        else:
            named.append(f"the {term_in_words(best.treaty, name)} ({money(value)})")
    if not named:
        return ""
    which = "; ".join(named[:_MOST_BOUNDS_NAMED])
    if len(named) > _MOST_BOUNDS_NAMED:
        which += f", and {len(named) - _MOST_BOUNDS_NAMED} more"
    return f"These terms are at an end of their ranges, so wider ones may do better: {which}."


def rounding(axis: Axis, best: Point, rounded: Point | None, units: Units) -> str:
    if rounded is None:
        return ""
    cost = "nothing"
    if axis.cost_of(rounded) > axis.cost_of(best):
        gap = abs(rounded.estimates[axis.name].value - best.estimates[axis.name].value)
        cost = units.text(axis.name, gap) if gap < math.inf else "much"
    terms = notation(rounded.treaty)
    return f"In round terms it is {terms}. Rounding costs {cost} in the {label(axis.name)}."
