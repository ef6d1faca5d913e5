"""How well the fitted tail and the standard families suit the losses."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant._arrays import Floats
from cedant.advice.modelling.listings import LineStudy
from cedant.claims.listing import Claims
from cedant.errors import FitError, InputError
from cedant.experience.prediction.record import losses_per
from cedant.fitting.comparison import compare_fits
from cedant.fitting.tail import TailFit, fit_tail

# More than this many losses would only slow the comparison of the families.
_MOST_COMPARED = 5_000
# Fewer different amounts than this cannot tell one family from another.
_FEWEST = 20
# Losses whose least is above this share of their median start at a reporting threshold.
_ABRUPT = 0.4


@dataclass(frozen=True, kw_only=True, eq=False)
class FitStudy:
    """The fitted tail and the families, on the losses of one basis."""

    losses: Floats
    censored: np.ndarray | None
    tail: TailFit | None
    #: The table of ``compare_fits``, and how many of the losses went into it.
    families: pd.DataFrame
    compared: int
    truncated_at: float | None


def study_fits(line: LineStudy, seed: int) -> FitStudy:
    """Compare the families on a listing's losses, and fit a tail unless its model has tried."""
    claims, model, options = line.data, line.model, line.options
    assert isinstance(claims, Claims)
    if model is None:
        per, losses = losses_per(claims, options.basis)
        censored = claims.censored if per == "claim" else None
    else:
        losses, censored = model.losses, model.censored
    chosen = np.flatnonzero(losses > 0)
    if len(np.unique(losses[chosen])) < _FEWEST:
        raise FitError(f"fewer than {_FEWEST} different amounts are too few to fit a model to")
    truncated_at = _reporting_threshold(losses[chosen], options.truncated_at)
    if line.history is not None and line.history.threshold is not None:
        truncated_at = line.history.threshold
    if len(chosen) > _MOST_COMPARED:
        chosen = np.random.default_rng(seed).choice(chosen, _MOST_COMPARED, replace=False)
    marks = None if censored is None else censored[chosen]
    return FitStudy(
        losses=losses,
        censored=censored,
        tail=model.tail if model else _tail(losses, options.threshold, censored),
        families=compare_fits(losses[chosen], truncated_at=truncated_at or None, censored=marks),
        compared=len(chosen),
        truncated_at=truncated_at,
    )


def _reporting_threshold(positive: Floats, given: float | None) -> float | None:
    least = float(positive.min())
    if given is None:
        return least if least > _ABRUPT * np.median(positive) else None
    if given > least:
        raise InputError(
            f"truncated_at ({given:g}) is above the smallest loss ({least:g}); lower it"
        )
    return given


def _tail(losses: Floats, threshold: float | None, censored: np.ndarray | None) -> TailFit | None:
    try:
        return fit_tail(losses, threshold, censored)
    except FitError:
        if threshold is not None:
            raise
        return None
