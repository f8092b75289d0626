"""The best treaty for one objective."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NamedTuple

from treatyopt._core.estimate import Estimate
from treatyopt._core.quantities import label
from treatyopt._core.text import money, number, printable
from treatyopt._results import figures, storage, words
from treatyopt._results.front import Front, front_from, front_table
from treatyopt._results.points import Point
from treatyopt._results.trade_off import View
from treatyopt._treaties.treaty import Treaty

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BOUNDS_NAMED = 8


class Room(NamedTuple):
    """What the objective would gain if the cap on a quantity were `loosened` to this."""

    name: str
    loosened: float
    gain: float
    gain_without: float | None = None  # with no such cap; it is sought only where `gain` is 0

    @property
    def binds(self) -> bool:
        return self.gain > 0 or bool(self.gain_without)


@dataclass(frozen=True, kw_only=True, repr=False)
class Optimum(Front):
    """The result of `optimize`. It is also a `Front` of one point.

    Attributes
    ----------
    treaty : Treaty
        It has the structure that was given. A layer that is not worth buying has a share of 0.
    result : Evaluation
        On the basis of the search. After `load` it has only the objective and what was capped.
    holdout : Evaluation or None
        The same on years that had no part in the choice, or None if there are none to draw, as
        with a year table.
    bound : float or None
        Where the problem is a linear programme, a proven limit on the objective over the years of
        the search.
    rooms : tuple
        For each cap: the `name` of its quantity, whether it `binds`, and the objective's `gain` if
        it were `loosened` to a nearby value. Where that is 0, `gain_without` is the gain with no
        such cap. A cap binds if either is above 0.
    on_bounds : dict of str to str
        The variables that are at the "low" or "high" end of their range.
    alternatives : tuple of Point
        Up to three different programmes that are within 5% of the best.
    rounded : Point or None
        The best nearby with round terms, if any term had no step.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.lognorm(1.2), arrivals=to.Poisson(rate=12), premium=35,
    ...     insurer=to.Party(capital=30), reinsurer=to.Party(capital=float("inf")),
    ... )
    >>> price = to.ExpectedValue(loading=0.3)
    >>> layer = to.ExcessOfLoss(retention=to.Range(2, 40, step=2), premium=price)
    >>> problem = to.Problem(market, layer, objectives=["net_cost"], caps={"capital_var": 25})
    >>> best = to.optimize(problem)
    >>> best.result.capital_var.value <= 25, best.holdout
    (True, None)
    """

    bound: float | None
    rooms: tuple[Room, ...]
    on_bounds: Mapping[str, str]
    alternatives: tuple[Point, ...]
    rounded: Point | None
    fresh: Mapping[str, Estimate] | None  # the criteria, on years that had no part in the choice
    evaluations: Any = field(default=None, compare=False)  # a loaded result has none

    @property
    def treaty(self) -> Treaty:
        return self.points[0].treaty

    @property
    def result(self) -> Any:
        return self.evaluations.result if self.evaluations else _figures(self.points[0].estimates)

    @property
    def holdout(self) -> Any:
        return self.evaluations.holdout if self.evaluations else self.fresh and _figures(self.fresh)

    def plot(self) -> "Figure":
        from treatyopt._results.cessions import cession_figure, has_layers

        if not has_layers(self.treaty):
            return super().plot()
        return cession_figure({"The best programme": self.treaty}, self.assumptions.get("Currency"))

    def _view(self) -> View:
        view = super()._view()
        others = {f"Alternative {k}": [each] for k, each in enumerate(self.alternatives, start=1)}
        tabled = (
            {"Best": self.points} | ({"Rounded": [self.rounded]} if self.rounded else {}) | others
        )
        finding = [words.recommendation(view.trade_off)]
        finding += [*words.against_no_reinsurance(view.trade_off), *advice(self)]
        return view._replace(finding=finding, tabled=tabled)

    def _stored(self) -> tuple[str, storage.Table]:
        return "front", any_front_table(self)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"evaluations": None, "trials": None}

    def __repr__(self) -> str:
        return printable(f"<Optimum: {self.treaty.notation()}>")


def any_front_table(front: Front) -> storage.Table:
    if not isinstance(front, Optimum):
        return front_table(front)
    own = {
        "bound": front.bound,
        "rooms": list(map(_room_table, front.rooms)),
        "on_bounds": dict(front.on_bounds),
        "alternatives": list(map(storage.point_table, front.alternatives)),
        "rounded": front.rounded and storage.point_table(front.rounded),
        "holdout": front.fresh and storage.estimates_table(front.fresh),
    }
    return front_table(front) | {"optimum": own}


def any_front_from(table: storage.Table) -> Front:
    front = front_from(table)
    if (own := table.get("optimum")) is None:
        return front
    return Optimum(
        **vars(front),
        bound=own["bound"],
        rooms=tuple(map(_room_from, own["rooms"])),
        on_bounds=own["on_bounds"],
        alternatives=tuple(map(storage.point_from, own["alternatives"])),
        rounded=own["rounded"] and storage.point_from(own["rounded"]),
        fresh=own["holdout"] and storage.estimates_from(own["holdout"]),
    )


def _room_table(room: Room) -> storage.Table:
    return {key: value for key, value in room._asdict().items() if value is not None}


def _room_from(table: storage.Table) -> Room:
    gains = {key: float(table[key]) for key in ("gain", "gain_without") if key in table}
    return Room(table["name"], table["loosened"], **gains)


def advice(best: Optimum) -> list[str]:
    """What a buyer will ask about it, in paragraphs."""
    texts = _how_sure(best), about_the_caps(best), at_bounds(best), _rounding(best)
    return list(filter(None, texts))


def _figures(estimates: Mapping[str, Estimate]) -> SimpleNamespace:
    return SimpleNamespace(**estimates)


def _how_sure(best: Optimum) -> str:
    name, lines = best.axes[0].name, []
    if best.bound is not None:
        lines.append(
            f"On these years, it is proven that no choice of the shares that meets the caps has a "
            f"better {label(name)} than {number(best.bound)}."
        )
    if best.fresh:
        fresh = words.with_errors(best.fresh, best.caps)
        lines.append(f"On fresh years, which had no part in the choice, {fresh}.")
        for cap in best.caps:
            each, sign = best.fresh[cap.name], 1 if cap.sense == "min" else -1
            if sign * (each.value - cap.bound) > 2 * each.error:
                lines.append(
                    f"That misses the {words.kind_of(cap)} on {label(cap.name)} by over two "
                    "standard errors."
                )
    elif any(each.kind == "simulation" for each in best.points[0].estimates.values()):
        lines.append("It has not been tried on other years, so these figures flatter it.")
    return " ".join(lines)


def about_the_caps(
    best: Optimum,
    amount: Callable[[str, float], str] = figures.amount,
    bound: Callable[[str, float], str] = figures.bound,
    label: Callable[[str], str] = label,
) -> str:
    """Whether each binds, and what it costs."""
    lines, objective = [], best.axes[0].name

    def better(gain: float) -> str:
        by = amount(objective, gain) if gain < math.inf else "far"
        return f"the best treaty’s {label(objective)} would be {by} better"

    for cap, room in zip(best.caps, best.rooms, strict=True):
        which = f"The {words.kind_of(cap)} of {bound(cap.name, cap.bound)} on the {label(cap.name)}"
        looser = bound(cap.name, float(f"{room.loosened:.6g}"))
        if room.gain:
            verdict = f"binds: at {looser}, {better(room.gain)}"
        elif room.gain_without:
            verdict = f"binds: without it {better(room.gain_without)}, though not yet at {looser}"
        elif room.gain_without is None:  # a stored result may have looked no further
            verdict = f"was tried at {looser}, and nothing better was found there"
        elif len(best.caps) > 1:
            verdict = "does not bind on its own: under the other caps, nothing better was found"
        else:
            verdict = "does not bind: nothing better was found without it"
        lines.append(f"{which} {verdict}.")
    return " ".join(lines)


def at_bounds(best: Optimum) -> str:
    """A share of 0 or 100% can go no further, so a wider range would not help."""
    terms = best.points[0].terms
    named = [
        f"{words.term(best.treaty, name)} ({money(terms[name])})" if name in terms else label(name)
        for name in best.on_bounds
        if name != "margin_share" and terms.get(name) not in _natural_ends(name)
    ]
    if not named:
        return ""
    more = f", and {len(named) - _MOST_BOUNDS_NAMED} more" * (len(named) > _MOST_BOUNDS_NAMED)
    which = "; ".join(named[:_MOST_BOUNDS_NAMED]) + more
    return f"These terms are at an end of their ranges, so wider ones may do better: {which}."


def _natural_ends(term: str) -> tuple[int, ...]:
    return (0, 1) if words.is_a_share(term) else (0,)


def _rounding(best: Optimum) -> str:
    if best.rounded is None:
        return ""
    axis = best.axes[0]
    exact, rounded = (p.estimates[axis.name].value for p in (best.points[0], best.rounded))
    cost = "nothing"
    if axis.cost(rounded) > axis.cost(exact):
        gap = abs(rounded - exact)
        cost = figures.amount(axis.name, gap) if gap < math.inf else "much"
    terms = words.notation(best.rounded.treaty)
    return f"In round terms it is {terms}. Rounding costs {cost} in {label(axis.name)}."
