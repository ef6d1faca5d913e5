"""What every optimiser returns."""

from dataclasses import dataclass

from cedant._display import Value
from cedant.treaties.splits import Split
from cedant.treaties.terms import Layer


@dataclass(frozen=True, kw_only=True, repr=False)
class Optimum(Value):
    """The best treaty by one criterion."""

    treaty: Layer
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
        """Whether no reinsurance is best. The treaty then has the limit 0."""
        return self.treaty.limit == 0

    @property
    def rate_on_line(self) -> float:
        """The premium over the limit; 0 for an unlimited layer and for no reinsurance."""
        return 0.0 if self.buy_nothing else self.premium / self.treaty.limit

    def __repr__(self) -> str:
        terms = f"retention={self.treaty.retention:.7g}, cap={self.treaty.cap:.7g}"
        parts = [
            "buy nothing" if self.buy_nothing else terms,
            f"premium={self.premium:.7g}",
            f"{self.criterion}={self.objective:.7g}",
        ]
        edge = f"; on a boundary: {self.boundary}" if self.boundary else ""
        return f"Optimum({', '.join(parts)}{edge})"

    def _summary(self) -> dict[str, object]:
        terms = {name: getattr(self.treaty, name) for name in ("retention", "cap", "limit")}
        return {
            **({"advice": "buy nothing"} if self.buy_nothing else terms),
            "premium": self.premium,
            "rate on line": self.rate_on_line,
            self.criterion: self.objective,
            "on a boundary": self.boundary or "no",
        }
