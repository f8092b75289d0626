"""The names of views of risk, and of the figures in them."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

from treatyopt._core.errors import InputError, choices

FIRST_MARKET = "first market"  # its name among the views


def in_view(view: str, name: str) -> str:
    return f"views.{view}.{name}"


def view_and_name(name: str) -> tuple[str | None, str]:
    """The inverse of `in_view`. A figure of the first market has no view."""
    parts = name.split(".", 2)
    return (parts[1], parts[2]) if len(parts) == 3 and parts[0] == "views" else (None, name)


def in_every_view(name: str, views: Collection[str]) -> list[str]:
    """Its names in the first market and then in each view, unless it names a view already."""
    view, _ = view_and_name(name)
    return [name] if view is not None else [name, *(in_view(each, name) for each in views)]


def caps_in_every_view(
    caps: Mapping[str, float], views: Collection[str]
) -> list[tuple[str, float]]:
    """A figure that is capped both in one view and in all comes twice, and must keep both."""
    return [(each, bound) for name, bound in caps.items() for each in in_every_view(name, views)]


def worst_views(excesses: Mapping[str, float]) -> list[str]:
    """Of each capped figure's names, that in the view where it stands worst against its cap."""
    names: dict[str, list[str]] = {}
    for name in excesses:
        names.setdefault(view_and_name(name)[1], []).append(name)
    return [max(each, key=excesses.__getitem__) for each in names.values()]


def check_is_a_view(view: str, views: Collection[str]) -> None:
    if view not in views:
        remedy = "None is given. Add it to `views`."
        raise InputError(f"There is no view {view!r}. {choices(view, views) if views else remedy}")


@contextmanager
def about_the_view(view: str) -> Iterator[None]:
    """An error within says which view it is about."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"In the view {view!r}: {error.args[0]}") from None
