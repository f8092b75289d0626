"""The front, with the named programmes on it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from treatyopt._core.errors import NoFrontError
from treatyopt._core.quantities import is_probability
from treatyopt._output.summary import Block, Chart, Paragraph, Series
from treatyopt._report.pack import Pack
from treatyopt._report.sections import points
from treatyopt._report.sections.scenarios import scenarios
from treatyopt._report.wording import capitalised, label
from treatyopt._results.comparison import Comparison, best_types
from treatyopt._results.figures import drawn
from treatyopt._results.front import Front, outliving
from treatyopt._results.optimum import Optimum, about_the_caps, at_bounds
from treatyopt._results.points import Point
from treatyopt._results.result import best_within, view_of
from treatyopt._results.sweep import Sweep
from treatyopt._results.trade_off import COSTS


def trade_off(pack: Pack) -> Iterator[Block]:
    if isinstance(pack.result, Sweep):
        yield from scenarios(pack, pack.result)
        return
    fronts, matches = _fronts(pack), _matches(pack)
    texts = [*extent(pack)] * bool(pack.recommended and len(pack.result.axes) > 1)
    texts += best_by_type(pack)
    if texts:
        yield Paragraph(" ".join(texts))
    if pack.plotted[0] != pack.plotted[1]:
        yield _chart(pack, fronts, list(matches.values()))
    if matches:
        yield from _against_the_expiring(pack, matches)
    groups: dict[str, Sequence[Point]] = {name: front.points for name, front in fronts.items()}
    for name, front in fronts.items():
        if isinstance(front, Optimum):
            prefix = f"{name}: " * bool(name)
            yield from (Paragraph(prefix + text) for text in _about_an_optimum(pack, front))
            others = {"in round terms": [front.rounded], "nearly as good": front.alternatives}
            groups |= {capitalised(prefix + k): v for k, v in others.items() if any(v)}  # type: ignore[misc]
    over = getattr(pack.result, "over_a_cap", ())
    groups |= {name + " (breaks a cap)" * (name in over): [p] for name, p in pack.named.items()}
    yield points.table(pack, "Treaties", "The treaties that were compared", groups)


def best_by_type(pack: Pack) -> list[str]:
    if not isinstance(pack.result, Comparison):
        return []
    return best_types(pack.result, *pack.plotted, pack.units.text, label)


def extent(pack: Pack) -> Iterator[str]:
    """From what to what the choice runs, and how it stands against no reinsurance."""
    assert pack.subject
    (up, across), units, found = pack.plotted, pack.units, view_of(pack.subject).trade_off
    efficient = sorted(_efficient(pack), key=across.cost_of)
    if len(efficient) > 1 and up != across:
        first, last = (
            {a: units.text(a.name, p.estimates[a.name]) for a in (up, across)}
            for p in (efficient[0], min(efficient, key=up.cost_of))
        )
        both = is_probability(up.name) and is_probability(across.name)
        second = f"the {label(up.name)}" if both else pack.phrase(up.name)
        yield (
            f"As {pack.phrase(across.name)} goes from {first[across]} to {last[across]}, "
            f"{second} goes from {first[up]} to {last[up]}."
        )
    if (bare := pack.bare.point.estimates.get(up.name)) and pack.bare.figure(up.name):
        text = f"With no reinsurance, the {label(up.name)} is {units.text(up.name, bare)}"
        if found.baseline_is_ruled_out:
            yield f"{text}, and going without breaks a cap."
        elif found.candidates:
            better = sum(
                up.worst_case(p.estimates[up.name]) < up.best_case(bare) for p in found.candidates
            )
            total = len(found.candidates)
            if better < total:
                which = f"{better or 'none'} of the {total}"
            else:
                which = "both" if total == 2 else f"all {total}"
            yield f"{text}; {which} treaties here beat that." if total > 1 else f"{text}."
    if isinstance(pack.subject, Front) and (chance := outliving(pack.subject)):
        yield (
            "At the far end the insurer outlives a failed reinsurer with a chance of "
            f"{chance:.0%}, which no reinsurer would accept."
        )


def _fronts(pack: Pack) -> Mapping[str, Front]:
    return pack.result.fronts if isinstance(pack.result, Comparison) else {"": pack.result}  # type: ignore[dict-item]


def _efficient(pack: Pack) -> list[Point]:
    assert pack.subject
    found = view_of(pack.subject).trade_off.candidates
    if isinstance(pack.subject, Front) or len(pack.result.axes) == 1 or not found:
        return list(found)
    costs = [[axis.cost_of(point) for axis in pack.result.axes] for point in found]
    return [
        point
        for point, own in zip(found, costs, strict=True)
        if not any(other != own and all(map(float.__le__, other, own)) for other in costs)
    ]


def _matches(pack: Pack) -> dict[str, Point]:
    """The best in each of the two objectives, at the expiring programme's level of the other."""
    up, across = pack.plotted
    if (
        not pack.expiring
        or not _fronts(pack)
        or not {up, across} <= {*pack.result.axes}
        or up == across
    ):
        return {}
    names = [f"Best at the same {label(across.name)}", f"Best at the same {label(up.name)}"]
    if across.name in COSTS:
        names = ["The best at the expiring programme’s cost", "The cheapest at its risk"]
    found = {}
    for name, (aim, held) in zip(names, ((up, across), (across, up)), strict=True):
        with suppress(NoFrontError):
            level = pack.expiring.point.estimates[held.name].value
            found[name] = best_within(pack.result, aim.name, {held.name: level})
    return found


def _against_the_expiring(pack: Pack, matches: Mapping[str, Point]) -> Iterator[Block]:
    assert pack.expiring
    own, texts = pack.expiring.point, []
    for name, point in matches.items():
        what = "that programme itself" if point.treaty == own.treaty else pack.in_words(point)
        texts.append(f"{name} is {what}.")
    yield Paragraph(" ".join(texts))
    groups = {"Expiring": [own]} | {name: [point] for name, point in matches.items()}
    yield points.table(pack, "Against the expiring", "Against the expiring programme", groups)


def _chart(pack: Pack, fronts: Mapping[str, Front], matches: Sequence[Point]) -> Chart:
    up, across = pack.plotted
    series = [points.series(pack, name, front) for name, front in fronts.items()]
    groups = dict(view_of(pack.result).groups)
    for name, front in fronts.items():
        if isinstance(front, Optimum) and front.alternatives:
            title = f"{name}: nearly as good" if name else "Nearly as good"
            series.append(points.dots(pack, title, front.alternatives))
            groups[title] = front.alternatives
    named = {name: point for name, point in pack.named.items() if points.has_place(pack, point)}
    marks = [*points.recommended(pack), *(points.mark(pack, *each) for each in named.items())]
    if points.has_place(pack, bare := pack.bare.point) and pack.bare.figure(across.name):
        marks.append(points.mark(pack, "No reinsurance", bare))
    elif height := pack.bare.figure(up.name):
        xs = [*(x for each in series for x in each.x), *(mark.stop.x for mark in marks)]
        level = [drawn(up, height)] * 2
        series.append(Series("No reinsurance", [min(xs), max(xs)], level, "dashed", grey=True))
    names = {id(point): name for name, group in groups.items() for point in group}
    best = [*_efficient(pack), *(point for point in matches if id(point) not in names)]
    if pack.chosen and points.has_place(pack, pack.chosen) and pack.chosen not in best:
        best.append(pack.chosen)
    tracks = [("the best of all", [(names.get(id(point), ""), point) for point in best])]
    tracks += [
        (name, [(name, point) for point in group])
        for name, group in groups.items()
        if name and name not in pack.named
    ]
    tracks.append(("the named treaties", list(named.items())))
    stops = [(name, points.stops(pack, group)) for name, group in tracks if group]
    return points.chart(
        pack, "The front" if len(pack.result.axes) > 1 else "The treaties", series, marks, stops
    )


def _about_an_optimum(pack: Pack, best: Optimum) -> Iterator[str]:
    units, aim = pack.units, best.axes[0].name
    texts = [about_the_caps(best, units.text, units.bound, label)]
    if best.bound is not None:
        texts.append(
            f"On the years of the search, it is proven that no shares that keep the caps give a "
            f"better {label(aim)} than {units.text(aim, best.bound)}."
        )
    if text := " ".join(filter(None, [*texts, at_bounds(best)])):
        yield text
