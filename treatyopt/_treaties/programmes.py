"""Several treaties with one reinsurer. All of them end if it fails."""

from collections.abc import Sequence
from dataclasses import dataclass

from treatyopt._errors import InputError
from treatyopt._model.terms import Range, Term, check_type
from treatyopt._treaties.cession import Cover
from treatyopt._treaties.layers import ExcessOfLoss, StopLoss
from treatyopt._treaties.quota_share import QuotaShare
from treatyopt._treaties.treaty import Premium, Treaty


@dataclass(frozen=True, kw_only=True)
class Tower(Treaty):
    """Excess of loss `layers` that all apply to the same claim."""

    layers: Sequence[ExcessOfLoss]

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

    def _covers(self) -> list[Cover]:
        return [cover for layer in self.layers for cover in layer._covers()]

    def _prices(self) -> list[Premium]:
        return [layer.premium for layer in self.layers]

    def _notation(self) -> str:
        return " with ".join(layer._notation() for layer in self.layers)

    def __str__(self) -> str:
        return " with ".join(map(str, self.layers))


@dataclass(frozen=True, kw_only=True)
class Programme(Treaty):
    """`treaties` in inuring order: each applies to what those before it leave to the insurer."""

    treaties: Sequence[QuotaShare | ExcessOfLoss | StopLoss | Tower]

    def __post_init__(self) -> None:
        kinds = QuotaShare | ExcessOfLoss | StopLoss | Tower
        _check_members(self, "treaties", kinds, "a QuotaShare, ExcessOfLoss, StopLoss or Tower")

    def _covers(self) -> list[Cover]:
        return [
            cover._replace(stage=stage)
            for stage, treaty in enumerate(self.treaties)
            for cover in treaty._covers()
        ]

    def _prices(self) -> list[Premium]:
        return [price for treaty in self.treaties for price in treaty._prices()]

    def _notation(self) -> str:
        return ", then ".join(treaty._notation() for treaty in self.treaties)

    def __str__(self) -> str:
        return ", then on the net ".join(map(str, self.treaties))


def _check_members(owner: Treaty, name: str, kinds: object, example: str) -> None:
    label, members = f"{type(owner).__name__}.{name}", getattr(owner, name)
    if not isinstance(members, list | tuple) or not members:
        raise InputError(f"{label} must be a list of one or more treaties, not {members!r}.")
    for member in members:
        check_type(f"Each of {label}", member, kinds, example)
        if not member._is_priced():
            raise InputError(f"{member} in {label} needs a premium: an amount, a Range or a price.")
    object.__setattr__(owner, name, tuple(members))


def _ends(term: Term) -> tuple[float, float]:
    return (term.low, term.high) if isinstance(term, Range) else (term, term)
