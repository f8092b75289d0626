"""The sections of a report, in order. One for which a study has no means is left out."""

from treatyopt._output.summary import Document, Section
from treatyopt._report.pack import Pack
from treatyopt._report.sections.accounts import accounts
from treatyopt._report.sections.certainty import Certainty
from treatyopt._report.sections.data import data
from treatyopt._report.sections.panel import panel
from treatyopt._report.sections.panel import title as panel_title
from treatyopt._report.sections.programme import programme
from treatyopt._report.sections.recommendation import recommendation
from treatyopt._report.sections.trade_off import trade_off


def document(pack: Pack, title: str) -> Document:
    middle = [
        Section("programme", "The programme", list(programme(pack))),
        Section("accounts", "Gross, ceded and net", list(accounts(pack))),
        Section("panel", panel_title(pack), list(panel(pack))),
        Section("trade-off", "The trade-off", list(trade_off(pack))),
    ]
    certainty = Certainty(pack)  # after those, since its other samples push the first from memory
    sections = [
        Section(
            "recommendation",
            "Recommendation",
            list(recommendation(pack, certainty.cautions, certainty.others)),
        ),
        *middle,
        Section("certainty", "How sure it is", certainty.blocks),
        Section("data", "Data and assumptions", list(data(pack))),
    ]
    amounts = f"Amounts are in {pack.units.currency or 'the unit of the study’s data'}."
    return Document(
        title=title,
        subtitle=f"{amounts} {_times(pack)}",
        sections=[section for section in sections if section.blocks],
        return_period=pack.return_period,
        amounts=amounts,
        cautions=certainty.cautions,
        every_caution=[*certainty.cautions, *certainty.others],
    )


def _times(pack: Pack) -> str:
    text = f"Costs and capital are for one year. The horizon for ruin is {pack.horizon}"
    if "only at a year" in pack.result.assumptions.get("Horizon", ""):
        text += ", and the accounts are looked at when a year ends"
    return f"{text}."
