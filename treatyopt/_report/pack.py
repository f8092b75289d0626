"""What the sections of a report share: the result, the programmes to show, and the units."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

from treatyopt._core.errors import InputError, NoFrontError, choices
from treatyopt._core.quantities import label
from treatyopt._core.text import listed
from treatyopt._core.views import view_and_name
from treatyopt._evaluation.history import Listings
from treatyopt._files.study import Study
from treatyopt._output.summary import Cell
from treatyopt._report.programmes import Model, ShownProgramme
from treatyopt._report.wording import treaty_in_words
from treatyopt._results.comparison import Comparison
from treatyopt._results.decision import Decision, check_decision, decide
from treatyopt._results.front import Front
from treatyopt._results.points import Cap, Point
from treatyopt._results.renewal_rule import RenewalRule
from treatyopt._results.result import Result, caps_in_views, view_of
from treatyopt._results.scenarios import BOOTSTRAP, variants
from treatyopt._results.summary.charts import plane_of
from treatyopt._results.summary.units import units_for
from treatyopt._results.sweep import Sweep
from treatyopt._results.trade_off import COSTS

_MOST_SHOWN = 3


class Sources(NamedTuple):
    """What a result does not know of itself."""

    claims: Listings = None
    events: Listings = None
    quote_files: Sequence[str] = ()
    study_file: str | None = None
    cost_of_capital: Mapping[str, Any] | None = None
    rule: RenewalRule | NoFrontError | None = None

    @classmethod
    def of(cls, study: Study) -> "Sources":
        return cls(
            claims=study.past_claims or None,
            events=study.past_events or None,
            quote_files=study.quote_files,
            study_file=study.file,
            cost_of_capital=study.cost_of_capital,
        )


def rule_of(study: Study, result: Result) -> RenewalRule | NoFrontError | None:
    """If no rule keeps the cap, the report says so, and the rest of the study is not lost."""
    try:
        return study.renewal_rule(result) if study.rule else None
    except NoFrontError as error:
        return error


class Pack:
    def __init__(
        self,
        result: Result,
        decision: Decision | None,
        expiring: str | None,
        sources: Sources,
        proposed: str | None = None,
    ) -> None:
        """`proposed` names a treaty to set out in full, in place of any recommendation."""
        self.proposed = proposed
        if decision:
            check_decision(decision, result.axes, result.setting.views)
        elif (
            len(result.axes) == 1 and not proposed
        ):  # a search for one objective is a rule in itself
            decision = Decision(objective=result.axes[0].name)
        self.result, self.decision, self.sources = result, decision, sources
        self.variants = {}
        if isinstance(result, Sweep):
            self.variants = variants(result.scenarios, result.central)
        self.subject = subject = self._in_one_market()
        self.view = view_of(subject or result)
        self.model = Model(subject.trials) if subject and subject.trials else None
        self.chosen = decide(decision, subject) if decision and subject else None
        compared = (each.comparison for each in self.variants.values() if each.comparison)
        named = [*self.view.named, *(name for each in compared for name in each.named)]
        self.expiring_name = _expiring(named, expiring)
        self.recommended = self.expiring = None
        if self.chosen:
            self.recommended = ShownProgramme("Recommended", self.chosen, self.model)
        if self.expiring_name and subject:
            point = self.view.named[self.expiring_name]
            self.expiring = ShownProgramme("Expiring", point, self.model)
        self.bare = ShownProgramme("No reinsurance", self.view.trade_off.no_reinsurance, self.model)
        self.units = units_for(view_of(result), self.bounds)
        self.plane = plane_of(self.view, self.units, self.chosen)

    @classmethod
    def of_a_study(
        cls, result: Result, study: Study, rule: RenewalRule | NoFrontError | None = None
    ) -> "Pack":
        return cls(result, study.decision, study.expiring, Sources.of(study)._replace(rule=rule))

    def _in_one_market(self) -> Front | Comparison | None:
        """A sweep has one market only if it is nothing but a bootstrap."""
        if isinstance(self.result, Front | Comparison):
            return self.result
        assert isinstance(self.result, Sweep)
        if any(each.inputs.keys() - {BOOTSTRAP} for each in self.result.scenarios):
            return None
        return next(iter(self.variants.values())).result

    @property
    def fronts(self) -> Mapping[str, Front]:
        """Those in that market."""
        if isinstance(self.subject, Comparison):
            return self.subject.fronts
        return {"": self.subject} if self.subject else {}

    @cached_property
    def shown(self) -> list[ShownProgramme]:
        """The programmes that are set out in full, with the main one first."""
        shown = [self.recommended] if self.recommended else []
        if self.proposed:
            shown = [ShownProgramme(self.proposed, self.view.named[self.proposed], self.model)]
        if self.expiring and self.expiring.point is not self.chosen:
            shown.append(self.expiring)
        if not self.recommended:
            for name, point in self.view.named.items():
                if name not in (self.expiring_name, self.proposed):
                    shown.append(ShownProgramme(name, point, self.model))
        return shown[:_MOST_SHOWN]

    @cached_property
    def choices(self) -> dict[str, Point | None]:
        """What the rule chooses in each scenario of a sweep."""
        if not self.decision:
            return {}
        fronts = {name: each.result for name, each in self.variants.items()}
        return {name: decide(self.decision, front) for name, front in fronts.items() if front}

    @property
    def at_stake(self) -> list[ShownProgramme]:
        """What the first page may warn about: the recommended, the expiring, or a lone treaty."""
        if self.has_a_main_programme:
            return self.shown
        return [self.expiring] if self.expiring else []

    @property
    def has_a_main_programme(self) -> bool:
        """One that is recommended or proposed, or a lone treaty."""
        is_alone = len(self.view.named) == 1 and not self.view.curves
        return bool(self.recommended or self.proposed or is_alone)

    @property
    def of_failure(self) -> list[str]:
        """The figures to add where a reinsurer can fail."""
        return ["expected_unpaid"] if self.model and self.model.market.a_reinsurer_can_fail else []

    @property
    def net_headings(self) -> list[str]:
        return [f"Net: {each.name}" for each in self.shown] if len(self.shown) > 1 else ["Net"]

    @property
    def measured(self) -> list[str]:
        """The objectives, and whatever is capped."""
        names = [axis.name for axis in self.result.axes] + [
            cap.name for cap in _as_given(self.caps)
        ]
        return list(dict.fromkeys(names))

    @cached_property
    def caps(self) -> Sequence[Cap]:
        """Of a sweep, those that all of its scenarios have."""
        if not self.variants:
            return self.result.caps
        every = [each.fronts[0].caps for each in self.variants.values()]
        shared = set.intersection(*({(cap.name, cap.bound) for cap in caps} for caps in every))
        return [cap for cap in every[0] if (cap.name, cap.bound) in shared]

    @cached_property
    def bounds(self) -> list[Cap]:
        """The caps of the rule and then of the search. Of two on one quantity, the tighter."""
        axis = self.view.trade_off.axis
        own = caps_in_views(self.result, self.decision.caps) if self.decision else {}
        found = {name: Cap(name, axis(name).sense, bound, None) for name, bound in own.items()}
        for cap in self.caps:
            tighter = min if cap.sense == "min" else max
            found[cap.name] = tighter(cap, found.get(cap.name, cap), key=attrgetter("bound"))
        return list(found.values())

    @cached_property
    def risks(self) -> list[str]:
        """The main programme's measures of safety, with that of the rule first."""
        if not self.shown:
            return []
        capped = self.decision.caps if self.decision else {}
        names = dict.fromkeys([*capped, *self.measured, "solvency_ratio"])
        return [name for name in names if name not in COSTS and self.shown[0].figure(name)]

    def row(self, name: str, programmes: Sequence[ShownProgramme]) -> list[Cell]:
        """A quantity's heading, and its figure under each programme."""
        figures = [each.figure(name) for each in programmes]
        return [self.units.heading(name), *self.units.cells(name, figures)]

    def bounds_in_words(self, caps: Sequence[Cap]) -> str:
        texts = []
        for cap in _as_given(caps):
            side = "at most" if cap.sense == "min" else "at least"
            texts.append(f"the {label(cap.name)} {side} {self.units.bound(cap.name, cap.bound)}")
        return listed(texts)

    def about_broken_caps(self, programme: ShownProgramme) -> list[str]:
        return [
            f"It breaks the {cap.kind} of {self.units.bound(cap.name, cap.bound)} on the "
            f"{label(cap.name)}, which is {self.units.text(cap.name, figure)}."
            for cap, figure in programme.broken(self.bounds).items()
        ]

    def in_words(self, point: Point) -> str:
        return treaty_in_words(point.treaty, self.units.term)


def _as_given(caps: Sequence[Cap]) -> list[Cap]:
    """Without those in the views that only repeat a cap of the first market."""
    bounds = {(cap.name, cap.bound) for cap in caps}
    repeats = ((cap, *view_and_name(cap.name)) for cap in caps)
    return [cap for cap, view, own in repeats if view is None or (own, cap.bound) not in bounds]


def _expiring(names: list[str], given: str | None) -> str | None:
    if given is None:
        return next((name for name in names if name.casefold() == "expiring"), None)
    if given not in names:
        remedy = choices(given, names) if names else "Give the treaty itself."
        raise InputError(f"expiring is {given!r}, which is not a named treaty here. {remedy}")
    return given
