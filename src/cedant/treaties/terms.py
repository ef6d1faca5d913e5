"""The terms of treaties."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Broadcast, Floats, elementwise
from cedant._checks import (
    ANY,
    FRACTION,
    NON_NEGATIVE,
    POSITIVE,
    UP_TO_INFINITY,
    check_fields,
    require_kind,
)
from cedant._display import Value, format_percent
from cedant._warn import warn
from cedant.errors import InputError, InputWarning
from cedant.losses.combined.sides import Slice, fill_gaps, payment
from cedant.losses.years.settlement import Basis, Cover, Step, paid_on_each

# A loss ratio or a reinstatement's price of this much is surely meant in percent.
_A_PERCENTAGE = 20


class Treaty(Value, ABC):
    """An agreement on what the reinsurer pays."""

    @abstractmethod
    def _alone(self) -> tuple[Slice, ...]:
        """Return the reinsurer's share of each slice of a loss that is the only one."""

    @abstractmethod
    def _stages(self) -> tuple[tuple["Single", ...], ...]:
        """Return the single treaties. Those of one stage see a loss net of all earlier stages."""

    @abstractmethod
    def _on(self, lines: tuple[Hashable, ...] | None) -> Self:
        """Return the treaty for these lines, or for all."""

    def on(self, *lines: Hashable) -> Self:
        """Return the treaty for these lines of a table or portfolio only."""
        if not lines or not all(isinstance(n, Hashable) and n is not None for n in lines):
            raise InputError(
                f"on() takes the names of lines, one by one, not {lines!r}; as in "
                "treaty.on('fire', 'motor')"
            )
        for single in self._singles():
            if single.lines is not None:
                raise InputError(
                    f"{single!r} has its lines already; name them all in one call of on(), on "
                    "the treaty or on its parts"
                )
        return self._on(tuple(dict.fromkeys(lines)))

    def recovery(self, amount: ArrayLike) -> Broadcast:
        """Return what the reinsurer pays on a loss of this amount, if there is no other."""
        amounts, slices = ANY.array("amount", amount), self._on_one_line()._alone()
        if amounts.size > 1 and any(single._is_aggregate for single in self._singles()):
            warn(
                f"recovery takes each amount for its year's only claim, though {self!r} has terms "
                "on the year's total; for one year's claims in order, use recoveries",
                InputWarning,
            )
        return elementwise(lambda x: payment(slices, x), amounts)

    def recoveries(self, amounts: ArrayLike) -> Floats:
        """Return the recovery on each of one year's claims, given in the order that they came.

        Earlier claims use up aggregate deductibles and limits. A stop loss pays on a claim what
        that claim adds to its recovery.
        """
        claims = np.atleast_1d(NON_NEGATIVE.array("amounts", amounts))
        if claims.ndim > 1:
            raise InputError(
                f"amounts must be a flat list of one year's claims, not of shape {claims.shape}; "
                "for several years, split a YearTable"
            )
        return paid_on_each(self._on_one_line()._steps(), claims)

    def _on_one_line(self) -> Self:
        """Return the treaty as it applies to amounts that are all of a line that it covers."""
        scopes = {frozenset(single.lines) for single in self._singles() if single.lines}
        if len(scopes) > 1:
            raise InputError(
                f"{self!r} treats lines differently, and these amounts have none; split a "
                "YearTable with line="
            )
        return self._on(None) if scopes else self

    def _require_no_lines(self) -> None:
        for single in self._singles():
            if single.lines is not None:
                raise InputError(
                    f"{single!r} is for the line {single.lines[0]!r}, but this loss has no lines; "
                    "leave out .on(), or split a Portfolio or a YearTable with line="
                )

    def _singles(self) -> list["Single"]:
        return [single for stage in self._stages() for single in stage]

    def _steps(self) -> list[Step]:
        return [
            Step(single._cover, single._basis, place == 0, single.lines)
            for stage in self._stages()
            for place, single in enumerate(stage)
        ]

    def _claim_slices(self) -> tuple[Slice, ...]:
        """Return the slices that apply to each claim, where there is no total."""
        for single in self._singles():
            if isinstance(single, StopLoss):
                raise InputError(
                    f"{single!r} covers a total, but there are only single losses here; use "
                    "ExcessOfLoss for a layer on each"
                )
        return self._slices()

    def _slices(self) -> tuple[Slice, ...]:
        """Return the slices that apply to each of many losses."""
        for single in self._singles():
            if single._is_aggregate:
                raise InputError(
                    f"{single!r} has terms on a year's total, and cannot be applied loss by loss; "
                    "leave them out here, or split a Compound"
                )
        self._require_no_lines()
        return self._alone()


@dataclass(frozen=True, repr=False)
class Single(Treaty):
    """A treaty that is not made of others. ``lines`` are those given to ``on``, or None for all."""

    lines: tuple[Hashable, ...] | None = field(default=None, init=False, repr=False)
    _basis: ClassVar[Basis]

    def __repr__(self) -> str:
        scope = "" if self.lines is None else f".on({', '.join(map(repr, self.lines))})"
        return f"{type(self).__name__}({', '.join(self._terms())}){scope}"

    @abstractmethod
    def _terms(self) -> list[str]:
        """Return the arguments that make it."""

    def _on(self, lines: tuple[Hashable, ...] | None) -> Self:
        return self._with(lines=lines)

    def _with(self, **fields: object) -> Self:
        changed = copy.copy(self)
        vars(changed).update(fields)
        return changed

    def _summary(self) -> dict[str, object]:
        rows = super()._summary()
        return rows if self.lines is None else rows | {"lines": self.lines}

    @property
    @abstractmethod
    def _cover(self) -> Cover:
        """The terms in their common form."""

    @abstractmethod
    def _name(self) -> str:
        """Return what the market calls it."""

    @property
    def _is_aggregate(self) -> bool:
        return False

    @property
    def _rates(self) -> tuple[float, ...]:
        """The price of each reinstatement."""
        return ()

    def _stages(self) -> tuple[tuple["Single", ...], ...]:
        return ((self,),)


@dataclass(frozen=True, init=False, repr=False)
class Layer(Single):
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

    def _name(self) -> str:
        share = f"{format_percent(self.share)} of " if self.share != 1 else ""
        limit = f"{self.limit:,.10g}" if math.isfinite(self.limit) else "unlimited"
        return f"{share}{limit} xs {self.retention:,.10g}"

    def _terms(self) -> list[str]:
        terms = [f"retention={self.retention!r}"]
        if math.isfinite(self.limit):
            # The cap is shown only if typing it back in gives the same limit.
            exact = self.limit > 0 and self.cap - self.retention == self.limit
            terms.append(f"cap={self.cap!r}" if exact else f"limit={self.limit!r}")
        if self.share != 1:
            terms.append(f"share={self.share!r}")
        return terms

    def _band(self) -> Slice:
        """Return the part of a lone loss on which the reinsurer pays."""
        return Slice(self.retention, self.cap, self.limit, self.share)

    def _alone(self) -> tuple[Slice, ...]:
        return fill_gaps([self._band()])


class StopLoss(Layer):
    """A layer on a total, such as a year's claims.

    The reinsurer pays ``share * min(max(X - retention, 0), limit)``. Give ``cap``, the total that
    exhausts the layer, or ``limit``, or neither for unlimited cover.
    """

    _basis = Basis.TOTAL

    @classmethod
    def from_loss_ratio(
        cls,
        *,
        premium: float,
        retention: float,
        cap: float | None = None,
        limit: float | None = None,
        share: float = 1.0,
    ) -> Self:
        """Return a stop loss in multiples of ``premium``: "30% xs 90%" is 0.3 above 0.9."""
        premium, ratios = (
            POSITIVE.number("premium", premium),
            cls(retention=retention, cap=cap, limit=limit),
        )
        if ratios.retention >= _A_PERCENTAGE:
            raise InputError(
                f"retention ({retention:g}) is a loss ratio here; for {retention:g}% pass "
                f"{retention / 100:g}"
            )
        return cls(retention=premium * ratios.retention, limit=premium * ratios.limit, share=share)

    def _name(self) -> str:
        return f"stop loss {super()._name()}"

    @property
    def _cover(self) -> Cover:
        return Cover(0.0, math.inf, self.retention, self.limit, self.share)


@dataclass(frozen=True, init=False, repr=False)
class ExcessOfLoss(Layer):
    """A layer on each claim: "40 xs 10" is ``ExcessOfLoss(retention=10, limit=40)``.

    A claim puts ``min(max(X - retention, 0), limit)`` into the layer. Give ``cap``, the claim that
    exhausts the layer, or ``limit``, or neither for unlimited cover. Of the year's total in the
    layer the insurer keeps the first ``aggregate_deductible``, and the reinsurer pays ``share`` of
    the rest, up to ``aggregate_limit``. Both are stated for a share of 100%.

    ``reinstatements`` are free and unlimited, or a list of their prices as fractions of the
    up-front premium, paid in proportion to the amount: ``[1, 0.5]`` is one at 100% and one at 50%,
    and ``[]`` is none. With k of them the year's cover is k + 1 limits.
    """

    aggregate_deductible: float
    aggregate_limit: float | None
    reinstatements: Literal["unlimited"] | tuple[float, ...]
    _basis = Basis.EACH_LOSS

    def __init__(
        self,
        *,
        retention: float,
        cap: float | None = None,
        limit: float | None = None,
        share: float = 1.0,
        aggregate_deductible: float = 0.0,
        aggregate_limit: float | None = None,
        reinstatements: Literal["unlimited"] | Sequence[float] = "unlimited",
    ) -> None:
        super().__init__(retention=retention, cap=cap, limit=limit, share=share)
        if aggregate_limit is not None:
            aggregate_limit = UP_TO_INFINITY.number("aggregate_limit", aggregate_limit)
        vars(self).update(
            aggregate_deductible=NON_NEGATIVE.number("aggregate_deductible", aggregate_deductible),
            aggregate_limit=aggregate_limit,
            reinstatements=_check_reinstatements(reinstatements, self.limit),
        )

    def _terms(self) -> list[str]:
        rates = self.reinstatements
        optional = {
            "aggregate_deductible": self.aggregate_deductible or None,
            "aggregate_limit": self.aggregate_limit,
            "reinstatements": None if rates == "unlimited" else list(rates),
        }
        return super()._terms() + [f"{k}={v!r}" for k, v in optional.items() if v is not None]

    @property
    def _cover(self) -> Cover:
        most = math.inf if self.aggregate_limit is None else self.aggregate_limit
        if self.reinstatements != "unlimited":
            most = min(most, (len(self.reinstatements) + 1) * self.limit)
        return Cover(self.retention, self.limit, self.aggregate_deductible, most, self.share)

    @property
    def _is_aggregate(self) -> bool:
        return bool(self.aggregate_deductible) or math.isfinite(self._cover.aggregate)

    @property
    def _rates(self) -> tuple[float, ...]:
        return () if self.reinstatements == "unlimited" else self.reinstatements

    def _band(self) -> Slice:
        if not self._is_aggregate:
            return super()._band()
        start = min(self.retention + self.aggregate_deductible, self.cap)
        width = min(max(self.limit - self.aggregate_deductible, 0), self._cover.aggregate)
        return Slice(start, min(start + width, self.cap), width, self.share)


@dataclass(frozen=True, kw_only=True, repr=False)
class QuotaShare(Single):
    """The reinsurer pays the fraction ``ceded`` of every loss."""

    ceded: float
    _basis = Basis.PROPORTION

    def __post_init__(self) -> None:
        check_fields(self, ceded=FRACTION)

    def _terms(self) -> list[str]:
        return [f"ceded={self.ceded!r}"]

    def _name(self) -> str:
        return f"quota share {format_percent(self.ceded)}"

    @property
    def _cover(self) -> Cover:
        return Cover(0.0, math.inf, 0.0, math.inf, self.ceded)

    def _alone(self) -> tuple[Slice, ...]:
        return (
            Slice(-math.inf, 0.0, math.inf, self.ceded),
            Slice(0.0, math.inf, math.inf, self.ceded),
        )


def require_treaty(treaty: object) -> None:
    """Refuse anything but a ``Treaty``."""
    require_kind("treaty", treaty, Treaty, "for example ExcessOfLoss(retention=10)")


def _check_reinstatements(given: Any, limit: float) -> Literal["unlimited"] | tuple[float, ...]:
    if isinstance(given, str) and given == "unlimited":
        return "unlimited"
    rates = _as_rates(given)
    if math.isinf(limit):
        raise InputError(
            "reinstatements restore a limit, but this layer is unlimited; give it a limit or a cap"
        )
    if rates and (dearest := max(rates)) >= _A_PERCENTAGE:
        raise InputError(
            f"reinstatements are fractions of the premium; for {dearest:g}% pass {dearest / 100:g}"
        )
    return rates


def _as_rates(given: Any) -> tuple[float, ...]:
    if isinstance(given, (list, tuple)):
        try:
            return tuple([NON_NEGATIVE.number("reinstatements", rate) for rate in given])
        except InputError:
            pass  # the slower check below says where the fault is
    if isinstance(given, str) or (rates := NON_NEGATIVE.array("reinstatements", given)).ndim != 1:
        raise InputError(
            f"reinstatements must be 'unlimited' or a list of their prices, not {given!r}; for two "
            "at 100% pass [1, 1], and for none []"
        )
    return tuple(rates.tolist())
