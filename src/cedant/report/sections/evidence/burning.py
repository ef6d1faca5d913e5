"""What each layer would have paid in the past years."""

from collections.abc import Mapping, Sequence

import pandas as pd

from cedant.experience.burning import BurningCost
from cedant.report.content import Cell, Note, Part, Table, side_by_side
from cedant.report.figures import Kind, Number
from cedant.report.sections.names import Place, places, with_short_names

#: What stands under the tables.
HOW_TO_CHECK = Note(
    "A layer's burning cost is the sum of its recoveries, each times its factor if it has one, "
    "over the sum of the volumes. Next year's volume is 1, and a year with none is left out. The "
    "workbook lists the claims."
)
# Tables of more columns than this need the page's width.
_NARROW = 5


def burning_tables(
    burning: Mapping[str, BurningCost], lines: Sequence[str], key: str, title: str
) -> list[Part]:
    """Return each line's burning cost by year."""
    tables = [
        _by_year(burning[line], place, key, title)
        for line, place in zip(lines, places(lines), strict=True)
        if line in burning
    ]
    if all(len(table.header) <= _NARROW for table in tables):
        return side_by_side(tables)
    return [*tables]


def _by_year(burning: BurningCost, place: Place, key: str, title: str) -> Table:
    years, means = burning.years, burning.table["burning_cost"]
    columns = {"Volume": _column(years["exposure"], "ratio")}
    if "factor" in years:
        columns["Factor"] = _column(years["factor"], "ratio")
    columns["Gross"] = _column(years["gross"], "amount")
    for name, mean in means.items():
        columns[str(name)] = _column(years[name], "amount") | {"Burning cost": Number(mean)}
    table = Table.across(place.key(key), place.title(title), columns, "Year")
    return with_short_names(table)


def _column(values: pd.Series, kind: Kind) -> dict[str, Cell]:
    return {str(year): Number(float(value), kind) for year, value in values.items()}
