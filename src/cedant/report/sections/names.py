"""The words for things that several sections name."""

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
