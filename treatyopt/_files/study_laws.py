"""The laws of a study file: families, claims files and their fits."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from treatyopt._core.errors import choices
from treatyopt._core.forms import KeyedError, at_key, check_keys
from treatyopt._model.claims import Claims
from treatyopt._model.families import law_of_family
from treatyopt._model.fit import fit_severity
from treatyopt._model.pareto_tail import ParetoTail
from treatyopt._model.phase_type import PhaseType

_FILES = ("index", "exposure")  # options that may name a file of their own


def options_of(reader: Callable[..., Any]) -> list[str]:
    """Readers are imported where they are used, since they load pandas."""
    return list(inspect.signature(reader).parameters)[1:]


class ClaimsFiles(dict[str, Claims]):
    """Reads each file of a study once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def of(self, key: str, table: object) -> Claims | None:
        """The claims behind the table of a law, if it has any."""
        if not isinstance(table, dict) or not {"family", "file"} & table.keys():
            raise KeyedError(f'{key} needs family = "gamma" or the like, or file = "claims.csv".')
        if "file" not in table:
            return None
        from treatyopt._files.claims import read_claims

        check_keys(
            key, table, ["file", "fit", "tail_above", "maximum_loss", *options_of(read_claims)]
        )
        options = {name: table[name] for name in options_of(read_claims) if name in table}
        if (request := repr([table["file"], options])) not in self:
            options |= {
                k: self._folder / options[k] for k in _FILES if isinstance(options.get(k), str)
            }
            with at_key(key):
                self[request] = read_claims(self._folder / str(table["file"]), **options)
        return self[request]

    def listing(self, key: str, table: object) -> Claims:
        """Past losses that no law is made from."""
        from treatyopt._files.claims import read_claims

        given = {"file": table} if isinstance(table, str) else table
        claims = self.of(key, check_keys(key, given, ["file", *options_of(read_claims)], ["file"]))
        assert claims is not None
        return claims


def law_of(key: str, table: dict[str, Any], claims: Claims | None) -> Any:
    with at_key(key):
        if claims is not None:
            return _fitted(key, table, claims)
        if table["family"] == "phase_type":
            check_keys(key, table, ["family", "start", "generator"], ["start", "generator"])
            return PhaseType(start=table["start"], generator=table["generator"])
        parameters = {name: value for name, value in table.items() if name != "family"}
        return law_of_family(str(table["family"]), parameters)


def _fitted(key: str, table: dict[str, Any], claims: Claims) -> Any:
    wanted, maximum = table.get("fit"), table.get("maximum_loss")
    if wanted == "pareto_tail":
        return ParetoTail(claims=claims, above=table.get("tail_above"), maximum_loss=maximum)
    if "tail_above" in table:
        raise KeyedError(f'{key}.tail_above needs fit = "pareto_tail" beside it.')
    if wanted is None and maximum is not None:
        raise KeyedError(f'{key}.maximum_loss needs a fit beside it, such as fit = "pareto_tail".')
    if wanted is None:
        return claims
    fits = fit_severity(claims, maximum_loss=maximum)
    known = {"best": fits[0]} | {fit.family: fit for fit in fits}
    if str(wanted) not in known:
        raise KeyedError(
            f"{key}.fit cannot be {wanted!r}. {choices(str(wanted), [*known, 'pareto_tail'])}"
        )
    return known[wanted].severity
