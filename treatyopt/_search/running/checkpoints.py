"""Finished fronts, filed under a digest of all that they depend on."""

import hashlib
import marshal
from contextlib import suppress
from pathlib import Path
from typing import Any

from treatyopt._core.errors import InputError
from treatyopt._engines.method import LOOSE
from treatyopt._results import storage
from treatyopt._results.front import Front
from treatyopt._search.problem.objectives import axis_of
from treatyopt._search.problem.trials import Trials
from treatyopt._search.running.journal import Journal
from treatyopt._search.strategies.settings import Settings
from treatyopt._version import __version__

_MARSHAL_VERSION = 2  # later ones depend on reference counts


class Checkpoint:
    def __init__(self, folder: Path, trials: Trials, settings: Settings) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._path = folder / f"{_digest(trials, settings)}.json"

    def load(self) -> Front | None:
        """None if it is absent, damaged or edited."""
        if not self._path.exists():
            return None
        from treatyopt._results.loading import read  # pydantic is slow to import

        with suppress(InputError):
            if isinstance(front := read(self._path, sealed=True), Front):
                return front
        return None

    def journal(self) -> Journal:
        return Journal(self._path.with_suffix(".journal"))

    def save(self, front: Front) -> None:
        storage.write(self._path, "front", front, sealed=True)
        self._path.with_suffix(".journal").unlink(missing_ok=True)


def _digest(trials: Trials, settings: Settings) -> str:
    basis, space, criteria = trials.basis, trials.space, trials.criteria
    parts: list[Any] = [
        __version__,
        settings,
        space.template,
        basis.market.digest(),
        basis.horizon,
        basis.method,
        basis.confidence,
        basis.ruin_at,
        len(criteria.objectives),
    ]
    if basis.years.rarest:  # a study's decision may have asked for more years
        parts.append(basis.years.rarest)
    parts += [(name, market.digest()) for name, market in basis.views.items()]
    parts += [(capped.name, bound) for capped, bound in criteria.caps]
    for objective in criteria.measured:
        parts += [axis_of(objective), objective.method]
        if code := getattr(objective.function, "__code__", None):
            wherever_it_is_written = code.replace(co_filename="", co_firstlineno=1)
            parts.append(marshal.dumps(wherever_it_is_written, _MARSHAL_VERSION))
    if any(objective.function for objective in criteria.measured):
        # A function may lean on anything, so its values at a few treaties are part of it too.
        for part in (0.13, 0.52, 0.91):
            with suppress(InputError):
                parts.append(trials(space.low + part * space.box.widths, LOOSE).estimates)
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
