"""The large losses: what the model makes of them, and how well it fits."""

from collections.abc import Mapping, Sequence

import numpy as np

from cedant.advice.evidence.fits import FitStudy
from cedant.advice.modelling.listings import LineStudy
from cedant.experience.model import AnnualModel
from cedant.fitting.tail import TailFit
from cedant.report.content import Columns, Folded, Note, Part, Picture, Section, Table
from cedant.report.figures import money, term
from cedant.report.sections.names import Place, places


def tail_section(lines: Sequence[LineStudy], fits: Mapping[str, FitStudy]) -> list[Section]:
    """Return each line's tail, or no section if nothing was fitted."""
    shown = []
    for line, place in zip(lines, places([line.name for line in lines]), strict=True):
        own, fit = [], fits.get(line.name)
        if line.model and line.model.predictive:
            own += _predictive(line.model, place)
        elif fit and fit.tail:
            own += _best_fit(fit, fit.tail)
        if fit:
            own.append(_families(fit, place))
        if own:
            losses = line.model.losses if line.model else fits[line.name].losses
            shown.append((place, own, f"losses of up to {money(losses.max())} so far"))
    parts = [part for place, own, gist in shown for part in place.around(own, gist, len(shown))]
    return [Section("fit", "The tail", parts)] if parts else []


def _predictive(model: AnnualModel, place: Place) -> list[Part]:
    from cedant import plot

    weights, starts = model.families, model.thresholds.index
    if len(starts) == 1:
        where = f"above {money(starts[0])} (--threshold)"
    else:
        where = f"starting anywhere from {money(starts[0])} to {money(starts[-1])}"
    text = (
        f"At next year's level the largest loss so far is {money(model.losses.max())}. The claims "
        "do not settle how much larger one can be, so the model averages over "
        f"{len(weights)} families of tails, {where}, each weighted by how well it explains them."
    )
    picture = Picture(
        "How often a loss exceeds each amount",
        "",
        lambda ax: plot.tail_band(model, ax=ax),
    )
    names = [name[0].upper() + name[1:] for name in weights.index]
    table = Table.of(
        place.key("tail_weights"),
        place.title("The weight of each family"),
        ("Tail", names),
        {"Weight": (weights, "share")},
    )
    note = Note(
        "The band holds the doubt about the family, the threshold, the parameters and the count. "
        "Far out, the model lies in its upper part, since the heavier tails lead an average."
    )
    return [text, Columns([[picture], [table, note]])]


def _best_fit(fits: FitStudy, tail: TailFit) -> list[Part]:
    from cedant import plot

    shape = f"{tail.shape:.2f}"
    if np.isfinite(error := tail.tail.stderr["shape"]):
        shape += f", give or take {error:.2f}"
    chances = Picture(
        "The chance of a larger loss",
        "The dots are the losses, and should follow the model's line.",
        lambda ax: plot.tail_fit(fits.losses, tail, censored=fits.censored, ax=ax),
    )
    quantiles = Picture(
        "Q-Q plot",
        "The large losses against the model's. Above the diagonal, the model is too mild.",
        lambda ax: plot.qq(fits.losses, tail, censored=fits.censored, ax=ax),
    )
    return [
        f"Up to {money(tail.threshold)} (--threshold) the losses are taken as they are. The "
        f"{tail.n_tail:,} above it are replaced by a generalised Pareto tail, which allows for "
        f"larger ones than any yet seen. Its shape is {shape}; the higher the shape, the heavier "
        "the tail.",
        Columns([[chances], [quantiles]]),
    ]


def _families(fits: FitStudy, place: Place) -> Part:
    fitted = fits.families.dropna(subset="aic")
    text = "Standard families were fitted to the listed losses above 0"
    if fits.compared < np.count_nonzero(fits.losses):
        text += f" ({fits.compared:,} of them, drawn at random)"
    if fits.truncated_at:
        text += f", as reported from {term(fits.truncated_at)} on (--truncated-at)"
    text += ". Lower figures mean a better fit. The advice does not rest on these."
    if failed := fits.families.index.difference(fitted.index).tolist():
        text += f" No fit was found for {', '.join(failed)}."
    names = [f"{name} (on a bound)" if note else name for name, note in fitted["note"].items()]
    columns = {
        "AIC": (fitted["aic"], "count"),
        "BIC": (fitted["bic"], "count"),
        "Kolmogorov-Smirnov": (fitted["ks"], "amount"),
        "Anderson-Darling": (fitted["ad"], "amount"),
    }
    table = Table.of(
        place.key("families"), place.title("Families, best first"), ("", names), columns
    )
    return Folded("Standard families, for comparison", [text, table])
