"""Which rows are one occurrence of one event."""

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
        keys.append((np.nan_to_num(times) * 2**14).astype(np.int64))  # much finer than a day
    ids = [rows.codes(name) for name, use in rows.uses.items() if use in ("events", "occurrences")]
    if not ids:
        is_parted = "lines" in rows.columns or rows.named_like(names.PART)
        (rows.warnings if is_parted else rows.notes).append(
            "No column names the events, so each row is one. If one does, give `event_column`."
        )
        return _combined(*keys, np.arange(len(rows)))
    key = _combined(*keys, *ids)
    if ids[0].max() + 1 == len(rows) or not (shared := _are_shared(key)).any():
        return key
    is_oasis = bool(rows.named_like(names.SUMMARY))
    parts = [rows.codes(name, blanks=True)[shared] for name in _parts(rows, key, shared)]
    alike = _combined(key[shared], *parts)
    again = np.zeros(len(rows), dtype=np.int64)
    if _are_shared(alike).any():
        again[shared] = pd.Series(alike).groupby(alike, sort=False).cumcount()
    if not again.any():
        return key
    # A model may draw one event twice in a year, and Oasis has one row for each summary.
    may_recur = years is not None and (times is None or is_oasis)
    separate = repeats == "separate" if repeats else may_recur
    (rows.notes if repeats else rows.warnings).append(
        f"Some rows repeat an event, with nothing to tell them apart ({rows.listed(again > 0)}). "
        + ("Each is another occurrence." if separate else "They are added up.")
        + f' Otherwise give `repeats` = "{"sum" if separate else "separate"}".' * (not repeats)
    )
    return _combined(key, again) if separate else key


def _are_shared(key: Codes) -> Mask:
    order = np.argsort(key)
    same = np.diff(key[order]) == 0
    shared = np.zeros(len(key), dtype=bool)
    shared[order[1:][same]] = shared[order[:-1][same]] = True
    return shared


def _parts(rows: Rows, key: Codes, shared: Mask) -> list[str]:
    """The columns that tell the rows of one occurrence apart, such as its lines and regions."""
    found = [rows.columns["lines"]] if "lines" in rows.columns else []
    for name in rows.named_like(".*"):
        if names.is_like(name, names.PART) or not any(map(is_value, rows.samples[name])):
            codes = pd.Series(rows.codes(name, blanks=True)[shared])
            if (codes != codes.groupby(key[shared], sort=False).transform("first")).any():
                found.append(name)
                rows.uses[name] = "parts"
                rows.notes.append(f"An event's losses are added up over {name!r}.")
    return found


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
    order = np.argsort(key, kind="stable")
    firsts = np.flatnonzero(_changes(key[order]))
    del key
    events = _changes(occurrence[entries.rows[order[firsts]]])
    return Groups(order, firsts, np.flatnonzero(np.append(events, True)))


def _changes(values: Codes) -> Mask:
    return np.append(True, values[1:] != values[:-1])
