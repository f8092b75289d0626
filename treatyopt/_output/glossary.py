"""The terms that a report explains, each where it first appears."""

# ruff: noqa: E501

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from treatyopt._output.summary import Block, Chart, Number, Paragraph, Section, Summary, Table

# A term, the pattern that finds it if that is not the term itself, and its meaning.
_TERMS = [
    ("Expiring programme", "expiring", "The reinsurance that is now in force."),
    ("Treaty", "treat(y|ies)", "A reinsurance contract. Several together are a programme."),
    ("Cover", "covers?", "One part of a programme."),
    ("Recovery", "recover(y|ies)", "What reinsurers pay of the insurer’s claims."),
    ("Net cost", "", "A year’s reinsurance premiums, less all that is expected to come back."),
    ("Solvency ratio", "", "The insurer’s capital, over the loss that is exceeded once in {} years. If even that year has no loss, no capital is needed."),
    ("Capital required", "", "The loss exceeded once in {} years, with what reinsurers fail to pay."),
    ("Capital saved", "", "How far reinsurance lowers the capital required."),
    ("Cost of capital saved", "", "The net cost, over the capital saved. Compare it with the return that shareholders ask."),
    ("Return on capital", "", "The expected profit, over the capital required."),
    ("Ruin", "ruin(ed)?", "A company’s capital is used up."),
    ("Reinsurer’s chance of ruin", "", "It counts the insurer’s ruin too, which ends the reinsurer’s business."),
    ("Standalone", "", "On a party’s own account, as if the other never failed."),
    ("Horizon", "", "The time within which ruin counts."),
    ("Expected", "", "On average over the model’s years."),
    ("Event", "events?", "A catastrophe, counted as one loss."),
    ("Quota share", "quota shares?", "Reinsurers pay a fixed share of every claim."),
    ("Surplus treaty", "surplus (of|that)", "Reinsurers take the part of each risk’s sum insured above the retention, up to so many lines. A line is as large as the retention."),
    ("Layer", "layers?|xs|excess of loss", "Reinsurers pay a band of each loss. “10 xs 5” is the 10 above the first 5."),
    ("Stop loss", "", "Reinsurers pay a band of the year’s total claims."),
    ("Retention", "retention|retained", "What the insurer keeps of a loss."),
    ("Gap", "gaps?", "A range of single losses above the retention that is not covered in full."),
    ("Reinstatement", "reinstatements?", "Cover that a loss has used is restored. “At 100%” costs the premium again, pro rata."),
    ("Franchise", "", "A smaller loss recovers nothing."),
    ("Annual deductible", "", "What the insurer keeps of a year’s losses to a layer."),
    ("Annual limit", "", "The most that a layer pays in a year."),
    ("Event limit", "", "The most that one event counts for."),
    ("Corridor", "", "A band of loss ratios in which the insurer keeps all claims."),
    ("Loss ratio", "", "Claims, over premium."),
    ("Commission", "commissions?", "The part of the ceded premium that reinsurers give back."),
    ("Brokerage", "", "The part of a premium that goes to the broker."),
    ("Loading", "", "A margin on top of expected claims."),
    ("Deficit support", "support of [^ ]+ of deficits", "Reinsurers pay a share of any shortfall in the insurer’s capital."),
    ("Rate on line", "", "A layer’s premium, over its width."),
    ("Hit, used up", "chance hit", "A cover pays something in the year, or pays all that it can. With no annual limit, one loss takes its whole width."),
    ("Gross, ceded, net", "gross|ceded", "Before reinsurance, passed to reinsurers, and kept by the insurer."),
    ("Combined ratio", "", "Claims and expenses less commission, over premium. Below 100% is a profit."),
    ("Underwriting result", "underwriting results?", "Premium less claims and expenses, before investment income and tax."),
    ("Return period", "return periods?", "A result this bad or worse comes once in so many years, on average."),
    ("OEP", "", "The largest claim or event of a bad year: 1 in {}, unless another is named."),
    ("AEP", "", "The total claims of a bad year: 1 in {}, unless another is named."),
    ("VaR", "", "The value at risk: the amount in a year that is exceeded once in {} years."),
    ("TVaR", "", "The tail value at risk: the average of the years that are worse than 1 in {}."),
    ("Standard deviation", "standard deviations?", "The usual distance of a year from the average."),
    ("Expected reinsurer deficit", "", "The reinsurer’s expected loss, with profitable years counted as 0, over its premium."),
    ("Expected injections", "", "What shareholders pay in to cover deficits."),
    ("Adjustment coefficient", "", "How quickly the chance of ruin falls as capital rises."),
    ("Classical estimates", "Lundberg|subexponential", "Textbook formulas that bound or approximate the chance of ruin."),
    ("Panel", "", "The reinsurers that share the programme."),
    ("Placement", "placement|placed", "Each reinsurer’s share of a cover."),
    ("Book", "", "A reinsurer’s other business, which the same events can hit."),
    ("Largest exposure", "", "The most that a reinsurer owed in any simulated year."),
    ("Unpaid", "", "Recoveries that are lost because a reinsurer has failed."),
    ("Capital added", "", "How far the treaty raises the capital that a reinsurer requires."),
    ("Cost of capital", "cost of capital(?! saved)", "The yearly return that shareholders ask for the capital that they put up."),
    ("Front", "fronts?", "The treaties that cannot be improved in one aim without losing in another."),
    ("Knee", "", "The point at which the front bends most."),
    ("Nash bargain", "", "The deal with the largest product of the two sides’ gains over having none."),
    ("Cap", "caps?", "A bound that a treaty has to keep."),
    ("Resample", "resamples?", "The claims drawn again at random from those observed, and fitted again. It shows the luck in the data."),
    ("±", "±", "The numerical error. The model’s true figure is nearly always within twice this."),
    ("Fresh years", "", "Simulated years that had no part in the choice."),
    ("As-if", "", "What today’s programme would have done in a past year, at today’s prices and size of business."),
    ("Burning cost", "", "The average as-if recovery in a year."),
    ("Present value", "present values?", "What later payments are worth today, at the discount rate."),
    ("Index clause", "", "A layer’s retention and limit grow with inflation while a claim is being paid."),
    ("Reserves", "", "What is set aside for the claims of earlier years that are still to be paid."),
    ("Mean term", "", "The average time from a loss until it is recovered."),
    ("Risk profile", "", "The risks in bands of sum insured, with the premium of each band."),
    ("Exposure rate", "", "A layer’s expected loss by the risk profile and standard curves of damage."),
    ("Credibility", "", "The weight that the company’s own claims get, beside the risk profile."),
    ("Attritional losses", "attritional", "The many small claims, taken as one total for the year."),
    ("Tail", "", "The largest and rarest claims. A Pareto tail is a curve fitted to them."),
    ("Severity", "", "The sizes of claims."),
    ("Poisson, negative binomial", "Poisson|negative binomial", "Claims arrive at random. In the second, some years are busier than others."),
    ("Correlation", "", "How closely two lines move together, from −1 to 1."),
    ("AIC", "", "A score for a fit to all the claims, in which lower is better."),
    ("Market curve", "", "A price for any layer, fitted to the quotes."),
    ("Seed", "", "The number that fixes a simulation’s random draws."),
]  # fmt: skip


class Explained(NamedTuple):
    block: Block
    terms: list[tuple[str, str]]  # those that are new, with their meanings


def explained(summary: Summary) -> Iterator[tuple[Section, list[Explained]]]:
    """The terms of a paragraph wait for the table or the heading after it."""
    unexplained = dict(_patterns())
    words = [summary.subtitle]
    for section in summary.sections:
        blocks = []
        words.append(section.title)
        for block, following in zip(section.blocks, [*section.blocks[1:], None], strict=True):
            words += _words(block)
            terms = []
            # The first page keeps its tables together, so that no term pushes one off it.
            is_first = section is summary.sections[0]
            waits = isinstance(block, Paragraph) or (is_first and isinstance(following, Table))
            if not waits or following is None or _is_a_heading(following):
                terms = _take_from(unexplained, " ".join(words), summary.return_period)
                words = []
            blocks.append(Explained(block, terms))
        yield section, blocks


_Patterns = dict[re.Pattern[str], tuple[str, str]]


@cache
def _patterns() -> _Patterns:
    return {
        re.compile(rf"(?<!\w)({pattern or term})(?!\w)", re.I): (term, meaning)
        for term, pattern, meaning in _TERMS
    }


def _take_from(unexplained: _Patterns, text: str, return_period: str) -> list[tuple[str, str]]:
    """The terms that the text has, in its order."""
    places = {pattern: found.start() for pattern in unexplained if (found := pattern.search(text))}
    terms = map(unexplained.pop, sorted(places, key=places.__getitem__))
    return [(term, meaning.format(return_period)) for term, meaning in terms]


def _is_a_heading(block: Block) -> bool:
    return isinstance(block, Paragraph) and block.kind == "heading"


def _words(block: Block) -> list[str]:
    if isinstance(block, Paragraph):
        return [block.text]
    if isinstance(block, Table):
        cells = (cell for row in block.shown().values() for cell in row if cell)
        texts = [cell.error_text if isinstance(cell, Number) else cell for cell in cells]
        return [block.title, *block.headings, *texts, block.note]
    if isinstance(block, Chart):
        names = [*(each.name for each in block.series), *(mark.label for mark in block.marks)]
        return [block.title, block.up.title, block.across.title, *names, block.note]
    boxes = [box.text for diagram in block.diagrams for tower in diagram.towers for box in tower]
    return [*block.names, *(diagram.title for diagram in block.diagrams), *boxes, block.note]
