"""Sorting the rows of a table into events, fast."""

from typing import NamedTuple

import numpy as np

from treatyopt._core.typing import Array
from treatyopt._files.events.lines import Entries
from treatyopt._files.tables.cells import Mask
from treatyopt._files.tables.rows import Codes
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

    def first_rows(self, entries: Entries) -> Codes:
        """Of each event."""
        return entries.rows[self.order[self.firsts[self.starts[:-1]]]]


def combined(*keys: Codes) -> Codes:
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
    key = combined(occurrence[entries.rows], entries.lines.astype(np.int64))
    order = np.argsort(key)
    is_first = changes(key[order])
    if not is_first.all():  # the sums must not depend on how a machine sorts ties
        order = np.sort(is_first.cumsum() * len(key) + order) % len(key)
    firsts = np.flatnonzero(is_first)
    events = changes(occurrence[entries.rows[order[firsts]]])
    return Groups(order, firsts, np.flatnonzero(np.append(events, True)))


def changes(values: Codes) -> Mask:
    return np.append(True, values[1:] != values[:-1])
