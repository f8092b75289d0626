"""The part of a study file that describes the market."""

import inspect
import math
from pathlib import Path
from typing import Any

from treatyopt._core.checks import NON_NEGATIVE
from treatyopt._core.errors import choices
from treatyopt._core.forms import KeyedError, at_key, check_keys
from treatyopt._files.claims import read_claims
from treatyopt._model.arrivals import Poisson, Renewal
from treatyopt._model.claims import Claims
from treatyopt._model.families import law_of_family
from treatyopt._model.fit import fit_severity
from treatyopt._model.market import Market
from treatyopt._model.pareto_tail import ParetoTail
from treatyopt._model.parties import Investment, Party
from treatyopt._model.phase_type import PhaseType

_READING = list(inspect.signature(read_claims).parameters)[1:]


class Markets:
    """Builds the markets of one study, and reads each of its files once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.files: dict[str, Claims] = {}

    def market(self, document: dict[str, Any], resample: int | None = None) -> Market:
        parties = {
            name: _party(name, document[name])
            for name in ("insurer", "reinsurer")
            if name in document
        }
        premium = NON_NEGATIVE.check("premium", document["premium"])
        claims = self.claims("severity", document["severity"])
        if resample is not None:
            if claims is None:
                raise KeyedError("sweep.bootstrap needs a severity from a file of claims.")
            claims = claims.resample(seed=resample)
        severity = _law("severity", document["severity"], claims)
        return Market(
            severity=severity, arrivals=self._arrivals(document, claims), premium=premium, **parties
        )

    def claims(self, key: str, table: object) -> Claims | None:
        if not isinstance(table, dict) or not {"family", "file"} & table.keys():
            raise KeyedError(f'{key} needs family = "gamma" or the like, or file = "claims.csv".')
        if "file" not in table:
            return None
        check_keys(key, table, ["file", "fit", "tail_above", "maximum_loss", *_READING])
        options = {name: table[name] for name in _READING if name in table}
        if (request := repr([table["file"], options])) not in self.files:
            with at_key(key):
                self.files[request] = read_claims(self._folder / str(table["file"]), **options)
        return self.files[request]

    def _arrivals(self, document: dict[str, Any], claims: Claims | None) -> Poisson | Renewal:
        table = check_keys("arrivals", document.get("arrivals", {}), ["rate", "waits"])
        if not table and claims is not None and claims.rate:
            return Poisson(rate=claims.rate)
        if "waits" not in table:
            with at_key("arrivals"):
                return Poisson(**check_keys("arrivals", table, ["rate"], ["rate"]))
        if "rate" in table:
            raise KeyedError("arrivals takes a rate or waits, not both. The waits set the rate.")
        key = "arrivals.waits"
        return Renewal(waits=_law(key, table["waits"], self.claims(key, table["waits"])))


def _party(key: str, table: object) -> Party:
    arguments = dict(check_keys(key, table, ["capital", "fixed_cost", "investment"], ["capital"]))
    if "investment" in arguments:
        with at_key(within := f"{key}.investment"):
            asset = check_keys(within, arguments["investment"], ["drift", "volatility"], ["drift"])
            arguments["investment"] = Investment(**asset)
    if arguments["capital"] == "inf":
        arguments["capital"] = math.inf
    with at_key(key):
        return Party(**arguments)


def _law(key: str, table: dict[str, Any], claims: Claims | None) -> Any:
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
