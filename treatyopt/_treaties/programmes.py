"""Several treaties with one reinsurer. All of them end if it fails."""

from collections.abc import Sequence
from dataclasses import dataclass

from treatyopt._core.checks import check_type
from treatyopt._core.errors import InputError
from treatyopt._core.forms import Form
from treatyopt._core.terms import Range, Term
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.layers import ExcessOfLoss
from treatyopt._treaties.treaty import Premium, SingleCover, Treaty, is_priced


@dataclass(frozen=True, kw_only=True)
class Tower(Treaty):
    """Excess of loss layers that all apply to the same claim.

    Parameters
    ----------
    layers : list of ExcessOfLoss
        Each has its own premium. Together they may not cede more than all of any part of a claim.

    Examples
    --------
    >>> import treatyopt as to
    >>> lower = to.ExcessOfLoss(retention=5, limit=5, premium=2)
    >>> upper = to.ExcessOfLoss(retention=10, limit=20, premium=1)
    >>> print(to.Tower(layers=[lower, upper]))
    5 xs 5 for 2 with 20 xs 10 for 1
    """

    layers: Sequence[ExcessOfLoss]

    form = Form("tower", {"layers": "tables"})

    def __post_init__(self) -> None:
        _check_members(self, "layers", ExcessOfLoss, "ExcessOfLoss(retention=10, limit=10, ...)")
        spans = []  # as far as each may reach, and its largest share
        for layer in self.layers:
            retention, limit, share = map(_ends, (layer.retention, layer.limit, layer.ceded_share))
            spans.append((retention[0], (retention[1] + limit[1]) * (1 - 1e-12), share[1]))
        for claim, _, _ in spans:
            if sum(share for low, high, share in spans if low <= claim < high) > 1 + 1e-12:
                raise InputError(
                    f"The layers of {self} can overlap just above {claim:g}, and cede more than "
                    "all of a claim. Start each where the one below ends, or place smaller shares."
                )

    def covers(self) -> list[Cover]:
        return [cover for layer in self.layers for cover in layer.covers()]

    def prices(self) -> list[Premium]:
        return [layer.premium for layer in self.layers]

    def notation(self) -> str:
        return " with ".join(layer.notation() for layer in self.layers)

    def __str__(self) -> str:
        return " with ".join(map(str, self.layers))


@dataclass(frozen=True, kw_only=True)
class Programme(Treaty):
    """Treaties in inuring order, so that each applies to what those before it leave.

    Parameters
    ----------
    treaties : list of QuotaShare, ExcessOfLoss, StopLoss or Tower
        Each has its own premium.

    Examples
    --------
    >>> import treatyopt as to
    >>> share = to.QuotaShare(ceded_share=0.2, premium=3)
    >>> layer = to.ExcessOfLoss(retention=5, limit=5, premium=1)
    >>> print(to.Programme(treaties=[share, layer]))
    20% quota share for 3, then on the net 5 xs 5 for 1
    """

    treaties: Sequence[SingleCover | Tower]

    form = Form("programme", {"treaties": "tables"})

    def __post_init__(self) -> None:
        kinds = SingleCover | Tower
        _check_members(self, "treaties", kinds, "a QuotaShare, ExcessOfLoss, StopLoss or Tower")

    def covers(self) -> list[Cover]:
        return [
            cover._replace(stage=stage)
            for stage, treaty in enumerate(self.treaties)
            for cover in treaty.covers()
        ]

    def prices(self) -> list[Premium]:
        return [price for treaty in self.treaties for price in treaty.prices()]

    def notation(self) -> str:
        return ", then ".join(treaty.notation() for treaty in self.treaties)

    def __str__(self) -> str:
        return ", then on the net ".join(map(str, self.treaties))


def _check_members(owner: Treaty, name: str, kinds: object, example: str) -> None:
    label, members = f"{type(owner).__name__}.{name}", getattr(owner, name)
    if not isinstance(members, list | tuple) or not members:
        raise InputError(f"{label} must be a list of one or more treaties, not {members!r}.")
    for member in members:
        check_type(f"Each of {label}", member, kinds, example)
        if not is_priced(member):
            raise InputError(f"{member} in {label} needs a premium: an amount, a Range or a price.")
    object.__setattr__(owner, name, tuple(members))


def _ends(term: Term) -> tuple[float, float]:
    return (term.low, term.high) if isinstance(term, Range) else (term, term)
