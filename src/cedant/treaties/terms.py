"""The terms of treaties."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from cedant._arrays import Broadcast, elementwise
from cedant._checks import ANY, FRACTION, NON_NEGATIVE, UP_TO_INFINITY, check_fields, require_kind
from cedant._display import Value
from cedant.errors import InputError
from cedant.losses.transformed import Slice, payment


class Treaty(Value, ABC):
    """An agreement on what the reinsurer pays of each loss."""

    @abstractmethod
    def _slices(self) -> tuple[Slice, ...]:
        """Return slices that cover all amounts in order, each with the reinsurer's share."""

    def recovery(self, amount: ArrayLike) -> Broadcast:
        """Return what the reinsurer pays on a loss of this amount."""
        return elementwise(lambda x: payment(self._slices(), x), ANY.array("amount", amount))


@dataclass(frozen=True, init=False, repr=False)
class Layer(Treaty):
    """The reinsurer pays ``share`` of the part of a loss between ``retention`` and ``cap``.

    Give ``cap``, the loss that exhausts the layer, or ``limit``, which is ``cap - retention``, or
    neither for an unlimited layer. Both read back. A limit of 0 is no reinsurance.
    """

    retention: float
    cap: float = field(init=False)
    limit: float
    share: float

    def __init__(
        self,
        *,
        retention: float,
        cap: float | None = None,
        limit: float | None = None,
        share: float = 1.0,
    ) -> None:
        retention = NON_NEGATIVE.number("retention", retention)
        if cap is None:
            limit = math.inf if limit is None else UP_TO_INFINITY.number("limit", limit)
            cap = retention + limit
        elif limit is not None:
            raise InputError(
                f"give cap ({cap}) or limit ({limit}), not both; the cap is retention + limit"
            )
        elif (cap := UP_TO_INFINITY.number("cap", cap)) < retention:
            raise InputError(
                f"cap ({cap:.12g}) must not be below retention ({retention:.12g}); "
                f'for "{cap:.12g} xs {retention:.12g}" pass limit={cap:.12g}'
            )
        else:
            limit = cap - retention
        share = FRACTION.number("share", share)
        vars(self).update(retention=retention, cap=cap, limit=limit, share=share)

    def __repr__(self) -> str:
        terms = [f"retention={self.retention!r}"]
        if math.isfinite(self.limit):
            # The cap is shown only if typing it back in gives the same limit.
            exact = self.limit and self.cap - self.retention == self.limit
            terms.append(f"cap={self.cap!r}" if exact else f"limit={self.limit!r}")
        if self.share != 1:
            terms.append(f"share={self.share!r}")
        return f"{type(self).__name__}({', '.join(terms)})"

    def _slices(self) -> tuple[Slice, ...]:
        slices = (
            Slice(-math.inf, 0.0, math.inf, 0.0),
            Slice(0.0, self.retention, self.retention, 0.0),
            Slice(self.retention, self.cap, self.limit, self.share),
            Slice(self.cap, math.inf, math.inf, 0.0),
        )
        return tuple(piece for piece in slices if piece.width and piece.start < math.inf)


class StopLoss(Layer):
    """A layer on a total, such as a year's claims.

    The reinsurer pays ``share * min(max(X - retention, 0), limit)``. Give ``cap``, the total that
    exhausts the layer, or ``limit``, or neither for unlimited cover.
    """


class ExcessOfLoss(Layer):
    """A layer on each claim: "40 xs 10" is ``ExcessOfLoss(retention=10, limit=40)``.

    The reinsurer pays ``share * min(max(X - retention, 0), limit)``. Give ``cap``, the claim that
    exhausts the layer, or ``limit``, or neither for unlimited cover.
    """


@dataclass(frozen=True, kw_only=True)
class QuotaShare(Treaty):
    """The reinsurer pays the fraction ``ceded`` of every loss."""

    ceded: float

    def __post_init__(self) -> None:
        check_fields(self, ceded=FRACTION)

    def _slices(self) -> tuple[Slice, ...]:
        return (
            Slice(-math.inf, 0.0, math.inf, self.ceded),
            Slice(0.0, math.inf, math.inf, self.ceded),
        )


def require_treaty(treaty: object) -> None:
    """Refuse anything but a ``Treaty``."""
    require_kind("treaty", treaty, Treaty, "for example ExcessOfLoss(retention=10)")
