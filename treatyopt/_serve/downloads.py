"""An option as a file to take away."""

import io
from collections.abc import Callable
from typing import Any, NamedTuple

from treatyopt._core.errors import InputError
from treatyopt._core.text import percent
from treatyopt._files.study import Study
from treatyopt._files.study_writing import with_a_treaty
from treatyopt._output.page import page
from treatyopt._output.summary import Summary
from treatyopt._output.workbook import workbook
from treatyopt._report.pack import Pack, Sources
from treatyopt._report.quote_request import quote_request
from treatyopt._report.writing import composed
from treatyopt._search.problem.trials import Trials
from treatyopt._search.running.compare import beside_the_named
from treatyopt._search.running.resources import Resources
from treatyopt._serve.board import Board
from treatyopt._serve.drafts import Draft


class Option(NamedTuple):
    study: Study
    board: Board
    name: str
    draft: Draft


class Download(NamedTuple):
    label: str
    ending: str  # of the file's name
    make: Callable[[Option], bytes]


def _study_file(option: Option) -> bytes:
    study, _, name, draft = option
    return with_a_treaty(study, name, draft.treaty, draft.capital).encode()


def _summary(option: Option) -> Summary:
    """It is evaluated as on the page, beside the study's own programmes at the same capital."""
    study, board, name, draft = option
    trials, pack = board.trials_at(draft.capital), board.pack
    others = {each.name: each.treaty for each in (pack.expiring, pack.recommended) if each}
    own = f"{name} (option)" if name.casefold() in ("expiring", "recommended") else name
    caps = {cap.name: cap.bound for cap in pack.bounds}
    problems = {
        key: Trials(trials.basis, treaty, trials.criteria.objectives, caps)
        for key, treaty in ({own: draft.treaty} | others).items()
    }
    result = beside_the_named(problems, {}, Resources())
    if own not in result.named:
        raise InputError(" ".join(result.notes))
    prices = "" if draft.price_level == 1 else f", at {percent(draft.price_level)} of the prices"
    return composed(
        Pack(result, None, None, Sources.of(study), own), f"{study.title}: {name}{prices}"
    )


def _saved(book: Any) -> bytes:
    book.save(data := io.BytesIO())
    return data.getvalue()


DOWNLOADS = {
    "study": Download("Study file", ".toml", _study_file),
    "pack": Download("Pack", ".html", lambda option: page(_summary(option)).encode()),
    "workbook": Download("Workbook", ".xlsx", lambda option: _saved(workbook(_summary(option)))),
    "request": Download(
        "Request for quotes",
        " request.xlsx",
        lambda option: _saved(quote_request(option.draft.treaty, option.board.market.currency)),
    ),
}
