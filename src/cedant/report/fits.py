"""The report's account of the model: how many claims, how large, and how well that fits."""

import contextlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant._display import format_amount, format_percent
from cedant.errors import FitError, InputError
from cedant.experience.model import AnnualModel
from cedant.fitting.comparison import compare_fits
from cedant.fitting.tail import TailFit, fit_tail
from cedant.report.content import Part, Picture, Section, Table, money
from cedant.report.options import Options

# More than this many losses would only slow the comparison of the families.
_MOST_COMPARED, _FEWEST = 5_000, 20


@dataclass(frozen=True, kw_only=True)
class FitStudy:
    """The fitted tail and the families, on the losses of one basis."""

    losses: np.ndarray
    censored: np.ndarray | None
    tail: TailFit | None
    families: pd.DataFrame
    compared: int
    truncated_at: float | None

    def section(self) -> Section:
        """Return the fits, with their pictures."""
        fitted = self.families.dropna(subset="aic")
        columns = {"AIC": (fitted["aic"], "count"), "BIC": (fitted["bic"], "count")}
        columns |= {
            "Kolmogorov-Smirnov": (fitted["ks"], "ratio"),
            "Anderson-Darling": (fitted["ad"], "ratio"),
        }
        text = "For comparison, standard families were fitted to the losses above 0"
        if self.compared < np.count_nonzero(self.losses):
            text += f" ({self.compared:,} of them, drawn at random)"
        if self.truncated_at:
            text += f", as reported from {format_amount(self.truncated_at)} on (--truncated-at)"
        text += ". Lower figures mean a better fit. The advice does not rest on these."
        if failed := self.families.index.difference(fitted.index).tolist():
            text += f" No fit was found for {', '.join(failed)}."
        names = [name + " (on a bound)" * bool(note) for name, note in fitted["note"].items()]
        table = Table.of("families", "Families, best first", ("", names), columns)
        return Section("fit", "How well the model fits", [*self._tail(), text, table])

    def _tail(self) -> list[Part]:
        from cedant import plot

        if (tail := self.tail) is None:
            return []
        shape, error = tail.shape, tail.tail.stderr["shape"]
        marks = {"censored": self.censored}
        return [
            f"Up to {money(tail.threshold)} (--threshold) the losses are taken as they are. The "
            f"{tail.n_tail:,} above it are replaced by a generalised Pareto tail, which allows for "
            f"larger ones than any yet seen. Its shape is {shape:.2f}"
            + f", give or take {error:.2f}" * bool(np.isfinite(error))
            + "; the higher the shape, the heavier the tail.",
            Picture(
                "The tail",
                "The chance of a larger loss. The dots are the losses, and should follow the "
                "model's line.",
                lambda ax: plot.tail_fit(self.losses, tail, **marks, ax=ax),
            ),
            Picture(
                "Q-Q plot",
                "The large losses against those that the tail predicts. Above the diagonal, the "
                "model is too mild.",
                lambda ax: plot.qq(self.losses, tail, **marks, ax=ax),
            ),
        ]


def study_fits(
    losses: np.ndarray, censored: np.ndarray | None, model: AnnualModel | None, options: Options
) -> FitStudy:
    """Compare the families, and fit a tail unless the annual model has tried."""
    chosen = np.flatnonzero(losses > 0)
    if len(np.unique(losses[chosen])) < _FEWEST:
        raise FitError(f"fewer than {_FEWEST} different amounts are too few to fit a model to")
    least, truncated_at = losses[chosen].min(), options.truncated_at
    if truncated_at is None and least > 0.4 * np.median(losses[chosen]):
        truncated_at = float(least)  # so abrupt a start is a reporting threshold
    if (truncated_at or 0) > least:
        raise InputError(
            f"truncated_at ({truncated_at:g}) is above the smallest loss ({least:g}); lower it"
        )
    if len(chosen) > _MOST_COMPARED:
        chosen = np.random.default_rng(options.seed).choice(chosen, _MOST_COMPARED, replace=False)
    tail = model.tail if model else None
    if not model:
        with contextlib.suppress(*[FitError] * (options.threshold is None)):
            tail = fit_tail(losses, options.threshold, censored)
    marks = None if censored is None else censored[chosen]
    return FitStudy(
        losses=losses,
        censored=censored,
        tail=tail,
        families=compare_fits(losses[chosen], truncated_at=truncated_at or None, censored=marks),
        compared=len(chosen),
        truncated_at=truncated_at,
    )


def model_assumptions(model: AnnualModel) -> list[str]:
    """Say how a year is modelled."""
    count = model.total.count
    if model.per != "claim":
        number = (
            f"A year is {count.mean:.0f} independent {model.per}s, with no seasons and no trend."
        )
    elif model.years is None:
        number = (
            f"Claims arrive at random, {count.mean:,.6g} a year on average (--claims-per-year)."
        )
    else:
        swings = (
            "That number swings from year to year by more than chance, and the model allows for it."
        )
        number = (
            f"The dates give {count.mean:,.1f} claims a year, with no allowance for growth "
            "(--claims-per-year sets another number). "
            f"{swings if count.contagion else 'They are taken to arrive at random.'}"
        )
    sizes = "Losses are independent of one another, and follow the sample"
    sizes += (
        f" with a fitted tail above {money(model.tail.threshold)}" if model.tail else " as it is"
    )
    sizes += f", up to {money(model.max_claim)} (--max-claim)." if model.max_claim else "."
    return [number, sizes]


def model_cautions(model: AnnualModel) -> list[str]:
    """Say where the model of a year is weak."""
    cautions = []
    if model.years:
        rates, years = model.years.counts / model.years.exposures, model.years.exposures.sum()
        if years < 2.5:
            cautions.append(
                f"The claims span only {years:.2g} years, too few to show how much their number "
                "swings from year to year."
            )
        if model.total.count.contagion > 0.2:
            cautions.append(
                f"The claims per year range from {rates.min():,.0f} to {rates.max():,.0f}, which "
                "drives the capital. If the list does not cover all its years evenly, give the "
                "number that you expect with --claims-per-year."
            )
    if model.tail and not model.max_claim and (shape := model.tail.shape) > 0.75:
        excess = model.total.severity.mean() / model.losses.mean() - 1
        cautions.append(
            f"The fitted tail is extremely heavy (shape {shape:.2f}): it puts the mean loss "
            f"{format_percent(round(abs(excess), 2))} {'above' if excess > 0 else 'below'} the "
            "sample's. If losses cannot exceed some amount, give it with --max-claim."
        )
    return cautions
