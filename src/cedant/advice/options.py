"""The assumptions of a study: those about a line of business, and those about the decision."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import pandas as pd

from cedant._checks import (
    FINITE,
    FRACTION,
    NON_NEGATIVE,
    OPEN_FRACTION,
    POSITIVE,
    Range,
    check_fields,
    require_choice,
    require_count,
)
from cedant._display import Value
from cedant._wording import counted, option
from cedant.errors import InputError
from cedant.experience.prediction.record import Basis
from cedant.losses.totals.counts import MOST_CLAIMS
from cedant.optimization.programs.goal import Goal
from cedant.premiums import ExpectedValue
from cedant.pricing.criterion import Measure
from cedant.pricing.market import Market
from cedant.pricing.quotes import Quote, require_quotes
from cedant.processes.estimation import Shocks
from cedant.treaties.inner import singles_of
from cedant.treaties.terms import Treaty, require_treaty

# Fewer cannot place the ends of a 90% interval.
_FEWEST_RESAMPLES = 10
#: The keywords of ``as_if`` that each line has for itself.
HISTORY = ("exposure", "trend", "reported", "listed_above", "policy_limit")


@dataclass(frozen=True, kw_only=True)
class LineOptions(Value):
    """What is known of a line of business beyond its claims. None leaves it to the claims."""

    # The keywords of ``annual_model``.
    per: Basis | None = None
    claims_per_year: float | None = None
    threshold: float | None = None
    max_claim: float | None = None
    small_claims: tuple[float, float] | None = None
    #: The rate for ``Claims.indexed``.
    index_rate: float | None = None
    #: The reporting threshold, for the comparison of families.
    truncated_at: float | None = None
    # The keywords of ``as_if``. An exposure or a trend may have a column for each line.
    exposure: Any = None
    trend: Any = None
    start: Any = None
    valued: Any = None
    reported: Sequence[float] | None = None
    listed_above: float | None = None
    policy_limit: float | None = None
    # The keywords of ``burning_cost``.
    factors: Any = None
    prior_cv: float | None = None
    #: A risk profile for an exposure rate, with the parameter of its Swiss Re curve.
    profile: Any = None
    curve: float | None = None
    loss_ratio: float | None = None

    def __post_init__(self) -> None:
        self._check_given(
            claims_per_year=POSITIVE,
            threshold=NON_NEGATIVE,
            max_claim=POSITIVE,
            index_rate=FINITE,
            truncated_at=NON_NEGATIVE,
            listed_above=NON_NEGATIVE,
            policy_limit=POSITIVE,
            prior_cv=POSITIVE,
            curve=NON_NEGATIVE,
            loss_ratio=POSITIVE,
        )
        if self.claims_per_year is not None and self.claims_per_year > MOST_CLAIMS:
            raise InputError(
                f"{option('claims_per_year')} can be at most {MOST_CLAIMS:,.0f}, not "
                f"{self.claims_per_year:g}; give the number of claims, and not their amount"
            )
        if self.index_rate is not None and self.trend is not None:
            raise InputError(
                f"{option('index_rate')} and {option('trend')} would both grow the claims; keep "
                "the trend alone"
            )
        if self.index_rate is not None and self.listed_above is not None:
            raise InputError(
                f"{option('listed_above')} does not grow with {option('index_rate')}; give that "
                f"rate as {option('trend')}"
            )

    @property
    def basis(self) -> Basis | None:
        """What one loss is, if the options tell."""
        return self.per or ("claim" if self.claims_per_year else None)

    def given(self) -> dict[str, Any]:
        """Return the options about a line that have a value."""
        values = {each.name: getattr(self, each.name) for each in dataclasses.fields(LineOptions)}
        return {name: value for name, value in values.items() if value is not None}

    def as_dict(self) -> dict[str, Any]:
        """Return the options as plain values."""
        return {each.name: _plain(getattr(self, each.name)) for each in dataclasses.fields(self)}

    def _check_given(self, **ranges: Range) -> None:
        given = {name: each for name, each in ranges.items() if getattr(self, name) is not None}
        check_fields(self, **given)


@dataclass(frozen=True, kw_only=True)
class Options(LineOptions):
    """The keywords of ``analyze``, checked. Those about a line serve each that lacks its own."""

    # How a programme is judged.
    level: float = 0.995
    measure: Measure = "value_at_risk"
    cost_of_capital: float = 0.06
    budget: float | None = None
    appetite: Mapping[float, float] | None = None
    # What it costs.
    loading: float = Market.loading
    min_rate: float | None = None
    reinstatement_rate: float = 1.0
    quotes: Sequence[Quote] = ()
    #: The programme in force, and the up-front premium of each of its treaties, or of them all.
    current: Treaty | None = None
    current_premiums: Sequence[float] | None = None
    # How next year is modelled.
    year: int | None = None
    point_estimate: bool = False
    by_line: bool = False
    #: One number for all pairs of lines, or ``{(line, line): number}``, with 0 for the others.
    correlation: float | Mapping[tuple[str, str], float] = 0.0
    tail_df: float | None = None
    #: Whether to advise one unrounded layer with free reinstatements, in place of a programme.
    single_layer: bool = False
    # The other studies.
    min_ceded_share: float = 0.1
    capital: float | None = None
    insurer_loading: float = 0.1
    shocks: Shocks | None = None
    resamples: int = 100
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_fields(
            self,
            level=OPEN_FRACTION,
            loading=NON_NEGATIVE,
            cost_of_capital=FRACTION,
            min_ceded_share=OPEN_FRACTION,
            insurer_loading=NON_NEGATIVE,
            reinstatement_rate=NON_NEGATIVE,
        )
        self._check_given(
            capital=NON_NEGATIVE, budget=FINITE, min_rate=NON_NEGATIVE, tail_df=POSITIVE
        )
        if self.min_rate is not None:
            Market(min_rate=self.min_rate)  # which knows a percentage when it sees one
        Goal.checked(self.level, self.measure, self.cost_of_capital, self.budget, self.appetite)
        vars(self).update({k: require_count(k, getattr(self, k), 0) for k in ("resamples", "seed")})
        vars(self).update(quotes=require_quotes(self.quotes) if self.quotes else ())
        if 0 < self.resamples < _FEWEST_RESAMPLES:
            raise InputError(
                f"resamples must be at least {_FEWEST_RESAMPLES}, or 0 for no intervals, not "
                f"{self.resamples}"
            )
        if self.shocks is not None:
            require_choice("shocks", self.shocks, get_args(Shocks))
        self._check_current()
        if self.single_layer:
            self._check_single_layer()

    @property
    def principle(self) -> ExpectedValue:
        """The flat loading, at which the layers on one loss taken alone are priced."""
        return ExpectedValue(self.loading)

    @property
    def states_market(self) -> bool:
        """Whether the market's prices were given, and are therefore not fitted to anything."""
        return self.min_rate is not None or self.loading != Market.loading

    @property
    def market(self) -> Market:
        """The market as it is stated or assumed."""
        usual = 0.0 if self.single_layer else Market.min_rate
        return Market(self.loading, usual if self.min_rate is None else self.min_rate)

    def _check_current(self) -> None:
        if self.current is not None:
            require_treaty(self.current)
        if self.current_premiums is None:
            return
        if self.current is None:
            raise InputError(
                "an expiring premium needs the programme in force; give its layers too"
            )
        premiums = np.ravel(POSITIVE.array("current_premiums", self.current_premiums)).tolist()
        count = len(singles_of(self.current))
        if len(premiums) not in (1, count):
            raise InputError(
                f"the programme in force has {counted(count, 'part')}, but "
                f"{len(premiums)} premiums; give one for each, or one for the whole"
            )
        vars(self).update(current_premiums=tuple(premiums))

    def _check_single_layer(self) -> None:
        for_programmes = {
            "quotes": bool(self.quotes),
            "budget": self.budget is not None,
            "appetite": bool(self.appetite),
            "measure": self.measure != "value_at_risk",
        }
        for name, given in for_programmes.items():
            if given:
                raise InputError(
                    f"{option(name)} is for choosing a programme, and {option('single_layer')} "
                    "asks for none; leave either out"
                )


def _plain(value: Any) -> Any:
    """Return what JSON can hold."""
    if isinstance(value, pd.Series | pd.DataFrame):
        value = value.to_dict()
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, Treaty | Quote):
        return repr(value)
    return value if isinstance(value, str | int | float | None) else str(value)
