"""The assumptions of a study."""

import dataclasses
from dataclasses import dataclass
from typing import Any, get_args

from cedant._checks import (
    FINITE,
    FRACTION,
    NON_NEGATIVE,
    OPEN_FRACTION,
    POSITIVE,
    check_fields,
    require_choice,
    require_count,
)
from cedant._display import Value
from cedant._wording import option
from cedant.errors import InputError
from cedant.experience.model import Basis
from cedant.losses.totals.counts import MOST_CLAIMS
from cedant.premiums import ExpectedValue
from cedant.processes.estimation import Shocks
from cedant.treaties.terms import Treaty, require_treaty

# Fewer cannot place the ends of a 90% interval.
_FEWEST_RESAMPLES = 10


@dataclass(frozen=True, kw_only=True)
class Options(Value):
    """The keywords of ``analyze``, checked."""

    level: float = 0.995
    loading: float = 0.2
    cost_of_capital: float = 0.06
    min_ceded_share: float = 0.1
    per: Basis | None = None
    claims_per_year: float | None = None
    index_rate: float | None = None
    threshold: float | None = None
    max_claim: float | None = None
    truncated_at: float | None = None
    capital: float | None = None
    insurer_loading: float = 0.1
    current: Treaty | None = None
    resamples: int = 100
    seed: int = 0
    shocks: Shocks | None = None

    def __post_init__(self) -> None:
        check_fields(
            self,
            level=OPEN_FRACTION,
            loading=NON_NEGATIVE,
            cost_of_capital=FRACTION,
            min_ceded_share=OPEN_FRACTION,
            insurer_loading=NON_NEGATIVE,
        )
        optional = {"claims_per_year": POSITIVE, "max_claim": POSITIVE, "index_rate": FINITE}
        optional |= dict.fromkeys(["threshold", "truncated_at", "capital"], NON_NEGATIVE)
        check_fields(
            self, **{k: allowed for k, allowed in optional.items() if getattr(self, k) is not None}
        )
        vars(self).update({k: require_count(k, getattr(self, k), 0) for k in ("resamples", "seed")})
        if 0 < self.resamples < _FEWEST_RESAMPLES:
            raise InputError(
                f"resamples must be at least {_FEWEST_RESAMPLES}, or 0 for no intervals, not "
                f"{self.resamples}"
            )
        if self.claims_per_year is not None and self.claims_per_year > MOST_CLAIMS:
            raise InputError(
                f"{option('claims_per_year')} can be at most {MOST_CLAIMS:,.0f}, not "
                f"{self.claims_per_year:g}; give the number of claims, and not their amount"
            )
        if self.shocks is not None:
            require_choice("shocks", self.shocks, get_args(Shocks))
        if self.current is not None:
            require_treaty(self.current)

    @property
    def principle(self) -> ExpectedValue:
        """The reinsurer's pricing."""
        return ExpectedValue(self.loading)

    def as_dict(self) -> dict[str, Any]:
        """Return the options as plain values."""
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return values | {"current": None if self.current is None else repr(self.current)}
