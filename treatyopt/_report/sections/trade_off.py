"""The front, with the named programmes on it."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from treatyopt._core.errors import NoFrontError
from treatyopt._core.quantities import label
from treatyopt._core.text import named
from treatyopt._output.summary import Block, Paragraph
from treatyopt._report.pack import Pack
from treatyopt._report.sections.scenarios import scenarios
from treatyopt._results.optimum import Optimum
from treatyopt._results.points import Point
from treatyopt._results.result import best_within
from treatyopt._results.summary import advice, ranking, sentences, tables
from treatyopt._results.summary.charts import trade_off_chart
from treatyopt._results.trade_off import COSTS


def trade_off(pack: Pack) -> Iterator[Block]:
    if pack.variants:
        yield from scenarios(pack)
        return
    texts = extent(pack) if pack.recommended and len(pack.result.axes) > 1 else []
    if texts := texts + ranking.best_types(pack.view, pack.units):
        yield Paragraph(" ".join(texts))
    matches = _matches(pack, pack.expiring.point) if pack.expiring else {}
    if pack.plane.up != pack.plane.across:
        yield trade_off_chart(pack.view, pack.plane, list(matches.values()))
    if pack.expiring and matches:
        yield from _against_the_expiring(pack, pack.expiring.point, matches)
    for name, front in pack.fronts.items():
        if isinstance(front, Optimum) and (text := _about_an_optimum(pack, front)):
            yield Paragraph(named(name, text))
    title = "The treaties that were compared"
    yield tables.treaties(title, tables.compared(pack.view), pack.units, pack.chosen)


def extent(pack: Pack) -> list[str]:
    """From what to what the choice runs, and how it stands against no reinsurance."""
    view, units = pack.view, pack.units
    return sentences.extent(view, units) + sentences.against_no_reinsurance(view, units)


def _matches(pack: Pack, expiring: Point) -> dict[str, Point]:
    """The best in each of the two objectives, at the expiring programme's level of the other."""
    up, across = pack.plane.up, pack.plane.across
    if not pack.fronts or up == across or not {up, across} <= set(pack.result.axes):
        return {}
    names = [f"Best at the same {label(across.name)}", f"Best at the same {label(up.name)}"]
    if across.name in COSTS:
        names = ["The best at the expiring programme’s cost", "The cheapest at its risk"]
    found = {}
    for name, aim, held in zip(names, (up, across), (across, up), strict=True):
        with suppress(NoFrontError):
            level = expiring.estimates[held.name].value
            found[name] = best_within(pack.result, aim.name, {held.name: level})
    return found


def _against_the_expiring(
    pack: Pack, expiring: Point, matches: Mapping[str, Point]
) -> Iterator[Block]:
    texts, groups = [], {"Expiring": [expiring]}
    for name, point in matches.items():
        what = "that programme itself" if point.treaty == expiring.treaty else pack.in_words(point)
        texts.append(f"{name} is {what}.")
        groups[name] = [point]
    yield Paragraph(" ".join(texts))
    table = tables.treaties("Against the expiring programme", groups, pack.units, pack.chosen)
    yield table._replace(sheet="Against the expiring")


def _about_an_optimum(pack: Pack, best: Optimum) -> str:
    objective = best.axes[0].name
    texts = [
        advice.about_the_caps(objective, best.caps, best.rooms, pack.units),
        advice.proof(objective, best.bound, pack.units),
        advice.at_bounds(best.points[0], best.on_bounds),
    ]
    return " ".join(filter(None, texts))
