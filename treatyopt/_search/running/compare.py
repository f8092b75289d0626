"""Compare types of treaty, and named treaties, in one market."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import fields, replace
from itertools import product
from os import PathLike
from typing import Any

from treatyopt._core.checks import check_type
from treatyopt._core.errors import InputError, NoFrontError
from treatyopt._core.quantities import QUANTITIES
from treatyopt._engines.method import Method
from treatyopt._evaluation.calculation import Basis, RuinAt
from treatyopt._evaluation.evaluation import Evaluation, basis_of
from treatyopt._model.market import Market
from treatyopt._results.comparison import Comparison
from treatyopt._results.front import Front
from treatyopt._results.notes import Note
from treatyopt._results.points import Point
from treatyopt._results.result import Result
from treatyopt._search.problem import assumptions, findings
from treatyopt._search.problem.objectives import Objective
from treatyopt._search.problem.space import as_template
from treatyopt._search.problem.trials import Trials
from treatyopt._search.running.batch import trace_all
from treatyopt._search.running.resources import Resources
from treatyopt._search.running.workers import worker_pool
from treatyopt._search.strategies.challenge import challenged
from treatyopt._search.strategies.judging import judged, judged_baseline, unjudged
from treatyopt._search.strategies.settings import POINTS_WHEN_COMPARING, Settings
from treatyopt._treaties.price import Price
from treatyopt._treaties.treaty import NoReinsurance, Treaty, check_is_settled, is_priced

Candidate = Treaty | type[Treaty]


def compare(
    market: Market,
    treaties: Mapping[str, Candidate] | Sequence[Candidate],
    *,
    objectives: Sequence[str | Objective] | None = None,
    caps: Mapping[Any, float] | None = None,
    horizon: float = math.inf,
    method: Method | None = None,
    confidence: float = 0.995,
    ruin_at: RuinAt = "any_time",
    views: Mapping[str, Market] | None = None,
    price: Price | None = None,
    seed: int = Settings.seed,
    generations: int | None = Settings.generations,
    points: int = POINTS_WHEN_COMPARING,
    workers: int | None = None,
    executor: Executor | None = None,
    folder: str | PathLike[str] | None = None,
) -> Comparison:
    """Trace a front for each treaty that has open terms, and evaluate the others beside them.

    Parameters
    ----------
    market : Market
        The claims, the premium and the parties.
    treaties : dict of str to Treaty or type, or a list of them
        The types and the named treaties to compare.
    objectives : list of str or Objective, optional
        What to optimise. By default these are both ruin probabilities, and `reinsurer_ruin` then
        has a cap of 0.5 unless `caps` gives another.
    caps : dict of str or Objective to float, optional
        Bounds that a treaty must keep. For a quantity that is maximised, the bound is a floor.
    horizon : float, default inf
        Only what happens within this many years counts as ruin.
    method : Method, optional
        By default each quantity gets the best method that applies, and never an approximation.
    confidence : float, default 0.995
        The level of every value at risk and tail value at risk.
    ruin_at : {"any_time", "year_end"}, default "any_time"
        When the accounts are looked at: after every loss, or only at the end of each year.
    views : dict of str to Market, optional
        Other views of the risk, each a market with the same lines. Premiums are settled in
        `market`, and are the same amounts in every view. Caps hold in every view, and an objective
        is in `market` unless it is named ``views.NAME.QUANTITY``.
    price : Price, optional
        It prices each treaty that has no premium. It is needed if others do have one, since a
        premium that is searched freely would beat them.
    seed : int, default 0
        The same seed gives the same result, however the work is shared out.
    generations : int, optional
        How long pymoo explores before the front is refined. By default it stops when it no longer
        gains.
    points : int, default 15
        The most treaties that are traced on a front. More are tried where a rival lies between two.
    workers : int, optional
        The number of cores to use. By default it is all that the system allows.
    executor : concurrent.futures.Executor, optional
        Where to send the work, such as a process pool or a Dask client's executor.
    folder : str or path, optional
        Each front is saved there as soon as it is done, and a second call traces only those that
        are missing.

    Returns
    -------
    Comparison
        The fronts and the named treaties, side by side.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> quotes = {"A": to.QuotaShare(ceded_share=0.3, premium=7), "None": to.NoReinsurance()}
    >>> print(to.compare(market, quotes).best("insurer_ruin").treaty)
    30% quota share for 7
    """
    basis = Basis(market, horizon, method, confidence, ruin_at).with_views(views)
    problems = problems_for(basis, treaties, price, objectives, caps)
    settings = Settings(seed=seed, generations=generations, points=points)
    resources = Resources(workers=workers, executor=executor, folder=folder)
    return compared(problems, settings, resources)


def problems_for(
    basis: Basis,
    treaties: Mapping[str, Candidate] | Sequence[Candidate],
    price: Price | None,
    objectives: Sequence[str | Objective] | None,
    caps: Mapping[Any, float] | None,
) -> dict[str, Trials]:
    check_type("price", price, Price | None, "ExpectedValue(loading=0.3)")
    if isinstance(treaties, list | tuple):
        treaties = {getattr(each, "__name__", None) or str(each): each for each in treaties}
    if not isinstance(treaties, Mapping) or not treaties:
        raise InputError('treaties must be like {"Quota share": QuotaShare, "Quote": treaty}.')
    problems = {}
    for name, candidate in treaties.items():
        treaty = as_template(basis.market, candidate)
        if price and not is_priced(treaty):
            treaty = replace(treaty, premium=price)  # type: ignore[type-var]
        problems[str(name)] = Trials(basis, treaty, objectives, caps)
    _check_one_basis(problems)
    if len({trials.criteria.objectives for trials in problems.values()}) > 1:
        raise InputError("These treaties have different default objectives. Name the objectives.")
    return problems


def _check_one_basis(problems: Mapping[str, Trials]) -> None:
    """A free premium can fall to the expected recoveries, which no priced treaty can match."""
    free = {name: trials for name, trials in problems.items() if trials.space.free_premium}
    for (name, trials), (rival, theirs) in product(free.items(), problems.items()):
        treaty = theirs.space.template
        if rival not in free and treaty.prices() and not _is_a_bargain(trials, treaty):
            raise InputError(
                f"“{name}” has no premium, so it could be had at cost, while “{rival}” pays its "
                "price. Give it a premium, or price all that have none: price=ExpectedValue("
                "loading=0.3) in Python, or a [price] table in a study."
            )


def _is_a_bargain(free: Trials, offer: Treaty) -> bool:
    """Whether the parties are haggling over the premium of one type, of which this is an offer."""
    rows = (QUANTITIES.get(objective.name) for objective in free.criteria.objectives)
    has_two_sides = any(row and row.party == "reinsurer" for row in rows)
    is_an_amount = all(isinstance(price, float) for price in offer.prices())
    return has_two_sides and is_an_amount and type(offer) is type(free.space.template)


def compared(
    problems: Mapping[str, Trials], settings: Settings, resources: Resources
) -> Comparison:
    open_ones = {name: trials for name, trials in problems.items() if trials.space.ranges}
    problems = on_the_same_years(problems)
    return beside_the_named(problems, trace_all(open_ones, settings, resources), resources)


def on_the_same_years(problems: Mapping[str, Trials]) -> dict[str, Trials]:
    """The named treaties must meet the same years as the fronts."""
    searches = any(trials.space.ranges for trials in problems.values())
    return {
        name: trials.for_a_search() if searches else trials.with_enough_years({})
        for name, trials in problems.items()
    }


def beside_the_named(
    problems: Mapping[str, Trials], outcomes: Mapping[str, Front | str], resources: Resources
) -> Comparison:
    """The `outcomes` are those of the problems that have open terms."""
    with worker_pool(Resources(workers=resources.workers)):
        return _side_by_side(problems, outcomes)


def alone(evaluation: Evaluation) -> Comparison:
    """An evaluation as a comparison of one treaty."""
    basis, treaty = basis_of(evaluation), evaluation.treaty
    objectives = ["insurer_ruin", "reinsurer_ruin"]  # deficit support has no net cost
    if treaty.covers() or isinstance(treaty, NoReinsurance):
        has_ruin = not basis.market.ruin_needs_stored_years or basis.horizon < math.inf
        objectives = ["net_cost", "insurer_ruin" if has_ruin else "capital_var"]
    problems = {treaty.name or "The treaty": Trials(basis, treaty, objectives, {})}
    return _side_by_side(problems, {}, has_rivals=False)


def beside(result: Result, name: str, treaty: Treaty) -> Comparison:
    """A result with one more named treaty."""
    if not isinstance(result, Front | Comparison) or not result.trials:
        kind = "A loaded result" if isinstance(result, Front | Comparison) else "A sweep"
        raise InputError(f"{kind} has no one model to evaluate {treaty} in. Use compare.")
    check_is_settled(treaty)
    criteria = result.trials.criteria
    trials = Trials(result.trials.basis, treaty, criteria.objectives, dict(criteria.caps))
    added = _side_by_side({name: trials}, {})
    if isinstance(result, Front):
        common = {each.name: getattr(result, each.name) for each in fields(Result)}
        result = Comparison(fronts={"Searched": result}, named={}, **common)
    if len(result.axes) == 2:
        rivals = list(added.named.values())
        result = replace(
            result, fronts={k: challenged(f, rivals) for k, f in result.fronts.items()}
        )
    row = f"Treaty “{name}”"
    in_words = {**result.setting.in_words, row: added.setting.in_words[row]}
    return replace(
        result,
        named={**result.named, **added.named},
        over_a_cap=(*(each for each in result.over_a_cap if each != name), *added.over_a_cap),
        remarks=tuple(dict.fromkeys([*result.remarks, *added.remarks])),
        assumptions={**result.assumptions, row: added.assumptions[row]},
        setting=replace(result.setting, in_words=in_words),
    )


def _challenged(fronts: Mapping[str, Front], named: Sequence[Point]) -> dict[str, Front]:
    """Each front against the named treaties and the other fronts."""
    found = {}
    for name, front in fronts.items():
        others = [point for other in fronts.values() if other is not front for point in other]
        found[name] = challenged(front, [*named, *others])
    return found


def _side_by_side(
    problems: Mapping[str, Trials], outcomes: Mapping[str, Front | str], has_rivals: bool = True
) -> Comparison:
    fronts = {name: each for name, each in outcomes.items() if isinstance(each, Front)}
    notes = [Note(each, subject=name) for name, each in outcomes.items() if isinstance(each, str)]
    named, over_a_cap = {}, []
    for name, trials in problems.items():
        if name in outcomes:
            continue
        trial = trials(trials.space.low)
        if trial.failure:
            notes.append(Note(f"{name} is left out, because {trial.failure}."))
            continue
        named[name] = (judged(trials, trial) if has_rivals else unjudged(trial)).point(trials)
        own = [*map(Note, findings.warnings([], [trial])), *findings.underpriced(trials, [trial])]
        notes += [replace(note, subject=name) for note in own]
        if not trial.acceptable:
            over_a_cap.append(name)
    if not fronts and not named:
        raise NoFrontError(" ".join(map(str, notes)))
    first = next(iter(problems.values()))
    if len(first.criteria.axes) == 2:
        fronts = _challenged(fronts, list(named.values()))
    points = [*named.values(), *(point for front in fronts.values() for point in front)]
    shared = list(map(Note, first.basis.market.warnings))
    shared += [Note(text, of_some_treaties=True) for text in findings.input_warnings(first, points)]
    for name, front in fronts.items():
        notes += [replace(note, subject=name) for note in front.remarks if note not in shared]
    notes += shared
    if sum(trials.space.free_premium for trials in problems.values()) > 1:
        notes.append(_on_free_premiums(first))
    stated = assumptions.of_a_comparison(problems, list(fronts.values()))
    return Comparison(
        fronts=fronts,
        named=named,
        over_a_cap=tuple(over_a_cap),
        trials=first,
        axes=first.criteria.axes,
        baseline=findings.baseline(first),
        second_baseline=judged_baseline(first, points),
        caps=findings.caps(first),
        remarks=tuple(notes),
        assumptions=stated.assumptions,
        setting=stated.setting,
    )


def _on_free_premiums(trials: Trials) -> Note:
    text = "Every premium is free, so each type is shown at whatever price suits the objectives."
    invests = trials.calculation(trials.space.low).case.invests
    if Objective("reinsurer_ruin") in trials.criteria.objectives and not invests:
        text += " No type can then have a lower reinsurer ruin than the pooled quota share."
    return Note(f"{text} Give the types market prices to compare them as a buyer would.")
