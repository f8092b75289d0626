"""A file of unknown kind, read as claims, as events or as both."""

import inspect
from contextlib import suppress
from pathlib import Path
from typing import Any

from treatyopt._core.errors import InputError
from treatyopt._files.claims import read_claims
from treatyopt._files.claims.events import ModelOutputError
from treatyopt._files.events import names
from treatyopt._files.events.lines import Lines
from treatyopt._files.events.reader import read_events
from treatyopt._files.tables.frames import typed_sample
from treatyopt._files.tables.large import read_large_table
from treatyopt._files.tables.numbers import rough_value
from treatyopt._model.claims import Claims
from treatyopt._model.events import EventTable

_SLOW_AS_CLAIMS = 10_000_000  # bytes


def claims_or_events(
    path: Path, options: dict[str, Any], plot: bool
) -> tuple[Claims | None, EventTable | None]:
    """The plainest tables of events are lists of claims too. `options` are the command line's."""
    of_claims = [n for n in options if n not in inspect.signature(read_events).parameters]
    if plot:
        of_claims.append("plot")
    of_events = [n for n in options if n not in inspect.signature(read_claims).parameters]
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
    if {"simulated years", "event rates"} & {*columns.values()}:
        with suppress(InputError):
            return claims, read_events(path, **options)
    has_events = any(names.is_like(name, names.USES["events"][0]) for name in columns)
    if has_events and _layout(path, options) == "years":
        return None, read_events(path, **options)
    return claims, None


def _layout(path: Path, options: dict[str, Any]) -> str | None:
    """Whether the head of the file shows a catastrophe table of "years" or of "rates"."""
    sheet, separator = options.get("sheet"), options.get("separator")
    try:
        table = read_large_table(path, sheet, separator, None, names.is_expected, head_only=True)
    except InputError:
        if path.suffix.lower() in (".parquet", ".pq"):
            raise
        return None

    def having(*patterns: str) -> list[str]:
        return [name for name in table.header.names if names.is_like(name, "|".join(patterns))]

    def starts_low(name: str) -> bool:  # as calendar years do not, even of two digits
        values = [rough_value(cell) for cell in typed_sample(table.cells[name])]
        return any(v < 1800 for v in values) and not all(10 <= v < 100 for v in values)

    has_events = having(*names.USES["events"][:2], *names.USES["period weights"])
    if having(names.CLAIM):
        return None
    years = having(*names.USES["years"]) if has_events else having(names.TRIAL)
    if any(map(starts_low, years)):
        return "years"
    has_rates = having(*names.USES["rates"]) and (has_events or having("id"))
    return "rates" if has_rates or table.separator is table.sheet is None else None


def _lines(texts: list[str]) -> Lines:
    if not any("=" in text for text in texts) and len(texts) <= 1:
        return texts[0] if texts else None
    try:
        pairs = [text.rsplit("=", 1) if "=" in text else [text, "1"] for text in texts]
        return {name.strip(): float(multiple) for name, multiple in pairs}
    except ValueError:
        raise InputError("Each of `lines` must be a name, or be like storm=0.5.") from None
