"""What each layer would have paid in the past years."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from cedant.experience.burning import BurningCost
from cedant.report.content import Cell, Note, Part, Table
from cedant.report.figures import Kind, Number
from cedant.report.sections.names import Place, places, shortened


def burning_parts(
    burning: Mapping[str, BurningCost], lines: Sequence[str], key: str, title: str
) -> list[Part]:
    """Return each line's burning cost by year, and how to check it."""
    parts: list[Part] = [
        _by_year(burning[line], place, key, title)
        for line, place in zip(lines, places(lines), strict=True)
        if line in burning
    ]
    if parts:
        parts.append(
            Note(
                "A layer's burning cost is the sum of its recoveries, each times its factor if it "
                "has one, over the sum of the sizes. A year's size is its volume against next "
                "year's, and a year of size 0 is left out. The workbook lists the claims."
            )
        )
    return parts


def _by_year(burning: BurningCost, place: Place, key: str, title: str) -> Table:
    years, means = burning.years, burning.table["burning_cost"]
    columns = {"Size": _column(years["exposure"], "ratio")}
    if "factor" in years:
        columns["Factor"] = _column(years["factor"], "ratio")
    columns["Gross"] = _column(years["gross"], "amount")
    for name, mean in means.items():
        columns[str(name)] = _column(years[name], "amount") | {"Burning cost": Number(mean)}
    table = Table.across(place.key(key), place.title(title), columns, "Year")
    return replace(table, headings=[shortened(heading) for heading in table.header])


def _column(values: pd.Series, kind: Kind) -> dict[str, Cell]:
    return {str(year): Number(float(value), kind) for year, value in values.items()}
