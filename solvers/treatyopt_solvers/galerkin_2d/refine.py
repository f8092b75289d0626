"""Choose the meshes and the poles for the plane, and estimate the error that they leave."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ..galerkin_1d.cells import assemble
from ..galerkin_1d.passage import CERTAIN
from ..galerkin_1d.refine import ABSOLUTE_FLOOR, Solution
from .inversion import LEVELS, rule
from .layout import Layout, Plane
from .solve import Meshes, Ruins, Solve, Terms

Event = Literal["either", "insurer"]

_MOST_WORK = 1.5e7  # a few seconds
_MOST_WORK_ON_BLUR = _MOST_WORK / 2  # which falls so slowly that more would gain little
_MOST_ROUNDS = 9
_SHRINK = 0.68  # of the cells, from one mesh to the next
_CHECK = 0.72  # the size of the check's cells, which have a lower order
_RESERVE = 0.25  # of the tolerance, since two solves can agree by chance
_LEAST_ERROR = 0.9  # likewise, where the paths keep to strips, which both solves blur
_OFTEN_TOGETHER = 0.2  # of the paths with a ruin: if both would fail on more, they are nearly level
_BLUR_PER_ORDER = 2.0  # a blurred strip's error is up to this many times what one order less adds


class _Key(NamedTuple):
    space: int  # how often the cells have shrunk
    order: int
    time: int  # the level of the poles
    checks: bool = False  # with cells and claims of its own, so that its errors are unlike


class _Corrected(NamedTuple):
    value: float
    error: float  # that no finer mesh would remove
    correction_error: float


class Refinement:
    def __init__(
        self, plane: Plane, own: list[Solution], guess: float, rtol: float, keeps: bool = False
    ) -> None:
        """`own` is each party's standalone ruin, and `guess` about the smallest answer wanted.

        If it `keeps` its solves, which are large, it can give the change to a nearby treaty.
        """
        self._kept: dict[_Key, Solve] | None = {} if keeps else None
        self._last: dict[Event, tuple[_Key, _Key]] = {}
        self._plane, self._own, self._guess, self._rtol = plane, own, guess, rtol
        self._layout, self._order = Layout(plane, guess, rtol), 5 if rtol < 8e-3 else 4
        self._first_size = min(2.3 * (rtol / 1e-3) ** (1 / 5), 2.8)
        self._solved: dict[_Key, Ruins] = {}

    def converge(self, event: Event) -> Solution:
        """Until a solve agrees with one of a lower order, fewer claims and fewer poles."""
        rtol, space, time, answer = self._rtol, 0, 1, Solution(self._guess, 1.0)
        blurs: dict[int, float] = {}  # by how often the cells have shrunk
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            if self._work(space, time) > _MOST_WORK:
                if answer.error < 1:
                    break
                space -= 1
                continue
            best = _Key(space=space, order=self._order, time=time)
            check = _Key(space=space, order=self._order - 1, time=time - 1, checks=True)
            fine, error, correction_error = self._value(event, best)
            # Refining until two orders agree would seek out the mesh on which they do so by chance.
            # So the mesh before counts too. Blur falls only in proportion to the cells.
            blurs[space] = self._blur(event, best)
            blur = max(blurs[space], _SHRINK * blurs.get(space - 1, 0.0))
            can_sharpen = rounds_left and self._work(space + 1, time) <= _MOST_WORK_ON_BLUR
            if blur > rtol * abs(fine) and can_sharpen:
                space += 1  # whatever the check would say
                continue
            self._last[event] = best, check
            coarse = self._value(event, check).value
            change = max(abs(fine - coarse), blur) + correction_error
            if not math.isfinite(change + blur):
                break
            fixed = error + self._layout.cut_off + rtol * _RESERVE * abs(fine)
            least = rtol * _LEAST_ERROR * abs(fine) * self._layout.has_strips
            answer = Solution(min(max(fine, 0.0), 1.0), max(change + fixed, least))
            if answer.meets(rtol) or change < fixed - rtol * answer.value / 2:
                return answer
            if (
                not can_sharpen
                and abs(fine - coarse) + correction_error + fixed <= rtol * answer.value
            ):
                break  # only the blur is left
            between = coarse
            if self._plane.horizon < math.inf and blur <= abs(fine - coarse):
                between = self._value(event, check._replace(time=time)).value
            in_time = abs(between - coarse)
            in_space = max(abs(fine - between), blur)
            if correction_error > in_time:
                in_space += correction_error
            allowed = min(rtol * abs(fine) / 3, max(in_time, in_space))
            if in_time >= allowed and time == LEVELS - 1:
                break
            time += in_time >= allowed
            space += (in_space >= allowed) + (in_space > 30 * allowed)
        return answer._replace(error=min(2 * answer.error, 1.0))  # it is converging slowly

    def change(self, event: Event, nearby: Terms, by_the_check: bool) -> float | None:
        """On the same cells and claims, so that their errors cancel."""
        if self._kept is None or event not in self._last:
            return None
        either, insurer = self._kept[self._last[event][by_the_check]].change(nearby)
        return either if event == "either" else insurer

    def _work(self, space: int, time: int) -> float:
        edges = self._layout.edges(self._first_size * _SHRINK**space)
        across, up = (self._order * (len(each) - 1) for each in edges[:2])
        return across * up * (across + up) * (len(rule(self._plane.horizon, time).poles) + 1) / 4

    def _blur(self, event: Event, best: _Key) -> float:
        """The error from smearing a slanted strip of paths over the line where parties are level.

        It falls only as fast as the polynomials' resolution rises. The check has smaller cells and
        so about the same resolution, and cannot show it. A lower order on the same cells does.
        """
        layout, found = self._layout, self._solved[best]
        level = found.own.sum() - found.either > _OFTEN_TOGETHER * found.either
        matters = level and layout.shares_large_claims
        if best.order == 5:  # at a loose tolerance, these wider strips blur too little to matter
            matters |= level and layout.shares_claims
            matters |= event == "insurer" and (layout.is_close_run or layout.has_few_amounts)
        if not matters:
            return 0.0
        # Two orders can agree by chance on one event, so the other counts if it is as blurred.
        events: set[Event] = {event, "either"} if level else {event}
        gain = max(self._gain_from_the_last_order(each, best) for each in events)
        return _BLUR_PER_ORDER * gain * abs(self._value(event, best).value)

    def _gain_from_the_last_order(self, event: Event, key: _Key) -> float:
        """As a part of the answer."""
        sharper = self._value(event, key).value
        blunter = self._value(event, key._replace(order=key.order - 1)).value
        return abs(sharper - blunter) / max(abs(sharper), ABSOLUTE_FLOOR)

    def _value(self, event: Event, key: _Key) -> _Corrected:
        if key not in self._solved:
            size, checks = self._first_size * _SHRINK**key.space, key.checks
            across, up, alone = self._layout.edges(size * (_CHECK if checks else 1))
            meshes = Meshes(across, up, assemble(self._plane.alone.claims.tail, alone))
            jumps = self._layout.jumps(across, up, size * (1.3 if checks else 1))
            inversion = rule(self._plane.horizon, key.time)
            found = Solve(self._plane, meshes, key.order, jumps, inversion, self._rtol)
            self._solved[key] = found.ruins
            if self._kept is not None:
                self._kept[key] = found
        return self._corrected(event, self._solved[key])

    def _corrected(self, event: Event, found: Ruins) -> _Corrected:
        """One dimension shows the mesh's error in each party's own ruin, so take that out.

        It is in the answer as far as the party fails alone. Where both fail it may be or not.
        """
        value = found.either if event == "either" else found.insurer
        unsolved = found.unsolved * abs(value)
        if any(side.income < 0 for side in self._plane[:2]) or CERTAIN in self._own:
            return _Corrected(value, unsolved, 0.0)
        (exact, errors), own = np.array(self._own).T, np.maximum(found.own, 1e-150)
        known = np.array([each.meets(self._rtol) for each in self._own])
        misses = (exact - own) * known
        together = np.clip(own.sum() - found.either, 0, own.min()) / own
        weights, unsure = 1 - together * own[::-1] ** 2 / (own @ own), together
        if event == "insurer":  # what is left of it comes after the reinsurer's failure
            weights = np.array([1 - together[0], 0.0])
            unsure = np.array([together[0], min(max(value - weights[0] * own[0], 0) / own[1], 1)])
        beyond_errors = np.maximum(np.abs(misses) - errors, 0)
        impossible = max(own.max() - value, 0) if event == "either" else 0.0
        return _Corrected(
            float(value + weights @ misses),
            float(unsolved + weights @ np.where(known, errors, np.abs(exact - own))),
            float(0.3 * unsure @ beyond_errors + impossible),
        )
