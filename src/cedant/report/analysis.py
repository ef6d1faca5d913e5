"""The main job: from claims to the layer to buy."""

import os
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from cedant._checks import OPEN_FRACTION, require_choice
from cedant._display import Value
from cedant.claims.listing import FREQUENCIES, Claims, Period
from cedant.losses.empirical import Empirical
from cedant.optimization.optimum import Optimum
from cedant.premiums import ExpectedValue
from cedant.report.content import Section
from cedant.report.layers import Basis, LayerStudy, study_layers
from cedant.report.output import write_whole


@dataclass(frozen=True, repr=False)
class Analysis(Value):
    """The findings on one list of claims. Printing it gives the command's summary."""

    claims: Claims
    layers: LayerStudy

    @property
    def per(self) -> Basis:
        """What one loss is: ``"claim"``, or a period such as ``"day"``."""
        return self.layers.per

    @property
    def loss(self) -> Empirical:
        """The law of one such loss."""
        return self.layers.loss

    @property
    def recommended(self) -> Optimum:
        """The layer of least VaR with its premium."""
        return self.layers.least_var

    @property
    def most_correlated(self) -> Optimum | None:
        """The layer of maximal correlation, or None if the claims do not allow one."""
        return self.layers.most_correlated

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained page. It replaces an earlier file only once it is whole."""
        from cedant.report.page import render_page

        write_whole(path, render_page(self.claims.source, self._sections()).encode())

    def __str__(self) -> str:
        from cedant.report.terminal import render_text

        return render_text(self._headline())

    def __repr__(self) -> str:
        return f"Analysis({self.claims!r}, per {self.per}: {self.recommended!r})"

    def _summary(self) -> dict[str, object]:
        return {"claims": self.claims, "figures are per": self.per, **self.recommended._summary()}

    def _headline(self) -> list[Section]:
        return [self.layers.advice()]

    def _sections(self) -> list[Section]:
        return [*self._headline(), *self.layers.evidence()]


def analyze(
    claims: Claims | ArrayLike,
    *,
    level: float = 0.995,
    loading: float = 0.2,
    min_ceded_share: float = 0.1,
    per: Period | Literal["claim"] | None = None,
) -> Analysis:
    """Find the layer of least VaR and that of maximal correlation, on the claims as they are.

    ``claims`` come from ``read_claims``, or are plain amounts. The VaR is taken at ``level``, the
    reinsurer charges its expected cost plus ``loading``, and the correlation layer cedes at least
    ``min_ceded_share`` of the cost. ``per`` puts the layer on each ``"claim"`` or on each period's
    total. By default that is each row, which counts as a period's total if the dates say so.
    """
    if not isinstance(claims, Claims):
        claims = Claims(claims, source="the amounts given")
    if per is not None:
        require_choice("per", per, ("claim", *FREQUENCIES))
    layers = study_layers(
        claims,
        per,
        level=OPEN_FRACTION.number("level", level),
        principle=ExpectedValue(loading),
        min_ceded_share=OPEN_FRACTION.number("min_ceded_share", min_ceded_share),
    )
    return Analysis(claims, layers)
