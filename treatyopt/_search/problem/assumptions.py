"""The inputs of a search, as its result states them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from treatyopt._core.quantities import label, quantity
from treatyopt._core.text import listed, percent
from treatyopt._engines.method import Method
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._model.views import differences
from treatyopt._results.notes import Setting
from treatyopt._results.result import Result
from treatyopt._search.problem.objectives import Objective, axis_of
from treatyopt._search.problem.trials import Trials

_METHODS = {
    "grid": "a numerical solution on a grid",
    "monte_carlo": "simulation",
    "exact": "an exact formula",
    "de_vylder": "De Vylder’s approximation",
    "diffusion": "a diffusion approximation",
}
_OPTIONS = {"rtol": "relative tolerance"}


class Stated(NamedTuple):
    assumptions: dict[str, str]
    setting: Setting


def of_a_front(trials: Trials, search: str) -> Stated:
    code, words = _methods(trials, repr, str), _methods(trials, _in_words, label)
    rows = _markets(trials) | {"Treaty": _treaty(trials)} | _criteria(trials)
    return Stated(rows | {"Method": code, "Search": search}, _setting(trials, {"Method": words}))


def of_a_comparison(problems: Mapping[str, Trials], fronts: Sequence[Result]) -> Stated:
    first = next(iter(problems.values()))
    rows, in_words = _markets(first) | _criteria(first), {}
    for name, trials in problems.items():
        rows[f"Treaty “{name}”"] = f"{_treaty(trials)}; by {_methods(trials, repr, str)}"
        in_words[f"Treaty “{name}”"] = f"{_treaty(trials)}; by {_methods(trials, _in_words, label)}"
    if fronts:
        rows["Search"] = fronts[0].assumptions["Search"]
    return Stated(rows, _setting(first, in_words))


def of_a_sweep(fronts: Sequence[Result]) -> Stated:
    def shared(every: Sequence[Mapping[str, str]]) -> dict[str, str]:
        rows = dict(every[0])
        for name, text in rows.items():
            if any(other.get(name) != text for other in every):
                rows[name] = f"varies by scenario; the first has {text}"
        return rows

    setting = replace(fronts[0].setting, in_words=shared([f.setting.in_words for f in fronts]))
    if any(front.setting.horizon != setting.horizon for front in fronts):
        setting = replace(setting, horizon=None)
    return Stated(shared([front.assumptions for front in fronts]), setting)


def _markets(trials: Trials) -> dict[str, str]:
    first, views = trials.basis.market, trials.basis.views
    own = {f"View “{name}”": differences(first, view) for name, view in views.items()}
    names = (
        {"Views": f"{listed(list(views))}, at the premiums of the first market"} if views else {}
    )
    return first.assumptions() | names | own


def _setting(trials: Trials, in_words: dict[str, str]) -> Setting:
    basis = trials.basis
    return Setting(
        currency=basis.market.currency,
        horizon=float(basis.horizon),
        ruin_at=basis.ruin_at,
        confidence=basis.confidence,
        views=tuple(basis.views),
        in_words=in_words | {"Caps": _caps(trials, label, at_most="at most", at_least="at least")},
    )


def _treaty(trials: Trials) -> str:
    if trials.space.free_premium:
        return f"{trials.space.template}, at any premium that profits both parties"
    return str(trials.space.template)


def _criteria(trials: Trials) -> dict[str, str]:
    horizon = trials.basis.describe_horizon()
    if any(map(_needs_confidence, trials.criteria.measured)):
        horizon += f"; values at risk at {percent(trials.basis.confidence)}"
    return {"Caps": _caps(trials, str, at_most="≤", at_least="≥"), "Horizon": horizon}


def _caps(trials: Trials, name: Callable[[str], str], at_most: str, at_least: str) -> str:
    texts = [
        f"{name(capped.name)} {at_most if axis_of(capped).sense == 'min' else at_least} {bound:g}"
        for capped, bound in trials.criteria.caps
    ]
    return ", ".join(texts) or "none"


def _needs_confidence(objective: Objective) -> bool:
    row = None if objective.function else quantity(objective.name)
    return bool(row and row.of_the_tail and not row.return_period)


def _methods(trials: Trials, show: Callable[[Method], str], name: Callable[[str], str]) -> str:
    users = {}
    for objective in trials.criteria.measured:
        method = objective.method or trials.basis.method
        if method := method or next(iter(trials.plan(objective).values()), None):
            users[name(objective.name)] = show(method)
    if len(set(users.values())) < 2:
        return next(iter(users.values()), "formula")
    return ", ".join(f"{method} for {user}" for user, method in users.items())


def _in_words(method: Method) -> str:
    if isinstance(method, SimulatedYears):
        count = "weighted" if method.years is None else f"{method.years:,}"
        tolerance = f", relative tolerance {method.rtol:g}" if method.rtol else ""
        return f"{count} simulated years{tolerance}, seed {method.seed}"
    kind = _METHODS.get(method.form.type) or label(method.form.type)
    options = []
    for key in method.form.keys:
        if (value := getattr(method, key)) is not None:
            shown = f"{value:,}" if isinstance(value, int) else str(value)
            options.append(f"{_OPTIONS.get(key) or label(key)} {shown}")
    return f"{kind} ({', '.join(options)})" if options else kind
