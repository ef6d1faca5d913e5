"""A loss divided between insurer and reinsurer."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant._arrays import Floats, product
from cedant._checks import NON_NEGATIVE
from cedant._display import Value
from cedant.errors import InputError, MomentError
from cedant.losses.bands import measure_bands
from cedant.losses.base import Loss, require_loss, require_mean, require_variance
from cedant.losses.transformed import Transformed
from cedant.treaties.terms import Treaty, require_treaty

#: A premium principle, or any function from a loss to its price.
Pricing = Callable[[Loss], float]


@dataclass(frozen=True)
class Split(Value):
    """Each party's side of ``loss`` under ``treaty``. Figures are computed when first read."""

    loss: Loss
    treaty: Treaty

    def __post_init__(self) -> None:
        require_loss(self.loss)
        require_treaty(self.treaty)

    @cached_property
    def ceded(self) -> Loss:
        """What the reinsurer pays."""
        return Transformed(self.loss, self.treaty._slices(), self._label("ceded"))

    @cached_property
    def retained(self) -> Loss:
        """What the insurer pays."""
        kept = tuple(piece._replace(share=1 - piece.share) for piece in self.treaty._slices())
        return Transformed(self.loss, kept, self._label("retained"))

    @cached_property
    def covariance(self) -> float:
        """The covariance of the two sides."""
        return float(self._covariances[0, 1])

    @cached_property
    def correlation(self) -> float:
        """The correlation of the two sides, if each has a positive, finite variance."""
        require_variance(self.loss, "a correlation")
        spreads = np.sqrt(self._covariances.diagonal()).tolist()
        if not all(spreads):
            party = "insurer" if spreads[0] else "reinsurer"
            raise MomentError(
                f"a correlation needs both sides to vary, but under {self.treaty!r} the {party} "
                "always pays the same; choose terms that divide the possible losses"
            )
        return float(min(self.covariance / spreads[0] / spreads[1], 1))

    @cached_property
    def ceded_share(self) -> float:
        """The reinsurer's part of the mean loss."""
        return self._share(self.ceded)

    @cached_property
    def retained_share(self) -> float:
        """The insurer's part of the mean loss."""
        return self._share(self.retained)

    def allocate(self, premium: float) -> tuple[float, float]:
        """Divide the premium for the whole loss into (insurer's, reinsurer's), by their shares.

        Both parties then have the same loss ratio.
        """
        premium = NON_NEGATIVE.number("premium", premium)
        return premium * self.retained_share, premium * self.ceded_share

    def premium(self, principle: Pricing) -> float:
        """Return the reinsurer's up-front premium under ``principle``."""
        require_principle(principle)
        premium = float(principle(self.ceded))
        if math.isnan(premium):
            raise InputError(f"principle gave NaN for {self.ceded!r}; it must return a price")
        return premium

    @cached_property
    def _covariances(self) -> Floats:
        """The covariance matrix of (ceded, retained), from that of the treaty's slices."""
        start, end, width, ceded = np.array(self.treaty._slices()).T
        bands = measure_bands(self.loss, start, end, width)
        between = np.triu(product(bands.slack[:, None], bands.mean), 1)
        slices = between + between.T + np.diag(bands.variance)
        shares = np.array([ceded, 1 - ceded])
        sides: Floats = product(np.einsum("ai,bj->abij", shares, shares), slices).sum(axis=(2, 3))
        return sides

    def _share(self, side: Loss) -> float:
        mean = require_mean(self.loss, "a share of the cost")
        return side.mean() / mean

    def _label(self, side: str) -> str:
        return f"split({{base}}, {self.treaty!r}).{side}"

    def _summary(self) -> dict[str, object]:
        rows = super()._summary()
        for name, side in (("retained", self.retained), ("ceded", self.ceded)):
            with contextlib.suppress(MomentError):
                rows[f"{name} mean"] = side.mean()
        for name in ("ceded_share", "correlation"):
            with contextlib.suppress(MomentError):
                rows[name.replace("_", " ")] = getattr(self, name)
        return rows


def split(loss: Loss, treaty: Treaty) -> Split:
    """Divide ``loss`` between insurer and reinsurer. Each side is a ``Loss`` in its own right."""
    return Split(loss, treaty)


def require_principle(principle: object) -> None:
    """Refuse what cannot price a loss."""
    if not callable(principle) or isinstance(principle, type):
        raise InputError(
            f"principle must be a premium principle with its parameters, not {principle!r}; "
            "for a 20% loading pass premiums.ExpectedValue(0.2)"
        )
