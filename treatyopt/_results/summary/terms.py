"""A treaty and its terms, as a table names them."""

from collections.abc import Callable
from typing import Any

from treatyopt._core.quantities import label
from treatyopt._core.text import counted, named
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.treaty import Treaty

_MOST_COVERS, _MOST_CHARACTERS = 4, 400  # in a sentence


def notation(treaty: Treaty) -> str:
    return treaty.notation() + placement(treaty)


def placed(treaty: Treaty) -> list[tuple[Treaty, Cover]]:
    pairs = zip(treaty.parts(), treaty.covers(), strict=False)
    return [(part, cover) for part, cover in pairs if cover.share]


def names_of_covers(treaty: Treaty) -> list[str]:
    return list(map(named, treaty.cover_names(), (part.notation() for part in treaty.parts())))


def is_too_long_for_a_sentence(treaty: Treaty) -> bool:
    return len(placed(treaty)) > _MOST_COVERS or len(notation(treaty)) > _MOST_CHARACTERS


def in_a_sentence(treaty: Treaty, write: Callable[[Treaty], str] = notation) -> str:
    if is_too_long_for_a_sentence(treaty):
        return f"a programme of {counted(len(placed(treaty)), 'cover')}"
    return write(treaty)


def covers_to_list(treaty: Treaty) -> list[str]:
    """In inuring order, if a sentence only counts them."""
    if not is_too_long_for_a_sentence(treaty):
        return []
    rows = zip(treaty.parts(), treaty.covers(), treaty.placements(), strict=True)
    return [
        f"{part.notation()}, {own}" if own else part.notation()
        for part, cover, own in rows
        if cover.share
    ]


def placement(treaty: Treaty) -> str:
    rows = zip(treaty.placements(), treaty.covers(), strict=True)
    texts = [str(own) for own, cover in rows if own and cover.share]
    if not texts:
        return ""
    if len(set(texts)) == 1:
        return f", {texts[0]}"
    shares = (f"cover {k} {text}" for k, text in enumerate(texts, start=1))
    return f" ({'; '.join(shares)})"


def is_a_share(term: str) -> bool:
    return term.endswith("ceded_share") or "placement." in term


def term_in_words(treaty: Treaty, name: str, by_number: bool = False) -> str:
    """By its cover's notation or number, in place of a name such as "layers.0.limit"."""
    path, is_placed, reinsurer = name.partition("placement.")
    *steps, last = path.split(".")
    words = f"share of {reinsurer}" if is_placed else label(last)
    places = [k for k, step in enumerate(steps) if step.isdigit()]
    if not places:
        return words if is_placed else label(name)
    if by_number:
        return f"{words} of cover {'.'.join(str(int(steps[k]) + 1) for k in places)}"
    owner: Any = treaty
    for step in steps[: places[-1] + 1]:
        if step.isdigit():
            owner = owner[int(step)]
        else:  # a tower's parts have numbers in place of "stacked"
            owner = owner.parts() if step == "layers" else getattr(owner, step)
    return f"{words} of {owner.notation()}"
