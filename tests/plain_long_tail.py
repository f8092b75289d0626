"""A year of long-tail losses, payment by payment. It shares no code with the package."""

import math

import numpy as np

import treatyopt as to


def counted_index(clause, index):
    if clause.severe_inflation:
        return np.maximum(1, index / (1 + clause.severe_inflation))
    return np.where(index > 1 + clause.franchise, index, 1) if clause.franchise else index


def index_factors(clause, payments, inflation):
    """F at each date, from a loss's gross payments [year, line]. It is infinite until it is due."""
    if clause is None:
        return np.ones(len(payments))
    index = counted_index(clause, (1 + inflation) ** np.arange(len(payments)))
    if not clause.at_settlement:
        paid = payments.sum(axis=1)
        return (paid.cumsum() + 1e-300) / ((paid / index).cumsum() + 1e-300)
    lasts = [np.flatnonzero(own)[-1] for own in payments.T if own.any()]
    deflated = sum(own.sum() / index[np.flatnonzero(own)[-1]] for own in payments.T if own.any())
    return np.where(np.arange(len(payments)) >= max(lasts), payments.sum() / deflated, np.inf)


class Year:
    """Each treaty is a list of layers, or one share or stop loss, with its lines as a mask."""

    def __init__(self, market, stages, inflation, spot_rates):
        self.market, self.stages, self.inflation = market, stages, inflation
        self.length = max(len(line.payments) for line in market.lines)
        terms = np.arange(self.length)
        self.discounts = (1 + np.array([0, *spot_rates])[terms]) ** -terms
        self.patterns = np.transpose(
            [
                np.pad(line.payments, (0, self.length - len(line.payments)))
                * ((1 + inflation) * (1 + line.superimposed_inflation)) ** terms
                for line in market.lines
            ]
        )
        self.totals = {id(part): np.zeros(self.length) for stage in stages for part in stage}
        self.undiscounted = dict.fromkeys(self.totals, 0.0)

    def worth(self, to_date):
        return self.discounts @ np.diff(to_date, prepend=0)

    def annual(self, part, total):
        if isinstance(part, to.StopLoss):
            return np.clip(total - part.retention, 0, part.limit)
        if isinstance(part, to.QuotaShare):
            return total.copy()
        most = min(part.aggregate_limit, (part.reinstatements + 1) * part.limit)
        return np.clip(total - part.aggregate_deductible, 0, most)

    def cede(self, amounts, kind):
        """The present values of the loss, its recoveries and their reinstatement premiums."""
        payments = self.patterns * amounts
        net, ceded, premiums = payments.cumsum(axis=0), 0.0, 0.0
        for stage in self.stages:
            before = net.copy()
            for part in stage:
                mask = np.array([x.name in (part.lines or [x.name]) for x in self.market.lines])
                seen, factor = before @ mask, np.ones(self.length)
                if isinstance(part, to.ExcessOfLoss):
                    if part.per != kind or not (amounts * mask).any():
                        continue
                    factor = index_factors(part.index_clause, payments * mask, self.inflation)
                    deflated = seen / factor
                    loss = np.clip(deflated - part.retention, 0, part.limit)
                    loss *= deflated >= part.franchise
                else:
                    loss = seen
                used = self.annual(part, self.totals[id(part)])
                self.totals[id(part)] += loss
                now_used = self.annual(part, self.totals[id(part)])
                recovered = part.ceded_share * np.where(loss > 0, factor, 0) * (now_used - used)
                net -= before * mask * (recovered / np.maximum(seen, 1e-300))[:, None]
                ceded += self.worth(recovered)
                self.undiscounted[id(part)] += recovered[-1]
                if getattr(part, "reinstatement_rate", 0):
                    most = part.reinstatements * part.limit
                    share = (np.minimum(now_used, most) - np.minimum(used, most)) / part.limit
                    premiums += part.premium * part.reinstatement_rate * self.worth(share)
        return self.worth(payments.sum(axis=1).cumsum()), ceded, premiums

    def play(self, losses, flows, income, capital):
        """Each loss has a time, a kind and amounts by line. Ruin is before the year's end."""
        totals, flowed, lowest = np.zeros(3), 0.0, math.inf
        for time, kind, amounts in [*losses, (1.0, None, None)]:
            totals += self.cede(flows * (time - flowed), "flow")
            flowed = time
            if kind:
                totals += self.cede(amounts, kind)
                lowest = min(lowest, capital + income * time - totals @ [1, -1, 1])
        return (*totals, lowest < 0)
