"""What every optimiser returns."""

from dataclasses import dataclass
from typing import Any

from cedant._display import Value
from cedant.treaties.inner import cover_of
from cedant.treaties.splits import Split
from cedant.treaties.terms import Layer, QuotaShare


@dataclass(frozen=True, kw_only=True, repr=False)
class Optimum(Value):
    """The best treaty by one criterion."""

    #: A ``Layer``, or from ``minimize_ruin`` perhaps a ``QuotaShare``.
    treaty: Any
    #: What ``objective`` measures.
    criterion: str
    objective: float
    split: Split
    premium: float
    #: Why the optimum lies on the edge of what was allowed, or None if it does not.
    boundary: str | None

    @property
    def on_boundary(self) -> bool:
        """Whether a constraint, or the end of the possible losses, decided the treaty."""
        return self.boundary is not None

    @property
    def buy_nothing(self) -> bool:
        """Whether no reinsurance is best. The treaty then has the limit 0, or cedes 0."""
        return not (self.treaty.limit if isinstance(self.treaty, Layer) else self.treaty.ceded)

    @property
    def rate_on_line(self) -> float:
        """The premium over the limit; 0 without a limit, and for no reinsurance."""
        return 0.0 if self.buy_nothing else self.premium / cover_of(self.treaty).limit

    def __repr__(self) -> str:
        terms = [f"{name}={value:.7g}" for name, value in self._terms().items() if name != "limit"]
        figures = [f"premium={self.premium:.7g}", f"{self.criterion}={self.objective:.7g}"]
        edge = f"; on a boundary: {self.boundary}" if self.boundary else ""
        return f"Optimum({', '.join([*(terms or ['buy nothing']), *figures])}{edge})"

    def _terms(self) -> dict[str, float]:
        names = ["ceded"] if isinstance(self.treaty, QuotaShare) else ["retention", "cap", "limit"]
        return {} if self.buy_nothing else {name: getattr(self.treaty, name) for name in names}

    def _summary(self) -> dict[str, object]:
        return {
            **(self._terms() or {"advice": "buy nothing"}),
            "premium": self.premium,
            "rate on line": self.rate_on_line,
            self.criterion: self.objective,
            "on a boundary": self.boundary or "no",
        }
