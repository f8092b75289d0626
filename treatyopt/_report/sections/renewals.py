"""The renewal rule."""

from collections.abc import Iterator

from treatyopt._core.errors import NoFrontError
from treatyopt._output.summary import Block, Paragraph
from treatyopt._report.pack import Pack
from treatyopt._report.wording import plain, treaty_in_words
from treatyopt._results.summary.renewals import RuleSummary


def renewals(pack: Pack) -> Iterator[Block]:
    if (rule := pack.sources.rule) is None:
        return
    if isinstance(rule, NoFrontError):
        yield Paragraph(plain(rule.args[0]), "caution")
        return
    summary = RuleSummary(rule, lambda treaty: treaty_in_words(treaty, pack.units.term))
    lead, worth, *checks = summary.findings()
    yield Paragraph(lead, "lead")
    yield Paragraph(worth)
    if checks:
        yield Paragraph(" ".join(checks))
    text = summary.basis()
    if pack.chosen and pack.chosen.treaty != rule.treaty(year=1, capital=rule.capital):
        text += " The first page recommends another programme, because it has another aim."
    yield Paragraph(text)
    yield from (Paragraph(each, "caution") for each in summary.cautions())
    yield from summary.charts()
    yield summary.bands()
    yield summary.candidates()


def in_a_line(pack: Pack) -> list[str]:
    """For the terminal."""
    rule = pack.sources.rule
    if rule is None or isinstance(rule, NoFrontError):
        return [str(rule)] if rule else []
    return [RuleSummary(rule).headline()]
