"""One programme with a panel of two, in plain loops that share no code with the library."""

from collections import Counter

import numpy as np

SHARES = {"A": (0.7, 0.2), "B": (0.3, 0.8)}  # of the quota share, and of the layer
PRICES, INCOMES = {"A": 3, "B": 2}, {"A": -0.2, "B": 9}


def looks(year, year_ends_only):
    """What has come due at each look. `year` has the time and the losses by line of each event."""
    due, then, used, ceded = Counter(), 0.0, 0.0, 0.0
    for now, loss in [*year, (1.0, Counter())]:
        flow = 3 * (now - then)
        share = 0.25 * (loss["a"] + flow)
        layer = min(max(0.75 * loss["a"] + loss["b"] - 5, 0), 10, 20 - used)
        reinstated = (min(used + layer, 10) - min(used, 10)) / 10
        due.update(span=now - then, own=loss["a"] + loss["b"] + flow, book=loss["c"])
        due.update(share=share, layer=layer, reinstated=reinstated)
        if now < 1 and not year_ends_only:  # what was owed before the event itself
            due["flowed"] = 0.25 * flow
        then, used, ceded = now, used + layer, ceded + share
        if now == 1:
            due["commission"] = 4 * (np.interp(ceded / 4, [0.5, 1], [0.3, 0.1]) - 0.2)
        if now == 1 or not year_ends_only:
            yield due
            due = Counter()


def path(years, year_ends_only):
    """The two kinds of ruin, and then each reinsurer's failure, shortfall and unpaid recoveries."""
    own, surplus, ruined = 12.0, {"A": 6.0, "B": 14.0}, False
    failed, short, later = set(), Counter(), Counter()
    for due in (due for year in years for due in looks(year, year_ends_only)):
        own += 28 * due["span"] - due["own"]
        for name, (of_share, of_layer) in SHARES.items():
            recoveries = of_share * due["share"] + of_layer * due["layer"]
            if name in failed:
                later[name] += recoveries
                continue
            for_layer = of_layer * PRICES[name] * (due["span"] + due["reinstated"])
            commission, book = of_share * due["commission"], due["book"] * (name == "B")
            gain = recoveries + commission - for_layer - of_share * 3.2 * due["span"]
            own += gain
            surplus[name] += INCOMES[name] * due["span"] - gain - 0.1 * for_layer - book
            if surplus[name] < 0:
                failed.add(name)
                earlier, deficit = of_share * due["flowed"], -surplus[name]
                owed = recoveries + max(commission, 0) - earlier
                short[name] = owed and min(owed, deficit * owed / (owed + book))
                short[name] += min(max(deficit - owed - book, 0), earlier)
                own -= short[name]
        ruined |= own < 0
    each = [x for n in SHARES for x in (n in failed, short[n], short[n] + later[n])]
    return [ruined, ruined or bool(failed), *each]
