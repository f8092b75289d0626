"""Views of risk: other markets with the same lines and the same reinsurers."""

from collections.abc import Collection, Mapping

from treatyopt._core.checks import check_type
from treatyopt._core.errors import InputError
from treatyopt._core.terms import Named
from treatyopt._core.text import listed
from treatyopt._core.views import FIRST_MARKET
from treatyopt._model.market import Market

Views = Mapping[str, Market]
NO_VIEWS: Views = Named({})


def checked_views(first: Market, views: Views | None) -> Views:
    check_type("views", views, Mapping | None, '{"heavy": market.replace(severity=...)}')
    for name in views or ():
        if not isinstance(name, str) or not name.strip() or {".", "@"} & set(name):
            raise InputError(
                f'A view cannot be named {name!r}. Give it a name such as "heavy", with no "." or '
                '"@", since it is a part of names such as views.heavy.net_cost.'
            )
        if name == FIRST_MARKET:
            raise InputError(f"{name!r} is the name of the market itself. Rename that view.")
    return Named({name: _checked(first, name, view) for name, view in (views or {}).items()})


def _checked(first: Market, name: str, view: Market) -> Market:
    check_type(f"The view {name!r}", view, Market, "market.replace(severity=...)")
    for kind, own, wanted in (
        ("lines", view.business.names, first.business.names),
        ("reinsurers", view.panel, first.panel),
    ):
        if set(own) != set(wanted):
            raise InputError(
                f"The view {name!r} has {_some(kind, own)}, and the first market has "
                f"{_some(kind, wanted)}. A view must have the same {kind}, so make it with "
                "market.replace(...)."
            )
    if first.currency and view.currency and first.currency != view.currency:
        raise InputError(
            f"The view {name!r} is in {view.currency}, and the first market in {first.currency}. "
            "Give them the same `currency`."
        )
    if list(view.panel) != list(first.panel):  # a contract knows its reinsurers by their places
        return view.replace(reinsurers={each: view.panel[each] for each in first.panel})
    return view


def _some(kind: str, names: Collection[str]) -> str:
    return f"the {kind} {listed(list(map(repr, names)))}" if any(names) else f"no {kind}"


def differences(first: Market, view: Market) -> str:
    """The view's own assumptions, in words."""
    usual, own = first.assumptions(), view.assumptions()
    texts = [f"{name}: {text}." for name, text in own.items() if text != usual.get(name)]
    texts += [f"{name}: none." for name in usual if name not in own and name != "Currency"]
    if not texts and view.with_books.digest != first.with_books.digest:
        return "Its losses differ in detail from those of the first market."
    return " ".join(texts) or "The same as the first market."
