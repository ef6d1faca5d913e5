"""The report's study of layers: which to buy, and how the cost then splits."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cedant._display import format_amount, format_percent
from cedant.claims.listing import Claims, Period
from cedant.errors import InputError, MomentError
from cedant.losses.base import Loss
from cedant.losses.empirical import Empirical
from cedant.optimization.correlation import maximize_correlation
from cedant.optimization.optimum import Optimum
from cedant.optimization.risk import minimize_risk
from cedant.premiums import ExpectedValue
from cedant.report.content import Picture, Section, Table

Basis = Period | Literal["claim"]
# With fewer losses than this in the tail, one more or less moves the VaR a long way.
_THIN_TAIL = 10


@dataclass(frozen=True, kw_only=True)
class LayerStudy:
    """The two best layers on one sample, with the settings that chose them."""

    claims: Claims
    per: Basis
    #: How many claims or periods the sample has.
    size: int
    loss: Empirical
    level: float
    loading: float
    min_ceded_share: float
    least_var: Optimum
    most_correlated: Optimum | None

    def advice(self) -> Section:
        """Return what to buy, the figures, and what to beware of."""
        return Section(
            "Which layer to buy",
            [self._basis(), self._verdict(), self._layers(), self._parties(), *self._cautions()],
        )

    def evidence(self) -> list[Section]:
        """Return the pictures and the method."""
        from cedant import plot

        best = self.least_var
        marks = {name: optimum.treaty for name, optimum in self._optima().items()}
        pictures: list[str | Table | Picture] = [
            Picture(
                "Exposure curve",
                "The share of the total cost that the insurer would keep with each retention. "
                "A layer's share is the rise of the curve across it.",
                lambda ax: plot.exposure_curve(self.loss, best.treaty, ax=ax),
            )
        ]
        if not best.buy_nothing:
            caption = "The same curve for each party's own payments under the recommended layer."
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
        return [Section("Where the cost lies", pictures), Section("Method", [*self._method()])]

    @property
    def _unit(self) -> str:
        return "claim" if self.per == "claim" else f"{self.per}'s total"

    def _optima(self) -> dict[str, Optimum]:
        optima = {"Recommended": self.least_var, "Max. correlation": self.most_correlated}
        return {name: optimum for name, optimum in optima.items() if optimum}

    def _basis(self) -> str:
        claims = self.claims
        span = (
            "" if claims.dates is None else f", dated {claims.dates.min()} to {claims.dates.max()}"
        )
        read = f"{len(claims):,} row{'s' * (len(claims) > 1)} from {claims.source}{span}."
        if self.per == "claim":
            return f"{read} Every figure here is per claim, not per year, in the claims' own unit."
        how = f"They are added up into {self.size:,} {self.per}s"
        if claims.row_period() == self.per:
            how = f"There is one row a {self.per}, so each is read as a total (--per claim if not)"
        return f"{read} {how}. Every figure here is per {self.per}, in the claims' own unit."

    def _verdict(self) -> str:
        best, level = self.least_var, format_percent(self.level)
        gross = format_amount(self.loss.value_at_risk(self.level))
        if best.buy_nothing:
            return (
                f"Buy nothing: at a {format_percent(self.loading)} loading, no layer lowers the "
                f"{level} VaR of {gross} per {self.per} by more than its premium."
            )
        retention, cap = map(format_amount, (best.treaty.retention, best.treaty.cap))
        return (
            f"Cede the part of each {self._unit} between {retention} and {cap}. "
            f"At a {format_percent(self.loading)} loading that costs {format_amount(best.premium)} "
            f"per {self.per}, and lowers the {level} VaR from {gross} to "
            f"{format_amount(best.objective)}, premium included."
        )

    def _layers(self) -> Table:
        def term(name: str) -> Callable[[Optimum], str]:
            return lambda o: "none" if o.buy_nothing else format_amount(getattr(o.treaty, name))

        figures: dict[str, Callable[[Optimum], str]] = {
            "Retention": term("retention"),
            "Cap": term("cap"),
            "Limit": term("limit"),
            "Premium": lambda o: format_amount(o.premium),
            "Rate on line": lambda o: "none" if o.buy_nothing else f"{o.rate_on_line:.2%}",
            "Insurer's VaR with premium": lambda o: format_amount(
                o.split.retained.value_at_risk(self.level) + o.premium
            ),
            "Correlation of the parties": _correlation,
        }
        optima = self._optima()
        rows = [[name, *map(figure, optima.values())] for name, figure in figures.items()]
        return Table(f"Layers, per {self.per}", ["", *optima], rows)

    def _parties(self) -> Table:
        def row(name: str, loss: Loss, share: float) -> list[str]:
            risks = loss.value_at_risk(self.level), loss.tail_value_at_risk(self.level)
            return [name, *map(format_amount, (loss.mean(), *risks)), f"{share:.1%}"]

        rows = [row("No reinsurance", self.loss, 1)]
        for name, optimum in self._optima().items():
            if not optimum.buy_nothing:
                sides = optimum.split
                rows.append(row(f"{name}: insurer", sides.retained, sides.retained_share))
                rows.append(row(f"{name}: reinsurer", sides.ceded, sides.ceded_share))
        level = format_percent(self.level)
        header = ["", "Mean", f"VaR {level}", f"TVaR {level}", "Share"]
        return Table(f"Who pays what, per {self.per}, before premiums", header, rows)

    def _cautions(self) -> list[str]:
        cautions = []
        if self.least_var.boundary and not self.least_var.buy_nothing:
            cautions.append(f"The recommended layer is on a boundary: {self.least_var.boundary}.")
        least = f"{format_percent(self.min_ceded_share)} of the cost"
        if not self.most_correlated:
            cautions.append(
                f"No layer that cedes {least} leaves both parties a varying loss, so there is no "
                "layer of maximal correlation."
            )
        else:
            boundary = self.most_correlated.boundary
            edge = f", and is on a boundary: {boundary}" if boundary else ""
            cautions.append(f"The correlation layer must cede at least {least}{edge}.")
        beyond = round(self.size * self.loss.sf(self.loss.value_at_risk(self.level)))
        if beyond < _THIN_TAIL:
            cautions.append(
                f"Caution: the VaR is exceeded by {beyond or 'none'} of the {self.size:,} "
                f"{self.per}s, so it, the TVaR and the cap are uncertain."
            )
        if self.per not in ("claim", "day", self.claims.row_period()):
            cautions.append(
                f"The first and last {self.per} count as whole, even if the file covers only part."
            )
        if empty := round(self.size * self.loss.cdf(0)):
            cautions.append(
                f"Losses of 0 are included: {empty:,} of the {self.size:,} {self.per}s."
            )
        if self.per != "year":
            cautions.append(
                f"This is the best layer for one {self._unit} taken alone. Over a year, losses "
                "offset one another, and a higher retention is usually cheaper."
            )
        return cautions

    def _method(self) -> list[str]:
        level = format_percent(self.level)
        return [
            "The losses are taken as they are, each equally likely, with no allowance for "
            "inflation, late reporting or losses above the largest seen "
            f"({format_amount(self.loss.support()[1])}).",
            "The reinsurer pays the part of a loss between the retention and the cap; the limit "
            "is the distance between them. Its premium is its expected payment plus "
            f"{format_percent(self.loading)}, and the rate on line is that premium over the limit.",
            f"The {level} VaR is the least amount that {level} of losses do not exceed. The TVaR "
            f"is the mean of the worst {format_percent(1 - self.level)}. A party's share is its "
            "part of the mean loss; splitting the original premium in the same shares gives both "
            "the same loss ratio.",
            "The recommended layer minimises the insurer's VaR plus the premium. The correlation "
            "layer instead makes the two parties' payments move together as closely as possible, "
            "so that their interests are aligned.",
        ]


def study_layers(
    claims: Claims,
    per: Basis | None,
    *,
    level: float,
    principle: ExpectedValue,
    min_ceded_share: float,
) -> LayerStudy:
    """Run both searches on the claims, or on their totals."""
    basis: Basis = per or claims.row_period() or "claim"
    losses = claims.amounts if basis == "claim" else claims.totals(basis).to_numpy()
    if not np.any(losses):
        raise InputError(f"every amount in {claims.source} is 0; there is nothing to reinsure")
    loss = Empirical(losses)
    most_correlated = None
    # The arguments are checked already, so a refusal means that the sample allows no such layer.
    with contextlib.suppress(InputError, MomentError):
        most_correlated = maximize_correlation(
            loss, min_ceded_share=min_ceded_share, principle=principle
        )
    return LayerStudy(
        claims=claims,
        per=basis,
        size=len(losses),
        loss=loss,
        level=level,
        loading=principle.loading,
        min_ceded_share=min_ceded_share,
        least_var=minimize_risk(loss, level=level, principle=principle),
        most_correlated=most_correlated,
    )


def _correlation(optimum: Optimum) -> str:
    try:
        return f"{optimum.split.correlation:.4f}"
    except MomentError:
        return "none"
