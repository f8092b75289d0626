"""The best from here: keep the terms that were touched, and search the rest."""

import math
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from treatyopt._core.errors import InputError, silenced
from treatyopt._core.terms import Range, is_open
from treatyopt._core.text import significant
from treatyopt._report.sections.what_if import step_of
from treatyopt._report.wording import plain
from treatyopt._results.decision import Decision, decide
from treatyopt._search.problem.trials import Trials
from treatyopt._search.running.batch import trace_one
from treatyopt._search.running.resources import Resources
from treatyopt._search.strategies.settings import POINTS_WHEN_COMPARING, Settings
from treatyopt._serve.board import Board
from treatyopt._serve.drafts import Draft, Row, rows_of
from treatyopt._treaties.quota_share import QuotaShare
from treatyopt._treaties.treaty import Treaty, follows_its_terms
from treatyopt_solvers.threads import stopping_on

_OF_THE_PRICE = {"premium", "pricing"}


def open_terms(draft: Draft, templates: Sequence[Treaty]) -> list[dict[str, Any]]:
    """For each cover, those that were not touched, over the ranges of the study's like cover."""
    searched = [
        row.cover
        for each in templates
        if each.has_open_terms or None in each.prices()
        for row in rows_of(each)
    ]
    found = []
    for place, row in enumerate(draft.rows):
        like = next((each for each in searched if _kind(each) == _kind(row.cover)), None)
        if like:
            searched.remove(like)
            terms = _as_in_the_study(row, like, is_alone=len(draft.rows) == 1)
        else:
            in_a_tower = any(each.beside for each in draft.rows[place : place + 2])
            terms = dict(_around(row.cover, in_a_tower))
        found.append({name: own for name, own in terms.items() if name not in row.touched})
    return found


def _kind(cover: Any) -> object:
    return type(cover), frozenset(getattr(cover, "lines", None) or ()), getattr(cover, "per", None)


def _as_in_the_study(row: Row, like: Any, is_alone: bool) -> dict[str, Any]:
    terms = {name: getattr(like, name) for name in like.form.keys}
    terms = {name: own for name, own in terms.items() if is_open((own,))}
    if getattr(row.cover, "retention", None) == "stacked":
        terms.pop("retention", None)
    if row.touched & _OF_THE_PRICE:
        terms.pop("premium", None)
    elif like.premium is None and is_alone:
        terms["premium"] = None
    # At a price that was quoted for these terms, a search would take more cover for nothing.
    is_priced = follows_its_terms(row.cover.premium) or row.cover.premium == like.premium
    return terms if is_priced or "premium" in terms else {}


def _around(cover: Any, in_a_tower: bool) -> Iterator[tuple[str, Range]]:
    """From half of each term to twice it, for a cover that the study does not search."""
    if not follows_its_terms(cover.premium):
        return
    if isinstance(cover, QuotaShare):
        yield "ceded_share", Range(0, min(max(2 * cover.ceded_share, 0.5), 1), 0.05)  # type: ignore[operator]
    for name in ("retention", "limit"):
        amount = getattr(cover, name, None)
        can_move = not in_a_tower or getattr(cover, "retention", None) == "stacked"
        if can_move and isinstance(amount, float) and 0 < amount < math.inf:
            step = step_of(amount)
            low = significant(amount - step * (amount / 2 // step), 12)
            yield name, Range(low, 2 * amount, step)


class Search:
    """It runs on a thread of its own, and leaves a core for the page."""

    def __init__(self, board: Board, draft: Draft, templates: Sequence[Treaty]) -> None:
        self._board, self._draft, self._stop = board, draft, threading.Event()
        self._open = open_terms(draft, templates)
        if not any(self._open):
            raise InputError(
                "No term is left to search. Release one that you changed, or give a cover a price "
                "that follows its terms, such as a curve or a loading."
            )
        self.progress, self.found = "Starting", list[Draft]()
        self.thread = threading.Thread(target=self._run, daemon=True)
        self.thread.start()

    def cancel(self) -> None:
        self._stop.set()

    def _run(self) -> None:
        try:
            with silenced(), stopping_on(self._stop):
                found = self._with_terms_of(self._best())
            self.found.append(found)
            self.progress = "This is the best that was found, with the pinned terms as they were."
        except KeyboardInterrupt:
            self.progress = "The search was cancelled."
        except InputError as error:
            self.progress = plain(error)
        except Exception:
            self.progress = "The search failed. The terminal says why."
            raise

    def _best(self) -> Treaty:
        pack, draft = self._board.pack, self._draft
        rows = [
            replace(row, cover=replace(row.cover, **terms))
            for row, terms in zip(draft.rows, self._open, strict=True)
        ]
        trials, decision = (
            self._board.trials_at(draft.capital),
            pack.decision or Decision(rule="knee"),
        )
        criteria = trials.criteria
        caps: Mapping[Any, float] = {cap.name: cap.bound for cap in pack.bounds}
        objectives = [decision.objective] if decision.objective else criteria.objectives
        problem = Trials(trials.basis, draft.with_rows(rows).treaty, objectives, caps)
        resources = Resources(workers=1, show=self._show, stop=self._stop)
        front = trace_one(problem, Settings(points=POINTS_WHEN_COMPARING), resources)
        chosen = front.points[0] if decision.objective else decide(decision, front)
        if chosen is None:
            raise InputError("No treaty from here meets the study’s rule.")
        return chosen.treaty

    def _show(self, text: str) -> None:
        self.progress = text

    def _with_terms_of(self, best: Treaty) -> Draft:
        draft, rows = self._draft, []
        for row, terms, member in zip(draft.rows, self._open, best.members(), strict=True):
            as_priced = member.scale_prices(1 / (draft.price_level * row.price_level))
            own = {name: getattr(as_priced, name) for name in terms}
            rows.append(replace(row, cover=replace(row.cover, **own)))
        return draft.with_rows(rows)
