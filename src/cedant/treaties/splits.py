"""A loss divided between insurer and reinsurer."""

import contextlib
import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Floats, product
from cedant._checks import NON_NEGATIVE
from cedant._display import Value
from cedant.errors import InputError, MomentError
from cedant.losses.bands import measure_bands
from cedant.losses.base import Loss, require_loss, require_mean, require_variance
from cedant.losses.combined.delegate import Shifted
from cedant.losses.combined.sides import Transformed, complement
from cedant.premiums import ExpectedValue
from cedant.treaties.inner import lone_slices, reinstatement_rates, singles_of
from cedant.treaties.prices import Pricing, price_of, require_principle
from cedant.treaties.programs import lone_payments
from cedant.treaties.reinstatements import expected_reinstatements
from cedant.treaties.terms import Single, Treaty, require_treaty

if TYPE_CHECKING:
    import pandas as pd

RETURN_PERIODS = (2, 5, 10, 25, 50, 100, 200, 250, 500, 1000)
_AT_COST = ExpectedValue(0)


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
        return Transformed(self.loss, lone_slices(self.treaty), self._label("ceded"))

    @cached_property
    def retained(self) -> Loss:
        """What the insurer pays."""
        return Transformed(self.loss, complement(lone_slices(self.treaty)), self._label("retained"))

    @cached_property
    def recoveries(self) -> tuple[Loss, ...]:
        """What each single treaty of a tower or programme pays, in order."""
        if isinstance(self.treaty, Single):
            return (self.ceded,)
        return tuple(
            Transformed(self.loss, slices, self._label(f"recoveries[{number}]"))
            for number, slices in enumerate(lone_payments(self.treaty))
        )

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
        # Simulated shares miss 1 by their sampling error, and the parts must still add up.
        premium /= self.retained_share + self.ceded_share
        return premium * self.retained_share, premium * self.ceded_share

    def premium(self, principle: Pricing) -> float:
        """Return the reinsurer's up-front premium under ``principle``.

        With paid reinstatements, it and the expected later premiums add up to the principle's
        price. Each single treaty of a tower or programme is priced by itself.
        """
        return math.fsum(self.premiums(principle))

    def premiums(self, principle: Pricing) -> tuple[float, ...]:
        """Return the up-front premium of each single treaty, in the order of ``recoveries``."""
        parts = zip(singles_of(self.treaty), self.recoveries, self._prices(principle), strict=True)
        return tuple(
            price / (1 + expected_reinstatements(single, recovery))
            for single, recovery, price in parts
        )

    def expected_premium(self, principle: Pricing) -> float:
        """Return the up-front premium plus the expected premiums for reinstatements."""
        return math.fsum(self._prices(principle))

    def layer_table(self, principle: Pricing = _AT_COST) -> "pd.DataFrame":
        """Return a row for each single treaty, with its recovery, premiums and chances.

        ``attachment`` is the chance of any recovery, ``full_limit`` that of at least one whole
        limit, and ``exhaustion`` that of using up all the cover. If a recovery is simulated, each
        column has its standard error in another that ends in ``_stderr``.
        """
        from cedant.treaties.tables import layer_table

        return layer_table(self.treaty, self.recoveries, self.premiums(principle), principle)

    def return_periods(
        self, periods: ArrayLike = RETURN_PERIODS, *, principle: Pricing | None = None
    ) -> "pd.DataFrame":
        """Return the amounts exceeded once in so many periods: gross, by treaty, ceded and net.

        Each column is a quantile of its own law, so the columns need not add up. With a
        ``principle``, ``net_with_premiums`` includes the up-front and the reinstatement premiums.
        """
        from cedant.treaties.tables import names, quantile_table

        columns = {
            "gross": self.loss,
            **dict(zip(names(self.treaty), self.recoveries, strict=True)),
        }
        columns.update(ceded=self.ceded, net=self.retained)
        if principle is not None:
            columns["net_with_premiums"] = self.net_cost(principle)
        return quantile_table(columns, periods)

    def net_cost(self, principle: Pricing) -> Loss:
        """Return what the insurer pays in all: its losses, and every premium."""
        if any(any(reinstatement_rates(single)) for single in singles_of(self.treaty)):
            raise InputError("reinstatement premiums depend on a year's claims; split a Compound")
        premium = self.premium(principle)
        if math.isinf(premium):
            raise MomentError(f"the premium for {self.treaty!r} is infinite; give it a limit")
        return Shifted(self.retained, premium)

    def _prices(self, principle: Pricing) -> list[float]:
        """Return each single treaty's expected premiums."""
        require_principle(principle)
        parts = zip(singles_of(self.treaty), self.recoveries, strict=True)
        return [price_of(principle, single, recovery) for single, recovery in parts]

    @cached_property
    def _covariances(self) -> Floats:
        """The covariance matrix of (ceded, retained), from that of the treaty's slices."""
        start, end, width, ceded = np.array(lone_slices(self.treaty)).T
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
