"""Cover for the reserves of earlier years."""

from dataclasses import dataclass

from treatyopt._core.forms import Form
from treatyopt._core.terms import settled
from treatyopt._treaties.contract import Cover
from treatyopt._treaties.layers import LAYER_KEYS, Layer


@dataclass(frozen=True, kw_only=True)
class AdverseDevelopment(Layer):
    """The reinsurer pays the part of what some lines' reserves come to that falls in a layer.

    Parameters
    ----------
    retention : float
        The layer starts at this outcome, which includes what is booked. With 0 it is a loss
        portfolio transfer.
    limit : float, default inf
        The width of the layer.
    ceded_share : float, default 1
        The share of the layer that is placed.
    premium : float, Range or Price, optional
        The premium for the year, or the rule that sets it.
    lines : list of str, optional
        The lines whose outcomes are added up. By default they are all that have `reserves`.
    name, brokerage, placement : optional
        As for an `ExcessOfLoss`.

    Examples
    --------
    >>> import treatyopt as to
    >>> print(to.AdverseDevelopment(lines=["motor"], retention=315, limit=60, premium=6))
    60 xs 315 of the reserves on motor for 6
    """

    form = Form("adverse_development", LAYER_KEYS)

    def covers(self) -> list[Cover]:
        terms = {"retention": settled(self.retention), "limit": settled(self.limit)}
        return [self._cover(per="reserves", share=settled(self.ceded_share), **terms)]

    def notation(self) -> str:
        return f"{super().notation()} of the reserves{self._on_lines()}"
