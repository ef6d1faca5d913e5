"""A market's line of prices."""

from dataclasses import dataclass

from cedant.treaties.prices import Tariff


@dataclass(frozen=True)
class Market(Tariff):
    """Prices that charge for the limit as well as the expected loss. Pass one as a ``principle``.

    Each single treaty's expected premiums, those for reinstatements included, are
    ``(1 + loading) E[recovery] + min_rate * share * limit``. A quota share has no charge for a
    limit, and an unlimited layer costs ``inf`` unless ``min_rate`` is 0. The defaults are
    assumptions, not observed prices.
    """
