"""The table of quantities.

A row here is an attribute of `Evaluation`, an objective, a cap, a label and a line of the manual.
"""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Literal, NamedTuple

from treatyopt._core.amounts import (
    CEDED,
    COST,
    GROSS,
    LOSS,
    LOSS_WITH_UNPAID,
    NET,
    PROFIT,
    UNPAID,
    Amount,
)
from treatyopt._core.derivations import (
    Derivation,
    ask,
    capital_saved,
    cost_of_capital_saved,
    less,
    reinsurer_deficit,
    reinsurer_profit,
    return_on,
    solvency,
)
from treatyopt._core.errors import InputError, choices
from treatyopt._core.estimate import (
    complement,
    not_negative,
    square_root,
)
from treatyopt._core.questions import (
    Classical,
    Figure,
    Injections,
    LargestLoss,
    OfReinsurer,
    Ruin,
)
from treatyopt._core.return_periods import LONGEST, AtReturnPeriod, period_in
from treatyopt._core.text import capitalised
from treatyopt._core.views import in_view, view_and_name

Unit = Literal["probability", "money", "ratio", "per unit of money"]


class Quantity(NamedTuple):
    name: str
    label: str
    unit: Unit
    sense: Literal["min", "max"]  # which way is better
    derive: Derivation
    definition: str
    party: Literal["insurer", "reinsurer"] = "insurer"  # only the first has a value with no treaty
    signed: bool = False  # whether it can be negative
    divisor: str | None = None  # a quantity that must be above 0 for this one to be finite
    of_the_tail: bool = False  # whether it depends on the confidence, or on a return period
    unlimited: bool = False  # whether it is an amount that can be infinite
    # What a name such as "capital_var@20" or "lines.fire.largest_net_claim" is made of.
    made_from: str | None = None
    return_period: float | None = None
    line: str | None = None

    @property
    def log(self) -> bool:
        """Whether it is searched and drawn on a log scale."""
        return self.unit == "probability" and self.sense == "min"


def _ratio(
    name: str, sense: Literal["min", "max"], derive: Derivation, divisor: str, definition: str
) -> Quantity:
    label = name.replace("_", " ")
    row = Quantity(name, label, "ratio", sense, derive, definition)
    return row._replace(signed=True, divisor=divisor, of_the_tail=True)


def _ruin(name: str, label: str, party: Literal["insurer", "reinsurer"], event: str) -> Quantity:
    definition = f"The probability that {event}."
    return Quantity(name, label, "probability", "min", ask(Ruin(name)), definition, party)


def _survival(name: str, label: str, derive: Derivation, event: str) -> Quantity:
    definition = f"The probability that {event}."
    return Quantity(name, label, "probability", "max", derive, definition)


def _classical(name: str, label: str, definition: str) -> Quantity:
    return Quantity(name, label, "probability", "min", ask(Classical(name)), definition)


def _at_risk(part: str, amount: Amount, words: str) -> list[Quantity]:
    signed = amount is LOSS_WITH_UNPAID
    var, tvar = f"VaR of {part} claims", f"TVaR of {part} claims"
    if part == "capital":
        var, tvar = "capital required", "capital required by TVaR"
    return [
        Quantity(f"{part}_var", var, "money", "min", ask(Figure(amount, "var")),
                 f"The value at risk of {words}.", signed=signed, of_the_tail=True),
        Quantity(f"{part}_tvar", tvar, "money", "min", ask(Figure(amount, "tvar")),
                 f"The tail value at risk of {words}.", signed=signed, of_the_tail=True),
    ]  # fmt: skip


def _on_the_curves(part: str, amount: Amount) -> list[Quantity]:
    return [
        Quantity(f"{part}_oep", f"{part} OEP", "money", "min", ask(Figure(amount, "oep")),
                 f"The year's largest {part} claim or event, as `exceedance()` has it.",
                 of_the_tail=True),
        Quantity(f"{part}_aep", f"{part} AEP", "money", "min", ask(Figure(amount, "aep")),
                 f"The year's total of {part} claims, as `exceedance()` has it.", of_the_tail=True),
    ]  # fmt: skip


def _largest(per: Literal["claim", "event"]) -> Quantity:
    definition = f"The most that the insurer keeps of one {per} that the model allows."
    name, derive = f"largest_net_{per}", ask(LargestLoss(per))
    return Quantity(name, f"largest net {per}", "money", "min", derive, definition, unlimited=True)


# fmt: off
_ROWS = [
    _ruin("insurer_ruin", "insurer’s chance of ruin", "insurer",
          "the insurer is ruined, with the reinsurer or after it"),
    _ruin("reinsurer_ruin", "reinsurer’s chance of ruin", "reinsurer",
          "the reinsurer is ruined or loses its market, so that at least one party is ruined"),
    _ruin("insurer_standalone_ruin", "insurer’s standalone chance of ruin", "insurer",
          "the insurer's own account goes below 0, if the reinsurer always pays"),
    _ruin("reinsurer_standalone_ruin", "reinsurer’s standalone chance of ruin", "reinsurer",
          "the reinsurer's own account goes below 0, if the treaty never ends"),
    _ruin("both_ruined", "chance that both are ruined", "reinsurer",
          "each of those two accounts goes below 0, at any times"),
    _ruin("simultaneous_ruin", "chance that both are ruined at once", "reinsurer",
          "both of those accounts are below 0 at once"),
    _survival("v1", "chance that the insurer survives alone",
              lambda s: complement(s.gross["insurer_ruin"]),
              "the insurer survives alone, with its own capital and all of the premium"),
    _survival("v2", "chance that both survive", lambda s: complement(s["reinsurer_ruin"]),
              "both parties survive"),
    _survival("v3", "chance that only the insurer survives",
              lambda s: not_negative(less(s["reinsurer_ruin"], s["insurer_ruin"])),
              "the reinsurer fails first and the insurer survives"),
    _survival("v4", "reinsurer’s standalone chance of survival",
              lambda s: complement(s["reinsurer_standalone_ruin"]),
              "the reinsurer's own account never goes below 0"),
    Quantity("expected_injections", "expected injections", "money", "min", ask(Injections()),
             "What the shareholders pay in under deficit support, before ruin and by the horizon."),
    Quantity("expected_ceded", "expected recovery", "money", "min", ask(Figure(CEDED, "mean")),
             "The year's expected recoveries."),
    Quantity("expected_unpaid", "expected unpaid recovery", "money", "min",
             ask(Figure(UNPAID, "mean")),
             "What reinsurers are expected to owe for the year and fail to pay at its end."),
    Quantity("net_cost", "net cost", "money", "min", ask(Figure(COST, "mean")),
             "The year's expected reinsurance premiums, for reinstatements too, less its expected "
             "commissions and recoveries.", signed=True),
    Quantity("insurer_profit", "expected profit", "money", "max", ask(Figure(PROFIT, "mean")),
             "The insurer's expected underwriting profit in the year, after all costs.",
             signed=True),
    Quantity("insurer_profit_sd", "standard deviation of profit", "money", "min",
             lambda s: square_root(s.answer(Figure(LOSS, "variance"))),
             "The standard deviation of the insurer's profit in the year."),
    Quantity("reinsurer_profit", "reinsurer’s expected profit", "money", "max",
             reinsurer_profit,
             "The reinsurer's expected profit in the year, after brokerage and its fixed cost.",
             "reinsurer", signed=True),
    *_at_risk("gross", GROSS, "the year's claims"),
    *_at_risk("net", NET, "the year's claims less its recoveries"),
    *_at_risk("ceded", CEDED, "the year's recoveries"),
    *_at_risk("capital", LOSS_WITH_UNPAID,
              "the insurer's loss in the year, with what reinsurers fail to pay: the capital that "
              "it needs"),
    *_on_the_curves("gross", GROSS),
    *_on_the_curves("net", NET),
    _largest("claim"),
    _largest("event"),
    Quantity("capital_saved", "capital saved", "money", "max", capital_saved,
             "How far the treaty lowers `capital_var`.", signed=True, of_the_tail=True),
    _ratio("solvency_ratio", "max", solvency, "capital_var",
           "The insurer's capital over `capital_var`. It is infinite if no capital is needed."),
    _ratio("return_on_capital", "max", return_on("capital_var", lambda s: s["insurer_profit"]),
           "capital_var",
           "The insurer's expected profit over `capital_var`. It is infinite, with the sign of the "
           "profit, if no capital is needed."),
    _ratio("cost_of_capital_saved", "min", cost_of_capital_saved, "capital_saved",
           "The net cost over `capital_saved`. It is infinite unless that is clearly above 0."),
    Quantity("expected_reinsurer_deficit", "expected reinsurer deficit", "ratio", "min",
             reinsurer_deficit,
             "The mean amount by which the year's recoveries exceed what the reinsurer receives, "
             "over the mean of that."),
    Quantity("adjustment_coefficient", "adjustment coefficient", "per unit of money", "max",
             ask(Classical("adjustment_coefficient")),
             "Lundberg's exponent R for the insurer's own account. A heavy tail has none, unless "
             "the insurer's part of a claim is capped."),
    _classical("lundberg_bound", "Lundberg bound",
               "The bound exp(−R × capital) on the insurer's standalone ruin."),
    _classical("cramer_lundberg_approximation", "Cramér-Lundberg approximation",
               "The insurer's standalone ruin for a large capital and a light tail."),
    _classical("subexponential_approximation", "subexponential approximation",
               "The insurer's standalone ruin for a large capital and a heavy tail."),
]
# fmt: on

# The figures of each reinsurer: a label with a place for its name, a unit, a sense, a definition.
OF_A_REINSURER: dict[str, tuple[str, Unit, Literal["min", "max"], str]] = {
    "premium": ("premium of {}", "money", "max", "Its part of `premium`."),
    "profit": ("expected profit of {}", "money", "max", "Its part of `reinsurer_profit`."),
    "capital_added": ("capital added to {}", "money", "min",
                      "How far the treaty raises the value at risk of its year's loss."),
    "return_on_capital": ("return on capital of {}", "ratio", "max",
                          "`profit` over `capital_added`, and infinite if it adds no capital."),
    "ruin": ("chance of ruin of {}", "probability", "min",
             "The probability that it fails, on the treaty or on its book."),
    "exposure": ("exposure to {}", "money", "min", "The value at risk of what it owes in a year."),
    "largest_exposure": ("largest exposure to {}", "money", "min",
                         "The most that it owes in any simulated year. More years can raise that."),
    "shortfall": ("expected loss at the failure of {}", "money", "min",
                  "What the insurer is expected to lose at the moment that it fails."),
    "unpaid": ("expected amount unpaid by {}", "money", "min",
               "That shortfall, and its part of all later recoveries up to the horizon."),
}  # fmt: skip
OVER_THE_HORIZON = ("ruin", "shortfall", "unpaid")  # the others are for a year


def of_reinsurer(reinsurer: str, figure: str) -> str:
    """The name of the quantity."""
    return f"reinsurers.{reinsurer}.{figure}"


def _row_of_a_reinsurer(name: str) -> Quantity | None:
    parts = re.fullmatch(r"reinsurers\.(.+)\.(\w+)", name, re.S)
    if not parts or parts[2] not in OF_A_REINSURER:
        return None
    (reinsurer, figure), (words, unit, sense, definition) = parts.groups(), OF_A_REINSURER[parts[2]]
    question = OfReinsurer(reinsurer, figure)
    row = Quantity(name, "", unit, sense, ask(question), "")
    row = row._replace(of_the_tail=question.is_of_the_tail or unit == "ratio")
    if unit == "ratio":
        added = of_reinsurer(reinsurer, "capital_added")
        row = row._replace(
            derive=return_on(added, ask(OfReinsurer(reinsurer, "profit"))), divisor=added
        )
    signed = figure in ("profit", "capital_added", "return_on_capital")
    return row._replace(
        label=words.format(reinsurer), definition=definition, party="reinsurer", signed=signed
    )


def _row_of_a_line(name: str) -> Quantity | None:
    if not (parts := re.fullmatch(r"lines\.(.+)\.(largest_net_claim)", name, re.S)):
        return None
    line, row = parts[1], QUANTITIES[parts[2]]
    return row._replace(
        name=name,
        label=f"{row.label} on {line}",
        derive=ask(LargestLoss("claim", line)),
        made_from=row.name,
        line=line,
    )


def _row_at_a_return_period(name: str) -> Quantity | None:
    plain, _, text = name.rpartition("@")
    if not (plain and (period := period_in(text)) and (row := QUANTITIES.get(plain))):
        return None
    if not row.of_the_tail or row.return_period:
        return None
    return row._replace(
        name=name,
        label=f"1-in-{period:,.10g} {row.label}",
        derive=lambda s: AtReturnPeriod(s, period, lambda other: QUANTITIES[other].derive)[plain],
        divisor=row.divisor and f"{row.divisor}@{text}",
        made_from=row.made_from or plain,
        return_period=period,
    )


def _row_in_a_view(name: str) -> Quantity | None:
    view, own = view_and_name(name)
    if not view or view_and_name(own)[0] is not None or (row := QUANTITIES.get(own)) is None:
        return None
    return row._replace(
        name=name,
        label=f"{row.label} in the view “{view}”",
        derive=lambda s: s.view(view)[own],
        divisor=row.divisor and in_view(view, row.divisor),
        made_from=row.made_from or own,
    )


# Each reads one form of name that is not in the table. The first to know a name makes its row.
_READERS: list[Callable[[str], Quantity | None]] = [
    _row_in_a_view,
    _row_of_a_reinsurer,
    _row_of_a_line,
    _row_at_a_return_period,
]


@lru_cache(1024)
def _read(name: str) -> Quantity | None:
    return next(filter(None, (reader(name) for reader in _READERS)), None)


class _Table(dict[str, Quantity]):
    """It also knows names that are made of parts, such as "reinsurers.A.ruin" and "net_oep@200"."""

    def __missing__(self, name: str) -> Quantity:
        if (row := _read(name)) is None:
            raise KeyError(name)
        return row

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or (isinstance(name, str) and _read(name) is not None)

    def get(self, name: str, default: None = None) -> Quantity | None:  # type: ignore[override]
        return self[name] if name in self else default  # noqa: SIM401


QUANTITIES = _Table({row.name: row for row in _ROWS})


def quantity(name: str, role: str = "quantity") -> Quantity:
    if not isinstance(name, str) or name not in QUANTITIES:
        raise InputError(f"There is no {role} {name!r}. {_remedy(str(name))}")
    return QUANTITIES[name]


def _remedy(name: str) -> str:
    if name.startswith("views."):
        view, own = view_and_name(name)
        return f"Write views.NAME.QUANTITY. {_remedy(own) if view else ''}".strip()
    plain, at, _ = name.rpartition("@")
    if row := QUANTITIES.get(plain):
        if not row.of_the_tail or row.return_period:
            return f"{plain} takes no return period, so leave that out."
        return f"A return period is over 1 and at most {LONGEST:,} years, as in {plain}@200."
    name = plain if at else name
    if name.startswith("reinsurers."):
        return f"Write reinsurers.NAME.FIGURE. {choices(name.rpartition('.')[2], OF_A_REINSURER)}"
    if name.startswith("lines."):
        return "The one figure of a line is lines.NAME.largest_net_claim."
    return choices(name, QUANTITIES)


def plain_name(name: str) -> str:
    """That of the row which a quantity is made from, such as "net_oep" for "net_oep@200"."""
    return (name in QUANTITIES and QUANTITIES[name].made_from) or name


def label(name: str) -> str:
    """Of a quantity, or of any other name such as a term's."""
    if known := QUANTITIES.get(name):
        return known.label
    view, own = view_and_name(name)
    words = own.replace("_", " ").replace(".", ": ")
    return f"{words} in the view “{view}”" if view else words


def heading(name: str) -> str:
    return capitalised(label(name))


def is_probability(name: str) -> bool:
    return name in QUANTITIES and QUANTITIES[name].unit == "probability"


def is_unlimited(name: str) -> bool:
    """Whether it is an amount that can be infinite."""
    return name in QUANTITIES and QUANTITIES[name].unlimited


def may_be_infinite(name: str) -> bool:
    """Whether it is a ratio to an amount of capital, which can be nothing."""
    return name in QUANTITIES and QUANTITIES[name].divisor is not None


def is_over_the_horizon(name: str) -> bool:
    return is_probability(name) or (
        name in QUANTITIES and name.rpartition(".")[2] in (*OVER_THE_HORIZON, "expected_injections")
    )
