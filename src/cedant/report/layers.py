"""The report's study of one loss taken alone: two classical layers, and who pays what."""

import contextlib
from dataclasses import dataclass

import numpy as np

from cedant._display import format_amount, format_percent
from cedant.claims.listing import Claims
from cedant.errors import InputError, MomentError
from cedant.experience.model import Basis, losses_per
from cedant.losses.base import Loss
from cedant.losses.combined.empirical import Empirical
from cedant.losses.inner import layer_moments
from cedant.optimization.correlation import maximize_correlation
from cedant.optimization.optimum import Optimum
from cedant.optimization.risk import minimize_risk
from cedant.report.content import Cell, Explorer, Number, Part, Picture, Section, Table, money
from cedant.report.grids import explorer, round_axis
from cedant.report.options import Options
from cedant.treaties.annual import split
from cedant.treaties.terms import ExcessOfLoss

# With fewer losses than this in the tail, one more or less moves the VaR a long way.
_THIN_TAIL = 10


@dataclass(frozen=True, kw_only=True)
class LayerStudy:
    """The layers of least VaR and of maximal correlation, on the sample as it is."""

    options: Options
    per: Basis
    #: How many claims or periods the sample has.
    size: int
    loss: Empirical
    least_var: Optimum
    most_correlated: Optimum | None

    @property
    def unit(self) -> str:
        """What a layer applies to."""
        return "claim" if self.per == "claim" else f"{self.per}'s total"

    @property
    def optima(self) -> dict[str, Optimum]:
        """Both layers by name."""
        optima = {"Least VaR": self.least_var, "Max. correlation": self.most_correlated}
        return {name: optimum for name, optimum in optima.items() if optimum}

    def advice(self) -> list[Part]:
        """Return three sentences and a table, for claims that allow no annual figures."""
        best, level = self.least_var, format_percent(self.options.level)
        gross, loading = (
            self.loss.value_at_risk(self.options.level),
            format_percent(self.options.loading),
        )
        sentences = [
            "Buy nothing.",
            f"At a {loading} loading, every layer costs more than it takes off a large "
            f"{self.unit}.",
            f"{level} of {self.per}s cost at most {money(gross)}.",
        ]
        if not best.buy_nothing:
            sentences = [
                f"Cede the part of each {self.unit} between {money(best.treaty.retention)} and "
                f"{money(best.treaty.cap)}.",
                f"At a {loading} loading that costs {money(best.premium)} per {self.per}.",
                f"It lowers the most that {level} of {self.per}s cost you from {money(gross)} to "
                f"{money(best.objective)}, premium included.",
            ]
        columns = {
            "No cover": ([0, gross], "amount"),
            "Advice": ([best.premium, best.objective], "amount"),
        }
        labels = ("", ["Premium", f"VaR {level} with premium"])
        return [" ".join(sentences), Table.of("advice", f"Per {self.per}", labels, columns)]

    def summary(self) -> list[Part]:
        """Return the two layers and each party's side of them."""
        best = self.least_var
        verdict = (
            f"For one {self.unit} taken alone, no layer lowers the VaR by more than its premium."
        )
        if not best.buy_nothing:
            ends = " and ".join(map(format_amount, (best.treaty.retention, best.treaty.cap)))
            verdict = (
                f"For one {self.unit} taken alone, the layer of least VaR lies between {ends}."
            )
        return [
            f"{verdict} These figures are per {self.per}, not per year.",
            self._layers(),
            self._parties(),
        ]

    def section(self) -> Section:
        """Return the tables with their pictures."""
        from cedant import plot

        best, marks = self.least_var, {name: o.treaty for name, o in self.optima.items()}
        pictures = [
            Picture(
                "Exposure curve",
                "The share of the total cost that the insurer would keep with each retention. "
                "A layer's share is the rise of the curve across it; that of least VaR is shaded.",
                lambda ax: plot.exposure_curve(self.loss, best.treaty, ax=ax),
            )
        ]
        if not best.buy_nothing:
            caption = "The same curve for each party's own payments under the layer of least VaR."
            pictures.append(
                Picture(
                    "Each party's exposure curve",
                    caption,
                    lambda ax: plot.exposure_curves(best.split, ax=ax),
                )
            )
        if self.most_correlated:
            pictures.append(
                Picture(
                    "Correlation surface",
                    "How closely the two parties' payments move together, for every retention and "
                    "cap. Thin layers, along the diagonal, tend to score highest, which is why the "
                    "search asks for a least share.",
                    lambda ax: plot.correlation_surface(self.loss, marks, ax=ax),
                )
            )
        return Section("single", f"One {self.unit} at a time", [*self.summary(), *pictures])

    def explorer(self) -> Explorer:
        """Return the figures of a grid of layers around the advice."""
        best, loss, level = self.least_var.treaty, self.loss, self.options.level
        amounts = loss.isf(loss.sf(0) * np.geomspace(0.9, 1 / self.size / 2, 20))
        retentions, limits = round_axis(amounts, best.retention), round_axis(amounts, best.limit)
        figures = []
        for retention in retentions:
            ceded = layer_moments(loss, np.full(len(limits), retention), limits, 1)[0]
            kept = split(loss, ExcessOfLoss(retention=retention)).retained.value_at_risk(level)
            kept = kept + np.maximum(loss.value_at_risk(level) - retention - limits, 0)
            premiums = (1 + self.options.loading) * ceded
            figures.append(
                [premiums, kept - (loss.mean() - ceded), kept + premiums, ceded / loss.mean()]
            )
        names = [f"Premium per {self.per}", "Capital (VaR less mean)", "VaR with premium"]
        return explorer(retentions, limits, names, np.transpose(figures, (0, 2, 1)), best)

    def cautions(self) -> list[str]:
        """Return what to beware of."""
        cautions, least = [], f"{format_percent(self.options.min_ceded_share)} of the cost"
        if self.least_var.boundary and not self.least_var.buy_nothing:
            cautions.append(f"The layer of least VaR is at an extreme: {self.least_var.boundary}.")
        if not self.most_correlated:
            cautions.append(
                f"No layer that cedes {least} leaves both parties a varying loss, so there is no "
                "layer of maximal correlation."
            )
        beyond = round(self.size * self.loss.sf(self.loss.value_at_risk(self.options.level)))
        if beyond < _THIN_TAIL:
            cautions.append(
                f"The amount that counts as extreme for one {self.unit} (its VaR) is exceeded by "
                f"{beyond or 'none'} of the {self.size:,} {self.per}s. With so few, it and the "
                "layer of least VaR are uncertain."
            )
        return cautions

    def assumptions(self) -> list[str]:
        """Return the method in words."""
        level, options = format_percent(self.options.level), self.options
        edge = self.most_correlated and self.most_correlated.boundary
        return [
            "The reinsurer pays the part of a loss between the retention and the cap; the limit "
            "is the distance between them. Its premium is its expected payment plus a loading of "
            f"{format_percent(options.loading)} (--loading), and the rate on line is that premium "
            "over the limit.",
            f"The {level} VaR (--level) is the least amount that {level} of outcomes do not "
            f"exceed. The TVaR is the mean of the worst {format_percent(1 - options.level)}. A "
            "party's share is its part of the mean loss; splitting the original premium in the "
            "same shares gives both the same loss ratio.",
            f"The layer of least VaR minimises the insurer's VaR on one {self.unit} plus the "
            "premium. The correlation layer makes the two parties' payments move together as "
            f"closely as possible, while ceding at least {format_percent(options.min_ceded_share)} "
            f"of the cost (--min-ceded-share){f'; here {edge}' if edge else ''}. Both take the "
            "losses as they are, and know none above the largest seen, "
            f"{money(self.loss.support()[1])}.",
        ]

    def _layers(self) -> Table:
        def column(best: Optimum) -> list[Cell]:
            terms = (
                [*best._terms().values(), best.premium, best.rate_on_line]
                if not best.buy_nothing
                else [np.nan] * 3 + [0, np.nan]
            )
            at_risk = best.split.retained.value_at_risk(self.options.level) + best.premium
            correlation = np.nan
            with contextlib.suppress(MomentError):
                correlation = best.split.correlation
            return [
                *map(Number, terms[:4]),
                Number(terms[4], "chance"),
                Number(at_risk),
                Number(correlation, "ratio"),
            ]

        names: list[Cell] = [
            "Retention",
            "Cap",
            "Limit",
            "Premium",
            "Rate on line",
            "Insurer's VaR with premium",
            "Correlation of the parties",
        ]
        rows = zip(names, *map(column, self.optima.values()), strict=True)
        return Table("layers", f"Layers, per {self.per}", ["", *self.optima], list(map(list, rows)))

    def _parties(self) -> Table:
        level = self.options.level

        def row(name: str, loss: Loss, share: float) -> list[Cell]:
            figures = loss.mean(), loss.value_at_risk(level), loss.tail_value_at_risk(level)
            return [name, *map(Number, figures), Number(share, "share")]

        rows = [row("No reinsurance", self.loss, 1)]
        for name, optimum in self.optima.items():
            if not optimum.buy_nothing:
                sides = optimum.split
                rows.append(row(f"{name}: insurer", sides.retained, sides.retained_share))
                rows.append(row(f"{name}: reinsurer", sides.ceded, sides.ceded_share))
        header = [
            "",
            "Mean",
            f"VaR {format_percent(level)}",
            f"TVaR {format_percent(level)}",
            "Share",
        ]
        return Table("parties", f"Who pays what, per {self.per}, before premiums", header, rows)


def study_layers(claims: Claims, options: Options) -> LayerStudy:
    """Run both searches on the claims, or on their totals."""
    basis, losses = losses_per(
        claims, options.per or ("claim" if options.claims_per_year else None)
    )
    loss, most_correlated = Empirical(losses), None
    # The arguments are checked already, so a refusal means that the sample allows no such layer.
    with contextlib.suppress(InputError, MomentError):
        most_correlated = maximize_correlation(
            loss, min_ceded_share=options.min_ceded_share, principle=options.principle
        )
    return LayerStudy(
        options=options,
        per=basis,
        size=len(losses),
        loss=loss,
        least_var=minimize_risk(loss, level=options.level, principle=options.principle),
        most_correlated=most_correlated,
    )
