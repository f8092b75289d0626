"""The sections of a report, in order. One for which a study has no means is left out."""

from treatyopt._output.report.document import Document, Section
from treatyopt._output.report.pack import Pack
from treatyopt._output.report.sections.accounts import accounts
from treatyopt._output.report.sections.certainty import Certainty
from treatyopt._output.report.sections.data import data
from treatyopt._output.report.sections.panel import panel
from treatyopt._output.report.sections.panel import title as panel_title
from treatyopt._output.report.sections.programme import programme
from treatyopt._output.report.sections.recommendation import recommendation
from treatyopt._output.report.sections.trade_off import trade_off


def document(pack: Pack, title: str) -> Document:
    middle = [
        Section("programme", "The programme", list(programme(pack))),
        Section("accounts", "Gross, ceded and net", list(accounts(pack))),
        Section("panel", panel_title(pack), list(panel(pack))),
        Section("trade-off", "The trade-off", list(trade_off(pack))),
    ]
    certainty = Certainty(pack)  # after those, since its other samples push the first from memory
    sections = [
        Section("recommendation", "Recommendation", list(recommendation(pack, certainty.cautions))),
        *middle,
        Section("certainty", "How sure it is", certainty.blocks),
        Section("data", "Data and assumptions", list(data(pack))),
    ]
    return Document(title, _subtitle(pack), [s for s in sections if s.blocks], pack.return_period)


def _subtitle(pack: Pack) -> str:
    year_ends = "only at a year" in pack.result.assumptions.get("Horizon", "")
    return (
        f"Amounts are in {pack.units.currency or 'the unit of the study’s data'}. Costs and "
        f"capital are for one year. The horizon for ruin is {pack.horizon}"
        + ", and the accounts are looked at when a year ends" * year_ends
        + "."
    )
