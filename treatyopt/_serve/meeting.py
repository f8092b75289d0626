"""What the page can ask for. Each request holds its whole draft, so none depends on another."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import Field

from treatyopt._core.errors import InputError
from treatyopt._core.recent import Recent
from treatyopt._core.text import capitalised
from treatyopt._files.study import Study
from treatyopt._output.page import templates
from treatyopt._report.pack import Pack
from treatyopt._report.wording import plain
from treatyopt._results.result import Result
from treatyopt._results.summary.terms import notation
from treatyopt._serve import controls, covers
from treatyopt._serve.best import Search
from treatyopt._serve.board import Board, Tried
from treatyopt._serve.controls import Control, Typed
from treatyopt._serve.downloads import DOWNLOADS, Option
from treatyopt._serve.drafts import Draft, StoredDraft, Strict, prices_of
from treatyopt._serve.options import Options

Reply = dict[str, Any]
Edits = Mapping[str, Typed]  # by the names of their controls, with the latest last


class Question(Strict):
    draft: StoredDraft | None = None
    edits: dict[str, Typed] = Field(default_factory=dict)
    action: Literal[
        "change", "settle", "start", "open", "add", "remove", "release", "keep", "delete", "search"
    ] = "change"
    subject: str = ""  # of the action


class Group(NamedTuple):
    """The controls of a cover, or with no place those of the circumstances."""

    place: int | None
    key: int
    controls: dict[str, Control]


class RefusedError(InputError):
    def __init__(self, messages: Mapping[str, str]) -> None:
        super().__init__(" ".join(messages.values()))
        self.messages = messages  # by control


class Meeting:
    def __init__(self, study: Study, result: Result, folder: Path) -> None:
        self._study, self._board = study, Board(Pack.of_a_study(result, study))
        self._prices, self._capital = prices_of(study), self._board.market.insurer.capital
        self._options = Options(folder / f"{Path(study.file).stem}.options.json")
        self._tried_options, self._search = Recent(24), list[Search]()
        self._templates = templates(__package__)
        self._options.read()  # a damaged file is refused now, and never written over

    def page(self, nonce: str) -> str:
        return self._templates.get_template("meeting.html").render(
            title=self._study.title,
            currency=self._board.market.currency,
            starts=list(self._board.starts),
            additions=list(covers.additions(self._board.market)),
            nonce=nonce,
        )

    def ask(self, question: Question) -> Reply:
        """A refusal has `errors` by control, and "" stands for the action itself."""
        try:
            return self._reply(question)
        except RefusedError as error:
            return {"errors": error.messages}
        except InputError as error:
            return {"errors": {"": _in_words(error)}}

    def _reply(self, question: Question) -> Reply:
        action, subject, board = question.action, question.subject, self._board
        if action == "delete":
            self._options.delete(subject)
            return {"options": self._kept()}
        if action == "open":
            return self._whole(self._opened(self._option(subject)))
        if action == "start" or question.draft is None:
            treaty = board.starts.get(subject) or next(iter(board.starts.values()))
            return self._whole(board.draft_of(treaty)) | {"options": self._kept()}
        draft, edits = self._opened(question.draft), question.edits
        if action == "remove":
            edits = {name: own for name, own in edits.items() if name.partition(".")[0] != subject}
        tried = self._with_edits(draft, edits)
        if action == "change":
            return self._figures(tried)
        draft = tried.draft
        if action == "keep":
            self._options.keep(subject, self._stored(draft))
            return self._whole(draft) | {"options": self._kept()}
        if action == "add":
            draft = covers.with_a_cover(draft, subject, board.market, self._prices)
        elif action == "remove" and subject.isdecimal():
            draft = covers.without_a_cover(draft, int(subject))
        elif action == "release":
            draft = draft.with_rows([_released(row, subject) for row in draft.rows])
        elif action == "search":
            self.cancel()
            self._search[:] = [Search(board, draft, self._templates_in_order())]
        return self._whole(draft)

    def _templates_in_order(self) -> list[Any]:
        """That of the recommended programme comes first."""
        pack, treaties = self._board.pack, self._study.treaties
        own = [name for name, front in pack.fronts.items() if pack.chosen in front.points]
        return [treaties[name] for name in sorted(treaties, key=lambda name: name not in own)]

    def progress(self) -> Reply:
        for search in self._search:
            is_running = search.thread.is_alive()
            found = self._whole(search.found[0]) if search.found and not is_running else {}
            return {"running": is_running, "progress": search.progress} | found
        return {"running": False, "progress": ""}

    def cancel(self) -> Reply:
        for search in self._search:
            search.cancel()
        return {}

    def download(self, kind: str, name: str) -> bytes:
        if kind not in DOWNLOADS:
            raise InputError(f"There is no download {kind!r}.")
        draft = self._opened(self._option(name))
        return DOWNLOADS[kind].make(Option(self._study, self._board, name, draft))

    def _option(self, name: str) -> StoredDraft:
        if (found := self._options.read().get(name)) is None:
            raise InputError(f"There is no option “{name}” any more. Load the page again.")
        return found

    def _opened(self, stored: StoredDraft) -> Draft:
        return stored.opened(self._prices, self._capital)

    def _stored(self, draft: Draft) -> StoredDraft:
        return StoredDraft.of(draft, self._prices, self._capital)

    def _groups(self, draft: Draft, tried: Tried | None = None) -> Iterator[Group]:
        @cache
        def premiums() -> list[float]:
            found = (tried or self._board.tried(draft)).first.calculation.case.contract.premiums
            return [premium / draft.price_level for premium in found]

        found = controls.of_the_circumstances(draft, self._board.views)
        yield Group(None, 0, {each.term: each for each in found})
        for place, row in enumerate(draft.rows):
            pricings = covers.pricings(row.cover, self._prices, lambda k=place: premiums()[k])  # type: ignore[misc]
            found = controls.of_a_cover(draft, place, self._board.market, pricings)
            yield Group(place, row.key, {each.term: each for each in found})

    def _with_edits(self, draft: Draft, edits: Edits) -> Tried:
        if not edits:
            return self._board.tried(draft)
        groups, values, refused = list(self._groups(draft)), {}, {}
        for group in groups:
            for term, control in group.controls.items():
                if (name := f"{group.key}.{term}") in edits:
                    try:
                        if isinstance(edits[name], list) != (control.kind == "several"):
                            raise InputError("Load the page again.")
                        values[name] = group.place, term, control.read(edits[name])
                    except InputError as error:
                        refused[name] = _in_words(error)
        if refused:
            raise RefusedError(refused)

        def tried_with(names: list[str]) -> Tried:
            changed = draft
            for group in groups:
                own = {values[k][1]: values[k][2] for k in names if values[k][0] == group.place}
                changed = controls.with_values(changed, group.place, own) if own else changed
            return self._board.tried(changed)

        names = [name for name in edits if name in values]
        try:
            return tried_with(names)
        except InputError as error:
            whole = _in_words(error)
        # The fault lies with the latest edit without which all is well, or else with several.
        for name in reversed(names):
            with suppress(InputError):
                tried_with([other for other in names if other != name])
                refused = {name: whole}
                break
        for name in () if refused else names:
            try:
                tried_with([name])
            except InputError as error:
                refused[name] = _in_words(error)
        raise RefusedError(refused or {[*names, ""][max(len(names) - 1, 0)]: whole})

    def _figures(self, tried: Tried) -> Reply:
        groups, names = list(self._groups(tried.draft, tried)), tried.first.treaty.cover_names()
        titles = zip(tried.draft.rows, names, tried.first.treaty.parts(), strict=False)
        return {
            "figures": self._render("figures.html", answer=self._board.answer(tried)),
            "values": {f"{g.key}.{k}": own.value for g in groups for k, own in g.controls.items()},
            "titles": {row.key: _title(name, part) for row, name, part in titles},
            "pinned": {
                row.key: _pinned(row, groups[k]) for k, row in enumerate(tried.draft.rows, 1)
            },
        }

    def _whole(self, draft: Draft) -> Reply:
        """With new controls, for a draft whose covers or kinds of price may have changed."""
        tried = self._board.tried(draft)
        form = self._render("controls.html", groups=list(self._groups(draft, tried)))
        return self._figures(tried) | {"draft": self._stored(draft).model_dump(), "controls": form}

    def _kept(self) -> str:
        tried, texts = [], {}
        for name, stored in self._options.read().items():
            try:
                make = partial(self._board.tried, self._opened(stored), name)
                tried.append(self._tried_options.get((name, stored.model_dump_json()), make))
                texts[name] = capitalised(notation(tried[-1].first.treaty))
            except InputError as error:  # it stays in the file, in case the study changes back
                texts[name] = f"It does not fit the study as it now stands. {_in_words(error)}"
        table = self._board.table("The options side by side", tried) if tried else None
        return self._render("options.html", table=table, options=texts, downloads=DOWNLOADS)

    def _render(self, name: str, **values: object) -> str:
        return self._templates.get_template(name).render(**values)


def _released(row: Any, key: str) -> Any:
    return replace(row, touched=frozenset()) if str(row.key) == key else row


def _title(name: str | None, part: Any) -> str:
    return f"{name}: {part.notation()}" if name else capitalised(part.notation())


def _pinned(row: Any, group: Group) -> str:
    touched = (own.label for k, own in group.controls.items() if k.partition(".")[0] in row.touched)
    return ", ".join(touched)


def _in_words(error: InputError) -> str:
    """For a reader who knows no Python."""
    text = re.sub(r"\b[A-Z]\w+\.([a-z_]+)\b", lambda found: f"the {found[1]}", plain(error))
    return capitalised(re.sub(r"(?<=[a-z])_(?=[a-z])", " ", text))
