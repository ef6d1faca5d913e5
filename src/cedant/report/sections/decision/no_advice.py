"""What stands first when the claims support no advice."""

from cedant._display import format_percent
from cedant.advice.findings import TooFewClaims, bare
from cedant.advice.study import Study
from cedant.report.content import Table
from cedant.report.sections.names import TREATIES


def why_none(study: Study) -> list[str]:
    """Say that there is no programme to advise, and what it would take."""
    if study.year is not None:
        findings = map(bare, study.findings)
        reason = next(each.reason for each in findings if isinstance(each, TooFewClaims))
        return [
            "There is no programme to advise: the claims are too few to show how large one can be.",
            f"In detail, {reason}. The figures of a year that follow understate the risk, and the "
            "layer in them is only an illustration.",
        ]
    if study.claims is not None and study.claims.dates is None:
        return [
            "There is no programme to advise yet. How many claims do you expect in a year?",
            "Cover is bought for a year, and these claims have no dates. Give that number with "
            "--claims-per-year, or add a column of dates.",
        ]
    reason = next(each.reason for each in study.omissions if each.part == "year")
    return ["There is no programme to advise yet.", f"A year cannot be modelled, because {reason}."]


def unadvised_table(study: Study) -> Table:
    """Return the table that the JSON has under ``advice`` even so. No page shows it."""
    if study.year is not None:
        labels = ["Premium", "Capital needed", "Cost of margin and capital"]
        at, title = study.year.positions, "Per year, for illustration only"
        figures = {
            key: [at[key].premium, at[key].capital, at[key].annual_cost]
            for key in ("none", "advice")
        }
    else:
        assert study.single is not None
        best, title = study.single.least_var, f"Per {study.single.per}, for illustration only"
        labels = ["Premium", f"VaR {format_percent(study.options.level)} with premium"]
        figures = {
            "none": [0, study.single.gross.value_at_risk],
            "advice": [best.premium, best.objective],
        }
    columns = {TREATIES[key]: (values, "amount") for key, values in figures.items()}
    return Table.of("advice", title, ("", labels), columns, detail=True)
