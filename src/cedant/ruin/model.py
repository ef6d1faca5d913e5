"""The terms of a surplus, which every method of studying it starts from."""

import math
from dataclasses import dataclass

from cedant._arrays import product
from cedant._checks import FINITE, NON_NEGATIVE, POSITIVE, Range
from cedant._display import Value
from cedant.errors import InputError
from cedant.losses.base import Loss, require_loss, require_mean
from cedant.losses.families.pareto import Exponential
from cedant.premiums import warn_of_percent_loading


@dataclass(frozen=True, init=False, repr=False)
class SurplusModel(Value):
    """Claims of ``severity`` at waits of ``interarrival``, against a steady premium."""

    severity: Loss
    interarrival: Loss
    claim_rate: float
    premium_rate: float
    volatility: float

    def __init__(
        self,
        severity: Loss,
        *,
        claim_rate: float | None = None,
        interarrival: Loss | None = None,
        premium_rate: float | None = None,
        loading: float | None = None,
        volatility: float = 0.0,
    ) -> None:
        require_loss(severity, "severity")
        _require_one(claim_rate=claim_rate, interarrival=interarrival)
        _require_one(premium_rate=premium_rate, loading=loading)
        if interarrival is None:
            rate = POSITIVE.number("claim_rate", claim_rate)
            interarrival = Exponential(scale=1 / rate)
        else:
            require_loss(interarrival, "interarrival")
            if interarrival.support()[0] < 0:
                raise InputError(f"interarrival must not be negative, as {interarrival!r} can be")
            rate = 1 / require_mean(interarrival, "a wait between claims")
        if premium_rate is None:
            margin = Range("above -1 and finite", -1, math.inf).number("loading", loading)
            warn_of_percent_loading(margin)
            premium_rate = (1 + margin) * rate * require_mean(severity, "a loading")
        vars(self).update(
            severity=severity,
            interarrival=interarrival,
            claim_rate=rate,
            premium_rate=FINITE.number("premium_rate", premium_rate),
            volatility=NON_NEGATIVE.number("volatility", volatility),
        )

    @property
    def loading(self) -> float:
        """The premium's margin over the expected claims, as a fraction of them."""
        cost = self.claim_rate * self.severity.mean()
        return self.premium_rate / cost - 1 if cost else math.copysign(math.inf, self.premium_rate)

    @property
    def expected_profit(self) -> float:
        """Premiums less expected claims, per unit of time."""
        cost = self.claim_rate * self.severity.mean()
        # 10 * 0.3 is not 3, which must not pass for a profit.
        return (
            0.0
            if math.isclose(self.premium_rate, cost, rel_tol=1e-14)
            else self.premium_rate - cost
        )

    @property
    def is_poisson(self) -> bool:
        """Whether the waits are exponential."""
        return type(self.interarrival) is Exponential

    def __repr__(self) -> str:
        arrivals = "claim_rate" if self.is_poisson else "interarrival"
        names = [arrivals, "premium_rate"]
        if self.volatility:
            names.append("volatility")
        terms = ", ".join(f"{name}={getattr(self, name)!r}" for name in names)
        return f"Surplus({self.severity!r}, {terms})"


def _require_one(**arguments: object) -> None:
    if sum(value is not None for value in arguments.values()) != 1:
        raise InputError("give {} or {}: one of them, and not both".format(*arguments))


def variance_rate(model: SurplusModel) -> float:
    """Return the long-run variance per unit of time."""
    mean, rate = model.severity.mean(), model.claim_rate
    arrivals = product(rate**3 * model.interarrival.var(), mean * mean)
    return float(rate * model.severity.var() + arrivals + model.volatility**2)


def require_poisson(model: SurplusModel, what: str) -> None:
    """Refuse to give ``what`` for other arrivals."""
    if not model.is_poisson:
        raise InputError(
            f"{what} is known for Poisson arrivals only, not for waits of "
            f"{model.interarrival!r}; use simulate()"
        )


def why_no_profit(model: SurplusModel) -> str:
    """Say that the premium does not cover the expected claims."""
    cost = model.claim_rate * model.severity.mean()
    return (
        f"the premium rate ({model.premium_rate:.7g}) does not exceed the expected claims "
        f"({cost:.7g}), so there is no net profit and ruin is certain in the long run"
    )
