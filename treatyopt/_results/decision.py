"""The rule by which one treaty is recommended."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

from treatyopt._core.caps import check_cap
from treatyopt._core.checks import FINITE, check_type
from treatyopt._core.errors import InputError, NoFrontError, choices
from treatyopt._core.views import in_every_view
from treatyopt._results.comparison import Comparison
from treatyopt._results.front import Front, with_point
from treatyopt._results.points import Axis, Point
from treatyopt._results.result import Rule, caps_in_views, view_of
from treatyopt._treaties.treaty import NoReinsurance


@dataclass(frozen=True, kw_only=True)
class Decision:
    """The rule by which a report recommends a treaty.

    Parameters
    ----------
    rule : {"best", "knee", "nash"}, default "best"
        These are the methods of a `Front` that have the same names.
    objective : str, optional
        For "best": the objective to be best in. No reinsurance wins if it is as good, and keeps
        every cap.
    caps : dict of str to float, optional
        For "best": bounds that other objectives must keep, in every view of risk, and by a margin
        on simulated years.
    fallbacks : dict of str to float, optional
        For "nash": what each objective would be if there were no deal.

    Examples
    --------
    >>> import treatyopt as to
    >>> to.Decision(objective="net_cost", caps={"solvency_ratio": 2}).rule
    'best'
    """

    rule: Literal["best", "knee", "nash"] = "best"
    objective: str | None = None
    caps: Mapping[str, float] = field(default_factory=dict)
    fallbacks: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        takes = {"best": ("objective", "caps"), "knee": (), "nash": ("fallbacks",)}
        if not isinstance(self.rule, str) or self.rule not in takes:
            raise InputError(
                f"Decision.rule cannot be {self.rule!r}. {choices(str(self.rule), takes)}"
            )
        check_type("Decision.objective", self.objective, str | None, '"net_cost"')
        for name in ("caps", "fallbacks"):
            check_type(f"Decision.{name}", given := getattr(self, name), Mapping, '{"net_cost": 5}')
            vars(self)[name] = {
                k: FINITE.check(f"Decision.{name}.{k}", v) for k, v in given.items()
            }
        for name in ("objective", "caps", "fallbacks"):
            if getattr(self, name) and name not in takes[self.rule]:
                raise InputError(
                    f'Decision.{name} has no part in rule="{self.rule}". Leave it out.'
                )
        if self.rule == "best" and not self.objective:
            raise InputError('Decision.objective is missing. Name one, such as "net_cost".')
        if self.rule == "nash" and len(self.fallbacks) < 2:
            raise InputError("Decision.fallbacks needs a value for each of two objectives.")


def check_decision(decision: Decision, axes: Sequence[Axis], views: Sequence[str]) -> None:
    names = [axis.name for axis in axes]
    in_views = [each for name in names for each in in_every_view(name, views)]
    for name in filter(None, [decision.objective, *decision.caps, *decision.fallbacks]):
        if name not in (names if name == decision.objective or decision.fallbacks else in_views):
            raise InputError(
                f"The decision names {name!r}, which is not an objective. "
                f"{choices(name, in_views)} Anything else can be one of the search's own caps."
            )
    for name, cap in decision.caps.items():
        check_cap(f"The decision's cap on {name}", name, cap)
    for name, fallback in decision.fallbacks.items():
        check_cap(f"The decision's fall-back for {name}", name, fallback)


def decide(decision: Decision, result: Front | Comparison) -> Point | None:
    """None if no treaty meets the rule."""
    best = None
    with suppress(NoFrontError):
        if decision.objective:
            best = result.best(decision.objective, caps=decision.caps)
        else:
            best = result.knee() if decision.rule == "knee" else result.nash(decision.fallbacks)
    if decision.objective is None:
        return best
    caps = caps_in_views(result, decision.caps)
    chosen = view_of(result).trade_off.recommended(best, decision.objective, caps)
    if chosen and chosen is not best and result.trials:
        result.trials.check_verdicts(chosen.treaty, decision.caps)
    return chosen


def with_its_choice(
    decision: Decision, result: Front | Comparison, has_it: bool = False
) -> Front | Comparison:
    """The same with the chosen treaty among its points, so that it is saved with them.

    One that was saved in that way already `has_it`.
    """
    if isinstance(result, Comparison):
        fronts = {k: with_its_choice(decision, each, has_it) for k, each in result.fronts.items()}
        return replace(result, fronts=fronts)  # type: ignore[arg-type]
    if not (decision.objective and decision.caps):
        return result
    chosen = None if has_it else decide(decision, result)
    if chosen and chosen not in result.points and not isinstance(chosen.treaty, NoReinsurance):
        result = with_point(result, chosen)
    # A second search might find another, and the report would then differ from the saved result.
    return replace(result, settled=Rule(decision.objective, caps_in_views(result, decision.caps)))
