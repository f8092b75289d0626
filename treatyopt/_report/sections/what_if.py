"""The main programme with one thing changed, for those who cannot ask the model themselves."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from treatyopt._core.errors import InputError
from treatyopt._core.text import capitalised, money, percent, significant
from treatyopt._output.summary import Block, Paragraph, Table, rows_of
from treatyopt._report.pack import Pack
from treatyopt._report.programmes import ShownProgramme
from treatyopt._results.summary.terms import names_of_covers, placed
from treatyopt._treaties.treaty import Treaty, follows_its_terms

_PLACED, _PRICES = 0.8, 0.15
_MOST_COVERS, _MOST_SHOWN = 10, 20


def step_of(amount: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is at most a quarter of it."""
    power = 10.0 ** math.floor(math.log10(amount / 4))
    return max(k * power for k in (1, 2, 5) if k * power <= amount / 4 * (1 + 1e-9))


def what_if(pack: Pack) -> Iterator[Block]:
    if not (pack.model and pack.has_a_main_programme and placed(pack.shown[0].treaty)):
        return
    main, units = pack.shown[0], pack.units
    found, tried = {"As it stands": main}, 1
    for text, change in _changes(main.treaty):
        tried += 1
        with suppress(InputError):  # layers may then overlap, or lie beyond the data
            found[text] = ShownProgramme.of(text, change(), pack.model)
    names = ["premium", "net_cost", *pack.risks[:2]]
    columns = [units.cells(name, [each.figure(name) for each in found.values()]) for name in names]
    headings = ["Change", *map(units.heading, names)]
    if pack.bounds:
        headings.insert(1, "Caps")
        verdicts = ["broken" if each.broken(pack.bounds) else "kept" for each in found.values()]
        columns.insert(0, verdicts)  # type: ignore[arg-type]
    note = "A change of prices leaves commissions as they are."
    if len(found) < tried:
        note += " A step is left out where layers would overlap, or where it has no price."
    yield Paragraph(f"Each row changes one thing in “{main.name}”, and prices the programme again.")
    yield Table(
        "What if",
        headings,
        rows_of([list(found), *columns]),
        sheet="What if",
        note=note,
        strong=[0],
        on_the_page=range(min(len(found), _MOST_SHOWN)),
    )


def _changes(treaty: Treaty) -> Iterator[tuple[str, Any]]:
    """Each in words, and a function that makes the treaty."""
    yield f"Only {percent(_PLACED)} of each cover is placed", partial(_part_placed, treaty)
    if treaty.scale_prices(1 + _PRICES) != treaty:
        for word, factor in (("higher", 1 + _PRICES), ("lower", 1 - _PRICES)):
            yield f"Prices are {percent(_PRICES)} {word}", partial(treaty.scale_prices, factor)
    rows = zip(treaty.members(), treaty.covers(), names_of_covers(treaty), strict=True)
    bought = [(k, member, name) for k, (member, cover, name) in enumerate(rows, 1) if cover.share]
    for number, member, name in bought[:_MOST_COVERS]:
        fixed = "" if follows_its_terms(member.prices()[0]) else ", at its quoted price"
        show = percent if getattr(member, "loss_ratios", None) else money
        for term in ("retention", "limit", "surplus_lines"):
            if isinstance(amount := getattr(member, term, None), float) and 0 < amount < math.inf:
                for sign in (-1, 1):
                    moved = significant(amount + sign * step_of(amount), 12)
                    text = f"{capitalised(name)}: {term.replace('_', ' ')} {show(moved)}{fixed}"
                    yield text, partial(treaty.replace, number, **{term: moved})


def _part_placed(treaty: Treaty) -> Treaty:
    members: Any = treaty.members()
    return treaty.with_members(x.replace(ceded_share=_PLACED * x.ceded_share) for x in members)
