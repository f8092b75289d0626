"""Write a report from a result."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from treatyopt._core.checks import check_type
from treatyopt._core.errors import InputError, silenced
from treatyopt._core.files import replacing, write_text
from treatyopt._core.progress import showing
from treatyopt._evaluation.deal import check_table_of_costs
from treatyopt._evaluation.evaluation import Evaluation
from treatyopt._evaluation.history import Listings
from treatyopt._files.study import Study
from treatyopt._output.page import page
from treatyopt._output.summary import Summary
from treatyopt._output.workbook import workbook
from treatyopt._report.pack import Pack, Sources, rule_of
from treatyopt._report.sections import summary
from treatyopt._results.decision import Decision
from treatyopt._results.renewal_rule import RenewalRule
from treatyopt._results.result import Result
from treatyopt._results.shape import Shape
from treatyopt._search.running.compare import alone, beside
from treatyopt._treaties.treaty import Treaty


def write_report(
    result: Result | Evaluation | Shape,
    folder: str | PathLike[str],
    *,
    study: Study | None = None,
    title: str | None = None,
    decision: Decision | None = None,
    expiring: str | Treaty | None = None,
    claims: Listings = None,
    events: Listings = None,
    cost_of_capital: Mapping[str, Any] | None = None,
    rule: RenewalRule | None = None,
    overwrite: bool = False,
) -> None:
    """Write `report.html`, which works offline, and `report.xlsx` with the same tables.

    Parameters
    ----------
    result : Front, Optimum, Comparison, Sweep, Shape or Evaluation
        One that was loaded from a file has no model, so without its `study` the report has only
        what was saved.
    folder : str or path
        Where to write them. It is made if need be.
    study : Study, optional
        The one that made the result. It gives the model, and each argument below that is left out.
    title : str, optional
        The report's heading. By default it is "Reinsurance study".
    decision : Decision, optional
        The rule for the recommendation. Without one, only a search for one objective has any.
    expiring : str or Treaty, optional
        The programme in force, or its name in a comparison. By default it is the one that is named
        "Expiring".
    claims, events : Claims, or dict of str to Claims, optional
        The past losses for the as-if years, as in `Evaluation.as_if`.
    cost_of_capital : dict, optional
        The `insurer` and the `reinsurer` of `Evaluation.deal_range`, to have the range of the deal.
    rule : RenewalRule, optional
        It gets a section of its own. By default it is that of the `study`, if it asks for one.
    overwrite : bool, default False
        Whether to replace a report that is already there.

    Examples
    --------
    >>> import treatyopt as to
    >>> from scipy import stats
    >>> market = to.Market(
    ...     severity=stats.gamma(5), arrivals=to.Poisson(rate=1), premium=15,
    ...     insurer=to.Party(capital=40), reinsurer=to.Party(capital=8, fixed_cost=5),
    ... )
    >>> front = to.trace_front(to.Problem(market, to.QuotaShare), generations=2, points=5)
    >>> rule = to.Decision(objective="insurer_ruin", caps={"reinsurer_ruin": 0.001})
    >>> to.write_report(front, "pack", title="The textbook market", decision=rule)
    """
    check_type("result", result, Result | Evaluation | Shape, "what trace_front or compare returns")
    check_type("folder", folder, str | PathLike, '"results"')
    check_type("study", study, Study | None, 'read_study("study.toml")')
    check_type("title", title, str | None, '"Fire, 2027"')
    check_type("decision", decision, Decision | None, 'Decision(objective="net_cost")')
    check_type("expiring", expiring, str | Treaty | None, '"Expiring"')
    check_type("rule", rule, RenewalRule | None, "what renewal_rule returns")
    folder = Path(folder)
    for name in ("report.html", "report.xlsx"):
        if (folder / name).exists() and not overwrite:
            raise InputError(f"{folder / name} exists. Choose another folder, or overwrite=True.")
    sources = Sources(claims, events, cost_of_capital=cost_of_capital, rule=rule)
    if study:
        if isinstance(result, Result):
            result, decision = study.with_its_model(result), decision or study.decision
            expiring = expiring or study.expiring
            sources = sources._replace(rule=rule or rule_of(study, result))
        given = {name: own for name, own in sources._asdict().items() if own not in (None, ())}
        sources, title = Sources.of(study)._replace(**given), title or study.title
    if isinstance(result, Evaluation):
        result = alone(result)
    found = result.optimum if isinstance(result, Shape) else result
    if isinstance(expiring, Treaty):
        found, expiring = beside(found, "Expiring", expiring), "Expiring"
    pack = Pack(found, decision, expiring, sources)
    if cost_of_capital is not None:
        if not pack.model:
            raise InputError("The range of the deal needs one model, and this result has none.")
        check_table_of_costs(pack.model.market, cost_of_capital)
    written = composed(pack, "Reinsurance study" if title is None else title)
    folder.mkdir(parents=True, exist_ok=True)
    save(written, folder)


@showing("Writing the report")
def composed(pack: Pack, title: str) -> Summary:
    with silenced():  # the report has the warnings as cautions
        return summary(pack, title)


def save(written: Summary, folder: Path) -> None:
    text, book = page(written), workbook(written)
    with replacing(folder / "report.xlsx") as scratch:
        book.save(scratch)
    write_text(folder / "report.html", text)
