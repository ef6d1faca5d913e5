"""How well the model fits."""

import numpy as np

from cedant._display import format_amount
from cedant.advice.evidence.fits import FitStudy
from cedant.fitting.tail import TailFit
from cedant.report.content import Part, Picture, Section, Table, money


def fit_section(fits: FitStudy) -> Section:
    """Return the tail with its pictures, and the families compared."""
    tail = _tail(fits, fits.tail) if fits.tail else []
    return Section("fit", "How well the model fits", [*tail, *_families(fits)])


def _tail(fits: FitStudy, tail: TailFit) -> list[Part]:
    from cedant import plot

    shape = f"{tail.shape:.2f}"
    if np.isfinite(error := tail.tail.stderr["shape"]):
        shape += f", give or take {error:.2f}"
    return [
        f"Up to {money(tail.threshold)} (--threshold) the losses are taken as they are. The "
        f"{tail.n_tail:,} above it are replaced by a generalised Pareto tail, which allows for "
        f"larger ones than any yet seen. Its shape is {shape}; the higher the shape, the heavier "
        "the tail.",
        Picture(
            "The tail",
            "The chance of a larger loss. The dots are the losses, and should follow the "
            "model's line.",
            lambda ax: plot.tail_fit(fits.losses, tail, censored=fits.censored, ax=ax),
        ),
        Picture(
            "Q-Q plot",
            "The large losses against those that the tail predicts. Above the diagonal, the "
            "model is too mild.",
            lambda ax: plot.qq(fits.losses, tail, censored=fits.censored, ax=ax),
        ),
    ]


def _families(fits: FitStudy) -> list[Part]:
    fitted = fits.families.dropna(subset="aic")
    text = "For comparison, standard families were fitted to the losses above 0"
    if fits.compared < np.count_nonzero(fits.losses):
        text += f" ({fits.compared:,} of them, drawn at random)"
    if fits.truncated_at:
        text += f", as reported from {format_amount(fits.truncated_at)} on (--truncated-at)"
    text += ". Lower figures mean a better fit. The advice does not rest on these."
    if failed := fits.families.index.difference(fitted.index).tolist():
        text += f" No fit was found for {', '.join(failed)}."
    names = [f"{name} (on a bound)" if note else name for name, note in fitted["note"].items()]
    columns = {
        "AIC": (fitted["aic"], "count"),
        "BIC": (fitted["bic"], "count"),
        "Kolmogorov-Smirnov": (fitted["ks"], "ratio"),
        "Anderson-Darling": (fitted["ad"], "ratio"),
    }
    return [text, Table.of("families", "Families, best first", ("", names), columns)]
