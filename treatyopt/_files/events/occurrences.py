"""Which rows are one occurrence of one event."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from treatyopt._core.typing import Array
from treatyopt._files.events import names
from treatyopt._files.events.lines import Entries
from treatyopt._files.events.rows import Codes, Rows
from treatyopt._files.tables.cells import Mask
from treatyopt._files.tables.header import is_value
from treatyopt._model.events import EventLosses


class Groups(NamedTuple):
    """The entries in the order of their events, with those on one line to be added up."""

    order: Codes
    firsts: Codes  # the places in `order` at which an event's line starts
    starts: Codes  # the places in `firsts` at which an event starts, and the end

    def add(self, values: Array) -> Array:
        return np.add.reduceat(values[self.order], self.firsts)

    def losses(self, entries: Entries) -> EventLosses:
        return EventLosses(self.starts, entries.lines[self.leaders], self.add(entries.amounts))

    @property
    def leaders(self) -> Codes:
        """The first entry of each sum."""
        return self.order[self.firsts]


def occurrences(rows: Rows, years: Codes | None, times: Array | None, repeats: str | None) -> Codes:
    """A number for each row, which is equal within an occurrence and rises with time."""
    keys = [] if years is None else [years]
    if times is not None:
        keys.append((np.nan_to_num(times) * 512).astype(np.int64))  # finer than a day
    ids = [rows.codes(name) for name, use in rows.uses.items() if use in ("events", "occurrences")]
    if not ids:
        is_parted = "lines" in rows.columns or rows.named_like(names.PART)
        (rows.warnings if is_parted else rows.notes).append(
            "No column names the events, so each row is one. If one does, give `event_column`."
        )
        return _combined(*keys, np.arange(len(rows)))
    key = _combined(*keys, *ids)
    line = [rows.codes(rows.columns["lines"])] if "lines" in rows.columns else []
    alike = _combined(key, *line)
    if _changes(np.sort(alike)).all():
        return key
    is_oasis = bool(rows.named_like(names.SUMMARY))
    alike = _combined(alike, *_parts(rows, alike))
    if _changes(np.sort(alike)).all():
        return key
    again = np.asarray(pd.Series(alike).groupby(alike, sort=False).cumcount(), dtype=np.int64)
    # A model may draw one event twice in a year, and Oasis has one row for each summary.
    may_recur = years is not None and (times is None or is_oasis)
    separate = repeats == "separate" if repeats else may_recur
    other = "sum" if separate else "separate"
    (rows.notes if repeats else rows.warnings).append(
        f"Some rows repeat an event, with nothing to tell them apart ({rows.listed(again > 0)}). "
        + ("Each is another occurrence." if separate else "They are added up.")
        + ("" if repeats else f' Otherwise give `repeats` = "{other}".')
    )
    return _combined(key, again) if separate else key


def _parts(rows: Rows, key: Codes) -> Iterator[Codes]:
    """The columns that tell apart some rows of one `key`, as regions do."""
    order = np.argsort(key)
    for name in rows.named_like(".*"):
        if names.is_like(name, names.PART) or not any(map(is_value, rows.samples[name])):
            codes = rows.codes(name, blanks=True)
            if (_changes(codes[order]) & ~_changes(key[order])).any():
                rows.uses[name] = "parts"
                rows.notes.append(f"An event's losses are added up over {name!r}.")
                yield codes


def _combined(*keys: Codes) -> Codes:
    """One key that sorts as these do in turn."""
    whole = keys[0].astype(np.int64)
    for key in keys[1:]:
        size = int(key.max()) + 1
        if (int(whole.max()) + 1) * size >= 2**63:
            whole = np.unique(whole, return_inverse=True)[1]
        whole *= size
        whole += key
    return whole


def grouped(occurrence: Codes, entries: Entries) -> Groups:
    key = _combined(occurrence[entries.rows], entries.lines.astype(np.int64))
    order = np.argsort(key)
    is_first = _changes(key[order])
    if not is_first.all():  # the sums must not depend on how a machine sorts ties
        order = np.sort(is_first.cumsum() * len(key) + order) % len(key)
    firsts = np.flatnonzero(is_first)
    events = _changes(occurrence[entries.rows[order[firsts]]])
    return Groups(order, firsts, np.flatnonzero(np.append(events, True)))


def _changes(values: Codes) -> Mask:
    return np.append(True, values[1:] != values[:-1])
