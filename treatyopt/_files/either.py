"""A file of unknown kind, read as claims, as events, as both, or as a risk profile."""

import inspect
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

from treatyopt._core.errors import InputError
from treatyopt._files.claims import names, read_claims
from treatyopt._files.claims.events import ModelOutputError, numbered_years
from treatyopt._files.events import meanings
from treatyopt._files.events.lines import Lines
from treatyopt._files.events.reader import read_events
from treatyopt._files.profiles import meanings as profile_meanings
from treatyopt._files.profiles.reader import ProfileTable, read_table
from treatyopt._files.tables.headings import read_heading
from treatyopt._files.tables.opening import Format, open_table
from treatyopt._files.tables.rows import Rows
from treatyopt._model.claims import Claims
from treatyopt._model.events import EventTable

_SLOW_AS_CLAIMS = 10_000_000  # bytes
_ONLY_OF_PROFILES = ("loss_ratio", "curve", "premium", "unit", "percent")
_ONLY_OF_EVENTS = {each.name for each in meanings.MEANINGS} - {"date", "rate"}


def as_a_profile(path: Path, options: dict[str, Any]) -> ProfileTable | None:
    """If the options or the headings show it to be one."""
    own = {*inspect.signature(read_table).parameters}
    form = {name: options.get(name) for name in ("sheet", "separator", "decimal")}
    others = [name for name in options if name not in {*own, *form}]
    only_its_own = [name for name in options if name in _ONLY_OF_PROFILES]
    if others and only_its_own:
        raise InputError(f"`{only_its_own[0]}` is for a risk profile, but `{others[0]}` is not.")
    if not (only_its_own or "premium" in options.get("columns", {}).values()):
        try:
            head = open_table(
                path, Format(**form), profile_meanings.is_expected, large=True, head_only=True
            )
        except InputError:
            return None
        if others or not profile_meanings.are_of_a_profile(list(head.header.names)):
            return None
    return read_table(path, Format(**form), **{k: v for k, v in options.items() if k in own})


def claims_or_events(
    path: Path, options: dict[str, Any], plot: bool
) -> tuple[Claims | None, EventTable | None]:
    """The plainest tables of events are lists of claims too. `options` are the command line's."""
    of_claims = [n for n in options if n not in inspect.signature(read_events).parameters]
    if plot:
        of_claims.append("plot")
    of_events = [n for n in options if n not in inspect.signature(read_claims).parameters]
    if {*options.get("columns", {}).values()} & _ONLY_OF_EVENTS:
        of_events.append("columns")
    if of_claims and of_events:
        raise InputError(
            f"`{of_claims[0]}` is for claims, and `{of_events[0]}` is for a catastrophe model's "
            "table. Leave one out."
        )
    if of_events:
        options = options | {"lines": _lines(options.get("lines", []))}
        return None, read_events(path, **options)
    is_large = path.is_file() and path.stat().st_size > _SLOW_AS_CLAIMS
    if is_large and not of_claims and _layout(path, options) == "years":
        return None, read_events(path, **options)
    try:
        claims = read_claims(path, **options)
    except InputError as error:
        layout = _layout(path, options)
        if not (layout or isinstance(error, ModelOutputError)):
            raise
        if not of_claims:
            return None, read_events(path, **options)
        raise InputError(
            f"`{of_claims[0]}` is for claims. Leave it out to read the file as a catastrophe "
            f"model's table. As claims, it is refused: {error}"
        ) from None
    columns = claims.source.columns if claims.source and not of_claims else {}
    has_events = any(read_heading(name).is_like(meanings.EVENT) for name in columns)
    if {"simulated years", "event rates"} & {*columns.values()}:
        with nullcontext() if has_events else suppress(InputError):
            return claims, read_events(path, **options)
    if has_events and _layout(path, options) == "years":
        return None, read_events(path, **options)
    return claims, None


def _layout(path: Path, options: dict[str, Any]) -> str | None:
    """Whether the head of the file shows a catastrophe table of "years" or of "rates"."""
    form = Format(sheet=options.get("sheet"), separator=options.get("separator"))
    try:
        table = open_table(path, form, meanings.is_expected, large=True, head_only=True)
        rows = Rows(table, path, "events", None)
    except InputError:
        if path.suffix.lower() in (".parquet", ".pq"):
            raise
        return None
    if any(names.role(name) == "label" for name in rows.unused(names.CLAIM_ID)):
        return None
    has_events = rows.unused(meanings.any_of(meanings.EVENTS, meanings.WEIGHTS))
    years = numbered_years(rows)
    if years and (years.is_certain or (has_events and years.low < 10)):
        return "years"
    has_rates = has_events and rows.unused(meanings.any_of(meanings.RATES))
    return "rates" if has_rates or table.separator is table.sheet is None else None


def _lines(texts: list[str]) -> Lines:
    if not any("=" in text for text in texts) and len(texts) <= 1:
        return texts[0] if texts else None
    try:
        pairs = [text.rsplit("=", 1) if "=" in text else [text, "1"] for text in texts]
        return {name.strip(): float(multiple) for name, multiple in pairs}
    except ValueError:
        raise InputError("Each of `lines` must be a name, or be like storm=0.5.") from None
