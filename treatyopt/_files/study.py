"""Study files. docs/files.md describes the format."""

import hashlib
import re
import tomllib
from concurrent.futures import Executor
from dataclasses import fields, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from treatyopt._core import forms
from treatyopt._core.checks import check_type, whole_number
from treatyopt._core.errors import InputError, choices
from treatyopt._core.files import USE_SLASHES, read_text
from treatyopt._core.forms import KeyedError, at_key, build, check_keys, from_table, kinds_in
from treatyopt._core.text import printable
from treatyopt._core.views import about_the_view
from treatyopt._engines.method import Method
from treatyopt._engines.simulated_years import SimulatedYears
from treatyopt._evaluation.calculation import Basis
from treatyopt._evaluation.deal import check_table_of_costs
from treatyopt._evaluation.evaluation import Evaluation, evaluate
from treatyopt._files.study_changes import changed, flat, of_each_view
from treatyopt._files.study_market import MARKET_KEYS, Markets, rated
from treatyopt._files.study_prices import NESTED, PRICES, TREATIES, Prices
from treatyopt._files.study_rule import StudyRule
from treatyopt._model.market import Market
from treatyopt._model.units import check_market_units
from treatyopt._results.comparison import Comparison
from treatyopt._results.decision import Decision, check_decision, with_its_choice
from treatyopt._results.front import Front
from treatyopt._results.notes import Note
from treatyopt._results.renewal_rule import RenewalRule
from treatyopt._results.result import Result
from treatyopt._results.scenarios import BOOTSTRAP, Scenario
from treatyopt._results.sweep import Sweep
from treatyopt._search.problem.objectives import Objective
from treatyopt._search.problem.trials import Trials
from treatyopt._search.running.attach import another_result, attached, attached_scenario
from treatyopt._search.running.batch import trace_one
from treatyopt._search.running.compare import compared, problems_for
from treatyopt._search.running.resources import Resources
from treatyopt._search.running.sweep import Problems, scenarios_of, swept
from treatyopt._search.strategies.settings import POINTS_WHEN_COMPARING, Settings
from treatyopt._treaties.price import Price
from treatyopt._treaties.treaty import Treaty

VERSION = 3
_MOST_BYTES = 1_000_000
_BASIS = ["horizon", "confidence", "ruin_at"]
_KEYS = [
    *("version", "title", *_BASIS, *MARKET_KEYS),
    *("treaty", "treaties", "price", "prices", "method", "search", "sweep"),
    *("decision", "expiring", "cost_of_capital", "views", "rule"),
]
_DECISION = [each.name for each in fields(Decision)]
_SETTINGS = ["seed", "generations", "points"]
_METHODS = kinds_in("treatyopt._engines")


def read_study(path: str | PathLike[str]) -> "Study":
    """Read a study file, to run it or to check a treaty on its company.

    Parameters
    ----------
    path : str or path
        The TOML file. The files that it names are read at once, from its own folder.

    Returns
    -------
    Study
        It has the `market`, the `treaties`, the `prices` and the `views`. Its `run()` gives the
        result that the command line saves.

    Examples
    --------
    >>> import treatyopt as to
    >>> from pathlib import Path
    >>> _ = Path("quote.toml").write_text('''
    ... premium = 15
    ... severity = { family = "gamma", shape = 5, scale = 1 }
    ... arrivals.rate = 1
    ... insurer.capital = 40
    ... reinsurer.capital = inf
    ... views.frequent.arrivals.rate = 2
    ... treaties.Quote = { type = "quota_share", ceded_share = 0.3, premium = 2 }
    ... search.objectives = ["net_cost"]
    ... ''')
    >>> study = to.read_study("quote.toml")
    >>> result = to.evaluate(study.market, study.treaties["Quote"], views=study.views)
    >>> result.views(["net_cost"]).net_cost.round(2).to_dict()
    {'first market': 0.5, 'frequent': -1.0}
    >>> study.run()
    <Comparison of Quote>
    """
    check_type("path", path, str | PathLike, '"study.toml"')
    path = Path(path)
    text = read_text(path, _MOST_BYTES)
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_remedy(text, error)}") from None
    if whole_number("version", document.get("version", 1), 1) > VERSION:
        raise InputError(f"version is newer than this treatyopt's {VERSION}. Upgrade treatyopt.")
    return Study({"title": path.stem} | document, path)


def _remedy(text: str, error: Exception) -> str:
    if text.lstrip().startswith("{"):
        return " It looks like a result. Give the study that made it, or open it with load."
    at = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(at[1]) - 1 if at else -1]
    if re.search(r'"[^"]*\\', line):
        return f" In double quotes, a backslash starts an escape. {USE_SLASHES}"
    if unquoted := re.search(r"([\w.]+@[\d.]+)\s*=", line):
        return f' A name with a return period needs quotes, as in "{unquoted[1]}".'
    return ""


class Study:
    """The result of `read_study`: one front, a comparison or a sweep, checked and ready to run.

    Attributes
    ----------
    market : Market
        The company and its reinsurers, before any view or scenario changes them.
    views : dict of str to Market
        The other views of its risk.
    treaties : dict of str to Treaty
        Each with its price and any open terms. A lone ``[treaty]`` is named "Treaty".
    prices : dict of str to Price
        Those of ``[prices.NAME]``, and that of ``[price]`` under the name "price".
    decision : Decision or None
        The rule that its report recommends by.

    Examples
    --------
    >>> import treatyopt as to
    >>> from pathlib import Path
    >>> _ = Path("quote.toml").write_text('''
    ... premium = 15
    ... severity = { family = "gamma", shape = 5, scale = 1 }
    ... arrivals.rate = 1
    ... insurer.capital = 40
    ... reinsurer.capital = inf
    ... price = { type = "expected_value", loading = 0.3 }
    ... ''')
    >>> study = to.read_study("quote.toml")
    >>> share = to.QuotaShare(ceded_share=0.2, premium=study.prices["price"])
    >>> round(study.evaluate(share).premium, 2)
    1.3
    """

    def __init__(self, document: dict[str, Any], path: Path) -> None:
        self.document, self.file, self._folder = document, path.name, path.parent
        self._markets, self._prices = Markets(path.parent), Prices(path.parent)
        self._problems, self._ratings = self._read(document, None)
        self._basis = next(iter(self._problems.values())).basis
        self.title = document["title"]
        self.past_claims, self.past_events = self._markets.past_losses(document)
        check_type("title", self.title, str, '"Fire, 2027"')
        self._compares = "treaties" in document or not self._problems["Treaty"].space.ranges
        given = {
            key: value for key, value in document.get("search", {}).items() if key in _SETTINGS
        }
        defaults = Settings(points=POINTS_WHEN_COMPARING) if self._compares else Settings()
        try:
            self._settings = replace(defaults, **given)
        except InputError as error:
            raise KeyedError(f"search.{error}") from None
        self._sweep = _sweep(document["sweep"]) if "sweep" in document else None
        self.decision, self.expiring = self._decision(), self._expiring()
        self._problems = {
            name: self._for_the_decision(each) for name, each in self._problems.items()
        }
        self.rule = self._rule()
        self.cost_of_capital = document.get("cost_of_capital")
        if self._ratings and self._sweep and (self._sweep["grid"] or self._sweep["samples"]):
            self._ratings = ["Each scenario's capitals follow from its own ratings."]
            if self.cost_of_capital is not None:
                raise KeyedError(
                    "cost_of_capital gives the range of the deal in one market, and a sweep has "
                    "many. Leave one of them out."
                )
        if self.cost_of_capital is not None:
            with at_key("cost_of_capital"):
                check_table_of_costs(self.market, self.cost_of_capital)

    @property
    def market(self) -> Market:
        return self._basis.market

    @property
    def views(self) -> dict[str, Market]:
        return dict(self._basis.views)

    @property
    def treaties(self) -> dict[str, Treaty]:
        return {name: trials.space.template for name, trials in self._problems.items()}

    @cached_property
    def prices(self) -> dict[str, Price]:
        document = self.document
        usual = (
            {"price": self._prices.price("price", document["price"])} if "price" in document else {}
        )
        return usual | self._prices.named(document.get("prices", {}))

    def evaluate(self, treaty: Treaty, *, method: Method | None = None) -> Evaluation:
        """Evaluate a treaty with the study's market, views, horizon, confidence and `ruin_at`.

        Parameters
        ----------
        treaty : Treaty
            Every term must be a number, and it must have a premium.
        method : Method, optional
            In place of the study's own, such as ``SimulatedYears(seed=1)`` for other years.

        Returns
        -------
        Evaluation
        """
        basis = self._basis
        return evaluate(
            basis.market,
            treaty,
            horizon=basis.horizon,
            method=method or basis.method,
            confidence=basis.confidence,
            ruin_at=basis.ruin_at,
            views=basis.views,
        )

    @property
    def quote_files(self) -> list[str]:
        return list(dict.fromkeys(self._prices.files))

    def _decision(self) -> Decision | None:
        if "decision" not in self.document:
            return None
        table = check_keys("decision", self.document["decision"], _DECISION)
        with at_key("decision"):
            decision = Decision(**{key: _by_name(value) for key, value in table.items()})
            axes = next(iter(self._problems.values())).criteria.axes
            check_decision(decision, axes, list(self.views))
        return decision

    def _rule(self) -> StudyRule | None:
        if "rule" not in self.document:
            return None
        if self._sweep:
            raise KeyedError("A rule is for one market, and a sweep has many. Leave one out.")
        # The study's own method is for its objectives, and may give no law of a year.
        method = self._basis.method if isinstance(self._basis.method, SimulatedYears) else None
        basis = replace(self._basis, method=method)
        return StudyRule.of(self.document["rule"], list(self._problems), basis)

    def renewal_rule(self, result: Result) -> RenewalRule:
        """Find the rule that the study's ``[rule]`` asks for.

        Parameters
        ----------
        result : Front or Comparison
            What `run` gave. Its treaties are the candidates.

        Returns
        -------
        RenewalRule
        """
        if not self.rule:
            raise InputError("This study has no [rule]. Add one, with its `years`.")
        check_type("result", result, Front | Comparison, "what run() returns")
        assert isinstance(result, Front | Comparison)
        return self.rule.among(result)

    def _for_the_decision(self, trials: Trials) -> Trials:
        if not (self.decision and self.decision.caps):
            return trials
        if any(each.space.ranges for each in self._problems.values()):
            trials = trials.for_a_search()
        return trials.with_enough_years(self.decision.caps)

    def _expiring(self) -> str | None:
        name = self.document.get("expiring")
        fixed = [key for key, trials in self._problems.items() if not trials.space.ranges]
        if name is not None and name not in fixed:
            remedy = choices(str(name), fixed) if fixed else "Add it as [treaties.NAME]."
            raise KeyedError(f"expiring must name a treaty with no open terms. {remedy}")
        return name

    @property
    def fingerprint(self) -> str:
        """It changes with the study and with its files."""
        digest = hashlib.sha256(repr(self.document).encode())
        for claims in self._markets.files.values():
            digest.update(claims.amounts.tobytes() + claims.unit_weights.tobytes())
            digest.update(repr(claims.rate).encode())
            digest.update(np.flatnonzero(claims.capped).astype("<i8").tobytes())
            if claims.exposure:
                digest.update(repr(dict(claims.exposure)).encode())
        for quotes in self._prices.sheets.values():
            digest.update(repr(quotes).encode())
        tables = self.document.get("treaties") or {"Treaty": self.document.get("treaty", {})}
        for name in (name for name, table in tables.items() if "oed" in table):
            digest.update(repr(forms.to_table(self.treaties[name])).encode())
        if self.market.lines or self.market.arrivals.contagion:
            digest.update(self.market.with_books.digest.encode())
        for view in self.views.values():
            digest.update(view.with_books.digest.encode())
        return digest.hexdigest()

    def run(
        self,
        workers: int | None = None,
        executor: Executor | None = None,
        folder: str | PathLike[str] | None = None,
    ) -> Result:
        """Run the study. `write_report` makes a report of the result.

        Parameters
        ----------
        workers : int, optional
            The number of cores to use. By default it is all that the system allows.
        executor : concurrent.futures.Executor, optional
            Where to send the work, such as a process pool or a Dask client's executor.
        folder : str or path, optional
            Each front is saved there as soon as it is done, and a second call traces only those
            that are missing. By default no file is written.

        Returns
        -------
        Front, Optimum, Comparison or Sweep
            Unless it is a sweep, the treaty that the study's decision chooses is among its points.
        """
        resources = Resources(workers, executor, folder)
        if self._sweep:
            scenarios = scenarios_of(**self._sweep)
            result: Result = swept(self._scenario, scenarios, self._settings, resources)
        elif self._compares:
            result = compared(self._problems, self._settings, resources)
        else:
            result = trace_one(self._problems["Treaty"], self._settings, resources)
        if self.decision and isinstance(result, Front | Comparison):
            result = with_its_choice(self.decision, result)
        read = [note for claims in self._markets.files.values() for note in claims.warnings]
        remarks = *map(Note, dict.fromkeys(read)), *result.remarks, *map(Note, self._ratings)
        return replace(result, remarks=remarks)

    def with_its_model(self, result: Result) -> Result:
        """A result of this study that was loaded, as `run` gave it."""
        if not self._sweep:
            found = attached(result, self._problems if self._compares else self._problems["Treaty"])
            return with_its_choice(self.decision, found, has_it=True) if self.decision else found
        every = scenarios_of(**self._sweep).inputs
        if not isinstance(result, Sweep) or len(result.scenarios + result.central) != len(every):
            raise another_result()

        def own(scenarios: tuple[Scenario, ...], are_central: bool) -> tuple[Scenario, ...]:
            inputs = [x for x in every if (x.get(BOOTSTRAP, 0) is None) == are_central]
            return tuple(
                attached_scenario(each, self._scenario(**x)) if each.result else each
                for each, x in zip(scenarios, inputs, strict=True)
            )

        return replace(
            result, scenarios=own(result.scenarios, False), central=own(result.central, True)
        )

    def __repr__(self) -> str:
        return printable(f"<Study “{self.title}” of {', '.join(self._problems)}>")

    def _scenario(self, bootstrap: int | None = None, **changes: Any) -> Trials | Problems:
        problems, _ = self._read(changed(self.document, changes, "sweep"), bootstrap)
        problems = {name: self._for_the_decision(each) for name, each in problems.items()}
        return problems if self._compares else problems["Treaty"]

    def _views(self, basis: Basis, document: dict[str, Any], resample: int | None) -> Basis:
        markets = {}
        for name, own in of_each_view(document).items():
            with about_the_view(name):
                has_claims = resample is not None and self._markets.claims(own)
                market = self._markets.market(own, resample if has_claims else None)
                check_market_units(market, basis.horizon)
                markets[name] = rated(replace(basis, market=market), own)[0].market
        return basis.with_views(markets)

    def _read(
        self, document: dict[str, Any], resample: int | None
    ) -> tuple[dict[str, Trials], list[str]]:
        """The problems, and notes on the capitals that ratings imply."""
        check_keys("", document, _KEYS)
        search = check_keys(
            "search", document.get("search", {}), ["objectives", "caps", *_SETTINGS]
        )
        market = self._markets.market(document, resample)
        method = (
            from_table("method", document["method"], _METHODS) if "method" in document else None
        )
        price = self._prices.price("price", document["price"]) if "price" in document else None
        named, used = self._prices.named(document.get("prices", {})), set[str]()
        tables = {
            key: self._prices.resolved(key, document[key], named, used)
            for key in document.keys() & {"treaty", "treaties"}
        }
        for name in named.keys() - used:
            raise KeyedError(f'prices.{name} is not used. Give a treaty premium = "{name}".')
        given = {key: document[key] for key in _BASIS if key in document}
        basis = Basis(market, method=method, **given)
        check_market_units(market, basis.horizon)  # before a rating is turned into a capital
        basis, notes = rated(basis, document)
        basis = self._views(basis, document, resample)
        treaties = _treaties(tables, basis.market, self._folder)
        objectives = _objectives(search.get("objectives"))
        with at_key("search"):
            caps = _by_name(search.get("caps"))
            return problems_for(basis, treaties, price, objectives, caps), notes


def _sweep(table: object) -> dict[str, Any]:
    table = check_keys("sweep", table, ["grid", "samples", "bootstrap"])
    grid, samples = _flat(table.get("grid", {})), table.get("samples")
    count = table.get("bootstrap")
    return {
        "grid": grid,
        "bootstrap": None if count is None else whole_number("sweep.bootstrap", count, 2),
        "samples": list(map(_flat, samples)) if isinstance(samples, list) else samples,
    }


def _flat(table: object) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise KeyedError("sweep.grid and each of sweep.samples must be a table of keys.")
    return flat(table)


def _by_name(given: Any) -> Any:
    """A reinsurer's figure has a dotted name, which need not be in quotes."""
    return _flat(given) if isinstance(given, dict) else given


def _objectives(given: object) -> Any:
    """Each is a name, or a table with a name and a method of its own."""
    if not isinstance(given, list):
        return given
    return [
        build("search.objectives", Objective, each, _METHODS) if isinstance(each, dict) else each
        for each in given
    ]


def _treaties(document: dict[str, Any], market: Market, folder: Path) -> dict[str, Any]:
    if "treaties" not in document:
        table = document.get("treaty", {"type": "quota_share"})
        return {"Treaty": _treaty("treaty", table, market, folder)}
    if "treaty" in document:
        raise KeyedError(
            "treaty and treaties are both given. Move the first under [treaties.NAME]."
        )
    tables = document["treaties"]
    if not isinstance(tables, dict) or not tables:
        raise KeyedError('treaties must be tables with names, such as [treaties."Quote A"].')
    return {
        name: _treaty(f"treaties.{name}", table, market, folder) for name, table in tables.items()
    }


def _treaty(key: str, table: object, market: Market, folder: Path) -> Any:
    """If a term that has no default is left out, the type's default region fills the gaps."""
    if isinstance(table, dict) and "oed" in table:
        return _from_oed(key, table, market, folder)
    kind, terms = forms.tagged(key, table, TREATIES)
    if terms.get("loss_ratios") is True:  # the default region is in amounts
        check_keys(key, terms, list(terms), forms.required_keys(kind))
    if set(forms.required_keys(kind)) - terms.keys():
        with at_key(key):
            defaults = forms.to_table(kind.default_region(market)) or {}
        terms = {name: value for name, value in defaults.items() if name != "type"} | terms
    return build(key, kind, terms, NESTED)


def _from_oed(key: str, table: dict[str, Any], market: Market, folder: Path) -> Treaty:
    from treatyopt._files.oed.reader import read_oed

    options = dict(check_keys(key, table, ["oed", "unit", "premium", "all_perils"]))
    if isinstance(options.get("premium"), dict):
        options["premium"] = from_table(f"{key}.premium", options["premium"], PRICES, NESTED)
    with at_key(key):
        return read_oed(folder / str(options.pop("oed")), currency=market.currency, **options)
