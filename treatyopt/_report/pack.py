"""What the sections of a report share: the result, the programmes to show, and the units."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

from treatyopt._core.errors import InputError, choices
from treatyopt._core.estimate import Estimate, exact, unpaired, weighted_sum
from treatyopt._core.quantities import QUANTITIES, is_over_the_horizon, is_probability
from treatyopt._core.text import listed
from treatyopt._evaluation.history import Listings
from treatyopt._report import wording
from treatyopt._report.model import Model
from treatyopt._report.numbers import LEAST_PERCENTAGE, Units, unit_of
from treatyopt._results.comparison import Comparison
from treatyopt._results.decision import Decision, check_decision, decide
from treatyopt._results.figures import extreme
from treatyopt._results.front import Front
from treatyopt._results.points import Axis, Cap, Point
from treatyopt._results.result import Result, view_of
from treatyopt._results.sweep import BOOTSTRAP, Sweep, Variant, variants
from treatyopt._results.trade_off import COSTS
from treatyopt._treaties.treaty import NoReinsurance

_MOST_SHOWN = 3


class Sources(NamedTuple):
    """What a result does not know of itself."""

    claims: Listings = None
    events: Listings = None
    quote_files: Sequence[str] = ()
    study_file: str | None = None
    cost_of_capital: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class ShownProgramme:
    name: str
    point: Point
    model: Model | None

    def figure(self, name: str) -> Estimate | None:
        if name == "premium":
            return exact(self.point.terms["premium"])
        is_bare = isinstance(self.point.treaty, NoReinsurance)
        if is_bare and name in QUANTITIES and QUANTITIES[name].party == "reinsurer":
            return None
        if name in self.point.estimates:
            return self.point.estimates[name]
        found = self.model.figure(self.point.treaty, name) if self.model else None
        return unpaired(found) if found else None

    def under(
        self, model: Model | None, known: Mapping[str, Estimate] | None = None
    ) -> "ShownProgramme":
        """The same treaty on other years or assumptions."""
        return ShownProgramme(self.name, replace(self.point, estimates=known or {}), model)

    def less(self, other: "ShownProgramme", name: str) -> Estimate | None:
        """On the same simulated years, a difference is better known than either figure."""
        own, theirs = self.figure(name), other.figure(name)
        if not (own and theirs) or extreme(name, own.value) or extreme(name, theirs.value):
            return None
        found = weighted_sum([(1, own), (-1, theirs)])
        if self.model and other.model and found.kind == "simulation":
            first, second = (
                p.model and p.model.figure(p.point.treaty, name) for p in (self, other)
            )
            if first and second:
                return replace(found, error=weighted_sum([(1, first), (-1, second)]).error)
        return found


class Pack:
    def __init__(
        self, result: Result, decision: Decision | None, expiring: str | None, sources: Sources
    ) -> None:
        if decision:
            check_decision(decision, result.axes)
        elif len(result.axes) == 1:  # a search for one objective is a rule in itself
            decision = Decision(objective=result.axes[0].name)
        self.result, self.decision, self.sources = result, decision, sources
        self.subject = subject = _subject(result)
        self.model = Model(subject.trials) if subject and subject.trials else None
        self.named = subject.named if isinstance(subject, Comparison) else {}
        self.chosen = chosen = decide(decision, subject) if decision and subject else None
        self.recommended = ShownProgramme("Recommended", chosen, self.model) if chosen else None
        self.expiring_name = expiring = _expiring(list(self.named), expiring)
        self.expiring = (
            ShownProgramme("Expiring", self.named[expiring], self.model) if expiring else None
        )
        bare = view_of(subject or result).trade_off.no_reinsurance
        self.bare = ShownProgramme("No reinsurance", bare, self.model)

    @cached_property
    def shown(self) -> list[ShownProgramme]:
        """The programmes that are set out in full, with the main one first."""
        if self.recommended:
            renewed = self.expiring and self.expiring.point is self.recommended.point
            return [self.recommended, *[self.expiring] * bool(self.expiring and not renewed)]  # type: ignore[list-item]
        others = [
            ShownProgramme(k, p, self.model)
            for k, p in self.named.items()
            if k != self.expiring_name
        ]
        return [*filter(None, [self.expiring]), *others][:_MOST_SHOWN]

    @cached_property
    def variants(self) -> dict[str, Variant]:
        """Those of a sweep, by their names."""
        found = variants(self.result) if isinstance(self.result, Sweep) else []
        names = [wording.swept(each.inputs.items()) or "As observed" for each in found]
        counts = Counter(names)
        return {
            f"{name} ({k})" if counts[name] > 1 else name: each
            for k, (name, each) in enumerate(zip(names, found, strict=True), start=1)
        }

    @cached_property
    def choices(self) -> dict[str, Point | None]:
        """What the rule chooses in each of them."""
        if not self.decision:
            return {}
        fronts = {name: each.central for name, each in self.variants.items()}
        return {name: decide(self.decision, front) for name, front in fronts.items() if front}

    @cached_property
    def at_stake(self) -> list[ShownProgramme]:
        """What the first page may warn about: the recommended, the expiring, or a lone treaty."""
        if self.recommended or self.is_of_one_treaty:
            return self.shown
        return [self.expiring] if self.expiring else []

    @property
    def is_of_one_treaty(self) -> bool:
        return len(view_of(self.result).groups) == len(self.named) == 1

    @property
    def of_failure(self) -> list[str]:
        """The figures to add where a reinsurer can fail."""
        return ["expected_unpaid"] if self.model and self.model.market.a_reinsurer_can_fail else []

    @property
    def net_headings(self) -> list[str]:
        return [f"Net: {each.name}" for each in self.shown] if self.shown[1:] else ["Net"]

    @cached_property
    def measured(self) -> list[str]:
        """The objectives, and whatever is capped."""
        names = [axis.name for axis in self.result.axes] + [cap.name for cap in self.caps]
        return list(dict.fromkeys(names))

    @cached_property
    def caps(self) -> Sequence[Cap]:
        """Of a sweep, those that all of its scenarios have."""
        if not isinstance(self.result, Sweep):
            return self.result.caps
        first, *others = (each.fronts[0].caps for each in self.variants.values())
        return [cap for cap in first if all(cap[:3] in [c[:3] for c in caps] for caps in others)]

    @cached_property
    def bounds(self) -> list[Cap]:
        """The caps of the rule and then of the search. Of two on one quantity, the tighter."""
        senses = {axis.name: axis.sense for axis in self.result.axes}
        own = self.decision.caps.items() if self.decision else ()
        found = {name: Cap(name, senses[name], bound, None) for name, bound in own}
        for cap in self.caps:
            tighter = min if cap.sense == "min" else max
            found[cap.name] = tighter(cap, found.get(cap.name, cap), key=attrgetter("bound"))
        return list(found.values())

    @cached_property
    def risks(self) -> list[str]:
        """The measures of safety to quote, with that of the rule first."""
        capped = self.decision.caps if self.decision else {}
        names = dict.fromkeys([*capped, *self.measured, "solvency_ratio"])
        return [n for n in names if n not in COSTS and any(p.figure(n) for p in self.shown[:1])]

    @cached_property
    def plotted(self) -> tuple[Axis, Axis]:
        """Upward and across, with any cost across."""
        return view_of(self.subject or self.result).trade_off.along_cost

    @cached_property
    def units(self) -> Units:
        points = [p for group in view_of(self.result).groups.values() for p in group]
        figures = [pair for p in (*points, self.bare.point) for pair in p.estimates.items()]
        amounts = [abs(each.value) for name, each in figures if unit_of(name) == "money"]
        scale = max([*amounts, *(p.terms["premium"] for p in points)]) or 1.0
        objectives = [axis.name for axis in self.result.axes if is_probability(axis.name)]
        small = any(n in objectives and 0 < e.value < LEAST_PERCENTAGE for n, e in figures)
        return Units(self.result.assumptions.get("Currency"), scale, small, self.bounds)

    @property
    def horizon(self) -> str:
        """Such as "1 year", or "unlimited"."""
        text = self.result.assumptions.get("Horizon", "infinite")
        if text.startswith("varies"):
            return "that of each scenario"
        return re.split("[,;]", text)[0].replace("infinite", "unlimited")

    @property
    def return_period(self) -> str:
        """Of a value at risk."""
        stated = re.search(r"at risk at ([\d.]+)%", self.result.assumptions.get("Horizon", ""))
        level = float(stated[1]) / 100 if stated else 0.995
        return f"{1 / (1 - (self.model.trials.basis.confidence if self.model else level)):,.5g}"

    def phrase(self, name: str) -> str:
        """A quantity with the time that it is for."""
        if not is_over_the_horizon(name):
            return f"the {wording.label(name)}" + " for one year" * (name in QUANTITIES)
        within = {
            "unlimited": "over an unlimited horizon",
            "that of each scenario": "within the horizon",
        }
        return f"the {wording.label(name)} {within.get(self.horizon, f'within {self.horizon}')}"

    def bounds_in_words(self, caps: Iterable[Cap]) -> str:
        sides = {"min": "at most", "max": "at least"}
        return listed(
            [
                f"the {wording.label(c.name)} {sides[c.sense]} {self.units.bound(c.name, c.bound)}"
                for c in caps
            ]
        )

    def in_words(self, point: Point) -> str:
        return wording.treaty_in_words(point.treaty, self.units.term)

    def plain(self, text: str) -> str:
        return wording.plain(text, self._own_names)

    @cached_property
    def _own_names(self) -> set[str]:
        lines = (re.sub("^(Line|Reinsurer|Book of .*,) ", "", k) for k in self.result.assumptions)
        groups = view_of(self.result).groups
        parts = (p.treaty.parts() for group in groups.values() for p in group[:1])
        treaties = (part.name or "" for each in parts for part in each)
        return {*lines, *treaties, *groups, self.units.currency or ""}


def _subject(result: Result) -> Front | Comparison | None:
    """The result in one market, which a sweep has only if it is nothing but a bootstrap."""
    if isinstance(result, Sweep):
        varied = {name for each in result.scenarios for name in each.inputs} - {BOOTSTRAP}
        return None if varied else variants(result)[0].central
    assert isinstance(result, Front | Comparison)
    return result


def _expiring(names: list[str], given: str | None) -> str | None:
    if given is None:
        return next((name for name in names if name.casefold() == "expiring"), None)
    if given not in names:
        remedy = choices(given, names) if names else "Give the treaty itself."
        raise InputError(f"expiring is {given!r}, which is not a named treaty here. {remedy}")
    return given
