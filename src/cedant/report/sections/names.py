"""The words for things that several sections name."""

from cedant.report.content import PLUS_MINUS

#: What stands with a table that has simulated figures.
SIMULATED = f"A figure with {PLUS_MINUS} is simulated (--seed), and its standard error follows it."
#: The treaties that a study compares, by their keys in it.
TREATIES = {
    "none": "No cover",
    "advice": "Advice",
    "value_at_risk": "Least VaR",
    "correlation": "Max. correlation",
    "current": "Current",
}
#: The two surpluses in the study of ruin.
COVERS = {"none": "No cover", "advice": "The advice"}
#: The amounts of a ``Position``.
POSITION = {
    "premium": "Premium",
    "margin": "Reinsurer's margin",
    "capital": "Capital needed",
    "annual_cost": "Annual cost",
}


def unit_of(per: str) -> str:
    """Return what a layer applies to."""
    return "claim" if per == "claim" else f"{per}'s total"
