"""The sections of a report, in order. One for which a study has no means is left out."""

from treatyopt._output.summary import Section, Summary
from treatyopt._report.pack import Pack
from treatyopt._report.sections.accounts import accounts
from treatyopt._report.sections.certainty import certainty
from treatyopt._report.sections.data import data
from treatyopt._report.sections.panel import panel, panel_title
from treatyopt._report.sections.profiles import profiles
from treatyopt._report.sections.programme import programme
from treatyopt._report.sections.recommendation import first_page
from treatyopt._report.sections.renewals import in_a_line, renewals
from treatyopt._report.sections.trade_off import trade_off
from treatyopt._report.sections.views import views
from treatyopt._report.sections.what_if import what_if


def summary(pack: Pack, title: str) -> Summary:
    middle = [
        Section("programme", "The programme", list(programme(pack))),
        Section("what-if", "What if", list(what_if(pack))),
        Section("profile", "The risk profile", list(profiles(pack))),
        Section("accounts", "Gross, ceded and net", list(accounts(pack))),
        Section("panel", panel_title(pack), list(panel(pack))),
        Section("views", "Views of risk", list(views(pack))),
        Section("trade-off", "The trade-off", list(trade_off(pack))),
        Section("renewals", "Later renewals", list(renewals(pack))),
    ]
    how_sure, cautions = certainty(pack)  # after those, since its samples push theirs from memory
    recommendation, brief = first_page(pack, cautions)
    brief = brief._replace(findings=[*brief.findings[:1], *in_a_line(pack), *brief.findings[1:]])
    sections = [
        Section("recommendation", "Recommendation", recommendation),
        *middle,
        Section("certainty", "How sure it is", how_sure),
        Section("data", "Data and assumptions", list(data(pack))),
    ]
    setting = pack.result.setting
    amounts = f"Amounts are in {setting.currency or 'the unit of the study’s data'}."
    times = (
        f"Costs and capital are for one year. The horizon for ruin is {setting.horizon_in_words}"
    )
    if setting.ruin_at == "year_end":
        times += ", and the accounts are looked at when a year ends"
    return Summary(
        title=title,
        subtitle=f"{amounts} {times}.",
        amounts=amounts,
        return_period=f"{1 / (1 - setting.confidence):,.5g}",
        brief=brief,
        sections=[section for section in sections if section.blocks],
    )
