"""Treaties applied in plain loops, by the manual's words. No code is shared with the package."""

import math
from collections import Counter

import numpy as np

import treatyopt as to


def programme(stages):
    return to.Programme(treaties=[to.Tower(layers=s) if len(s) > 1 else s[0] for s in stages])


class Year:
    """One year of a programme. `premiums` has each line's, by its name.

    `recoveries` has what each treaty is expected to recover on each line.
    """

    def __init__(self, stages, premiums, recoveries):
        self.by_line, self.so_far = Counter(), {}
        self.stages, self.totals, self.subjects = stages, {}, {}
        self.prices, self.brokerage, left = {}, 0.0, dict(premiums)
        for k, stage in enumerate(stages):
            before = dict(left)
            for j, treaty in enumerate(stage):
                lines, price = treaty.lines or list(premiums), treaty.premium
                net = sum(before[name] for name in lines)
                on_net = getattr(price, "subject", "net") == "net"
                self.subjects[k, j] = net if on_net else sum(premiums[name] for name in lines)
                ceded = paid = price
                if isinstance(price, to.RateOnPremium):
                    ceded = paid = price.rate * treaty.ceded_share * self.subjects[k, j]
                elif isinstance(price, to.Price):
                    ceded = treaty.ceded_share * self.subjects[k, j]
                    paid = ceded * (1 - getattr(price, "provisional", getattr(price, "rate", 0)))
                self.prices[k, j] = paid
                self.brokerage += treaty.brokerage * ceded
                parts = {name: recoveries[k, j, name] for name in lines}
                parts = parts if any(parts.values()) else {name: premiums[name] for name in lines}
                for name in lines:
                    if isinstance(treaty, to.QuotaShare):
                        left[name] -= treaty.ceded_share * (before if on_net else premiums)[name]
                    else:
                        left[name] -= ceded * parts[name] / sum(parts.values())
        self.premium = sum(self.prices.values())

    def terms(self):
        """All that a year takes from the expected recoveries."""
        shares = [
            subject
            for (k, j), subject in self.subjects.items()
            if isinstance(self.stages[k][j], to.QuotaShare)
        ]
        return shares, self.prices, self.brokerage

    def cede(self, losses, kind):
        """The recovery on one loss, its reinstatement premiums, and their brokerage."""
        if not losses:
            return 0.0, 0.0, 0.0
        net, recovery, owed, brokerage = dict(losses), 0.0, 0.0, 0.0
        for k, stage in enumerate(self.stages):
            subject = dict(net)
            for j, treaty in enumerate(stage):
                lines = [name for name in subject if name in (treaty.lines or subject)]
                loss = whole = sum(subject[name] for name in lines)
                if isinstance(treaty, to.ExcessOfLoss):
                    counts = kind == treaty.per and whole >= treaty.franchise
                    loss = counts * min(max(whole - treaty.retention, 0), treaty.limit)
                elif isinstance(treaty, to.QuotaShare) and kind == "event":
                    loss = min(whole, treaty.event_limit)
                if not loss:
                    continue
                self.totals[k, j] = self.totals.get((k, j), 0) + loss
                before, after = self.so_far.get((k, j), 0), self.recovered(k, j)
                if after == before:
                    continue
                self.so_far[k, j] = after
                due = self.prices[k, j] * (_reinstated(treaty, after) - _reinstated(treaty, before))
                owed, brokerage = owed + due, brokerage + due * treaty.brokerage
                recovery += (paid := treaty.ceded_share * (after - before))
                for name in lines if paid else ():
                    net[name] -= paid * subject[name] / whole
                    self.by_line[k, j, name] += paid * subject[name] / whole
        return recovery, owed, brokerage

    def recovered(self, k, j):
        """So far, before the share."""
        treaty, total = self.stages[k][j], self.totals.get((k, j), 0)
        if isinstance(treaty, to.QuotaShare):
            ratio, start, end = (
                total / self.subjects[k, j],
                treaty.corridor_start,
                treaty.corridor_end,
            )
            if start is not None and ratio > start:
                ratio = start + max(ratio - end, 0)
            return min(ratio, treaty.loss_ratio_cap) * self.subjects[k, j]
        if isinstance(treaty, to.StopLoss):
            return min(max(total - treaty.retention, 0), treaty.limit)
        rates = treaty.reinstatement_rates
        uses = 1 + (treaty.reinstatements if rates is None else len(rates))
        most = min(uses * treaty.limit, treaty.aggregate_limit)
        return min(max(total - treaty.aggregate_deductible, 0), most)

    def commission(self):
        """What the year's end adds to the provisional commissions."""
        due = 0.0
        for (k, j), subject in self.subjects.items():
            treaty, ratio = self.stages[k][j], self.recovered(k, j) / subject
            price, ceded = treaty.premium, treaty.ceded_share * subject
            if isinstance(price, to.SlidingScale):
                due += ceded * (
                    np.interp(ratio, *zip(*price.points, strict=True)) - price.provisional
                )
            elif isinstance(price, to.CedingCommission):
                profit = 1 - ratio - price.rate - price.expense_allowance
                due += ceded * price.profit_share * max(profit, 0)
        return due


def _reinstated(treaty, used):
    rates = getattr(treaty, "reinstatement_rates", None)
    if rates is None:
        if not getattr(treaty, "reinstatement_rate", 0):
            return 0.0
        rates = [treaty.reinstatement_rate] * int(treaty.reinstatements)
    used = min(
        used, max(treaty.aggregate_limit - treaty.limit, 0)
    )  # the last limit is not restored
    return sum(rate * min(max(used / treaty.limit - k, 0), 1) for k, rate in enumerate(rates))


def play(
    stages, premiums, flows, losses, capitals=(math.inf, math.inf), any_time=True, recoveries=None
):
    """One year of losses, each a time, a kind and its amounts by line."""
    year = Year(stages, premiums, recoveries or Counter())
    (own, other), now, ruined, failed = capitals, 0, False, False
    found, owed = (
        dict.fromkeys(["gross", "ceded", "reinstatements", "brokerage", "commission"], 0.0),
        0.0,
    )
    for time, kind, amounts in [*losses, (1, "end", {})]:
        span, now = time - now, time
        flow = {name: span * amount for name, amount in flows.items()}
        recovery = year.cede(flow, "flow")[0]
        on_the_loss, premium, brokerage = year.cede(amounts, kind)
        recovery += on_the_loss
        commission = year.commission() if kind == "end" else 0.0
        gross = sum(flow.values()) + sum(amounts.values())
        items = gross, recovery, premium, brokerage + year.brokerage * span, commission
        found = {
            name: total + item for (name, total), item in zip(found.items(), items, strict=True)
        }
        own += sum(premiums.values()) * span - gross
        if not failed:
            moved = recovery + commission - premium - year.premium * span
            own, other, owed = (
                own + moved,
                other - moved - items[3],
                owed + recovery + max(commission, 0),
            )
        if any_time or kind == "end":
            if not failed and other < 0:
                own, failed = own - (min(-other, owed) if own >= 0 else 0), True
            ruined, owed = ruined or own < 0, 0.0
    cost = year.premium + found["reinstatements"] - found["commission"] - found["ceded"]
    profit = sum(premiums.values()) - found["gross"] - cost
    found["by_line"] = year.by_line
    return found | {"cost": cost, "profit": profit, "ruined": ruined, "either": ruined or failed}
