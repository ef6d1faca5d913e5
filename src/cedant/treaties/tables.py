"""A split's figures as tables. Each simulated figure has its standard error beside it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cedant._arrays import Floats, Function
from cedant._checks import Range
from cedant._warn import gathering, warn
from cedant.losses.base import Loss
from cedant.losses.combined.delegate import Shifted
from cedant.losses.combined.empirical import Empirical
from cedant.losses.combined.sides import Transformed
from cedant.treaties.inner import cover_of, market_name, singles_of
from cedant.treaties.prices import Pricing, distinct, linear_price, price_of
from cedant.treaties.reinstatements import expected_reinstatements, reinstatements_due
from cedant.treaties.terms import Single, StopLoss, Treaty

# Several whole limits add up to their multiple only to within rounding.
_NEARLY = 1 - 1e-12
# Resamples this many and this large give the error of any principle's price to about 15%.
_RESAMPLES, _RESAMPLE_SIZE = 24, 50_000


def names(treaty: Treaty) -> list[str]:
    """Return a distinct name for each single treaty."""
    return distinct([market_name(single) for single in singles_of(treaty)])


def layer_table(
    treaty: Treaty, recoveries: Sequence[Loss], premiums: Sequence[float], principle: Pricing
) -> pd.DataFrame:
    """Return the table of ``Split.layer_table``."""
    rows, errors = [], []
    for single, recovery, premium in zip(singles_of(treaty), recoveries, premiums, strict=True):
        limit, multiple = _limit(single), expected_reinstatements(single, recovery)
        row = {
            "expected_recovery": recovery.mean(),
            "std": recovery.std(),
            "premium": premium,
            "reinstatement_premium": premium * multiple if multiple else 0.0,
            "rate_on_line": premium / limit if 0 < limit < math.inf else 0.0,
            **{name: float(recovery.sf(edge)) for name, edge in _edges(single).items()},
        }
        rows.append(row)
        errors.append(_errors(single, recovery, principle, row) if _sample_size(recovery) else {})
    index = pd.Index(names(treaty), name="treaty")
    stderrs = pd.DataFrame(errors, index, dtype=float).fillna(0.0).add_suffix("_stderr")
    table = pd.DataFrame(rows, index)
    return pd.concat([table, stderrs], axis=1) if any(errors) else table


def quantile_table(columns: Mapping[str, Loss], periods: ArrayLike) -> pd.DataFrame:
    """Return each loss's VaR by return period, with its standard error if it is simulated."""
    periods = np.ravel(Range("above 1 and finite", 1, math.inf).array("periods", periods))
    levels, table = 1 - 1 / periods, {}
    with gathering() as doubts:
        for name, loss in columns.items():
            table[name] = loss.value_at_risk(levels)
            if _sample_size(loss):
                table[f"{name}_stderr"] = _quantile_error(loss, levels)
    # All columns of a table rest on the same few years, which is worth saying once.
    for message, category in {str(doubt): type(doubt) for doubt in doubts}.items():
        warn(message, category)
    return pd.DataFrame(table, pd.Index(periods, name="return_period"))


def _limit(single: Single) -> float:
    cover = cover_of(single)
    limit = cover.aggregate if isinstance(single, StopLoss) else cover.limit
    return cover.share * limit if cover.share else 0.0


def _edges(single: Single) -> dict[str, float]:
    """Return, for each chance in the table, the amount that the recovery has to exceed."""
    cover = cover_of(single)
    whole = cover.share * cover.aggregate if cover.share else 0.0
    limits = {"full_limit": _limit(single), "exhaustion": whole}
    # Cover of nothing is never used up.
    edges = {name: limit * _NEARLY if limit else math.inf for name, limit in limits.items()}
    return {"attachment": 0.0, **edges}


def _errors(
    single: Single, recovery: Loss, principle: Pricing, row: Mapping[str, float]
) -> dict[str, float]:
    """Return the standard errors of a row, each from what one year does to the figure."""
    mean, std, premium = row["expected_recovery"], row["std"], row["premium"]
    errors = dict.fromkeys(row, math.inf)
    if math.isfinite(mean):
        own = getattr(recovery, "stderr", None)
        errors["expected_recovery"] = _mean_error(recovery, lambda x: x) if own is None else own
    if math.isfinite(std):
        errors["std"] = _mean_error(recovery, lambda x: (x - mean) ** 2) / (2 * std) if std else 0.0
    if math.isfinite(premium):
        errors["premium"], errors["reinstatement_premium"] = _premium_errors(
            single, recovery, principle, premium, errors["expected_recovery"]
        )
    limit = _limit(single)
    errors["rate_on_line"] = errors["premium"] / limit if 0 < limit < math.inf else 0.0
    for name, edge in _edges(single).items():
        errors[name] = _chance_error(recovery, edge)
    return errors


def _premium_errors(
    single: Single, recovery: Loss, principle: Pricing, premium: float, mean_error: float
) -> tuple[float, float]:
    """Return the standard errors of the up-front premium and of the expected later ones."""
    price, multiple = linear_price(principle), expected_reinstatements(single, recovery)
    if price is None:
        return _resampled_errors(single, recovery, principle)
    factor = 1 + price.loading
    if not multiple:
        return factor * mean_error, 0.0

    def on_up_front(x: Floats) -> Floats:
        return (factor * x - premium * reinstatements_due(single, x)) / (1 + multiple)

    later = _mean_error(recovery, lambda x: factor * x - on_up_front(x))
    return _mean_error(recovery, on_up_front), later


def _resampled_errors(single: Single, recovery: Loss, principle: Pricing) -> tuple[float, float]:
    rng, size = np.random.default_rng(0), min(_sample_size(recovery), _RESAMPLE_SIZE)
    premiums = []
    for _ in range(_RESAMPLES):
        resample = Empirical(recovery.rvs(size, rng))
        total = price_of(principle, single, resample)
        up_front = total / (1 + expected_reinstatements(single, resample))
        premiums.append((up_front, total - up_front))
    first, later = np.std(premiums, axis=0, ddof=1) * math.sqrt(size / _sample_size(recovery))
    return float(first), float(later)


def _sample_size(loss: Loss) -> int:
    """Return the number of draws that a law rests on, or 0 if it is not simulated."""
    if isinstance(loss, Transformed | Shifted):
        return _sample_size(loss.base)
    return int(getattr(loss, "n_paths", 0))


def _mean_error(loss: Loss, f: Function) -> float:
    """Return the standard error of ``E[f(X)]``."""
    if hasattr(loss, "expect_stderr"):
        return float(loss.expect_stderr(f))
    mean, size = loss.expect(f), _sample_size(loss)
    return (
        math.sqrt(loss.expect(lambda x: (f(x) - mean) ** 2) / (size - 1)) if size > 1 else math.inf
    )


def _chance_error(loss: Loss, edge: float) -> float:
    return _mean_error(loss, lambda x: (x > edge).astype(float))


def _quantile_error(loss: Loss, levels: Floats) -> Floats:
    if hasattr(loss, "value_at_risk_stderr"):
        return np.asarray(loss.value_at_risk_stderr(levels))
    # The quantiles two standard errors of the chance to each side are four of their own apart.
    size = _sample_size(loss)
    spread = 2 * np.sqrt(levels * (1 - levels) / size)
    low, high = (loss.ppf(np.clip(levels + shift, 0, 1)) for shift in (-spread, spread))
    return np.where((1 - levels) * size * (1 + 1e-9) >= 1, (high - low) / 4, np.inf)
