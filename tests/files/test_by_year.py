import pandas as pd
import pytest

import cedant as ce
from cedant.files.by_year import read_exposure, read_index
from files.conftest import table


@pytest.mark.parametrize(
    "lines",
    [
        ["year,premium,sum_insured", "2022,1500000,9e9", "2023,2000000,9e9"],
        [
            "Beiträge je Jahr",
            "",
            "Jahr;Prämie",
            "2022;1.500.000 €",
            "2023;2.000.000 €",
            "Summe;3.500.000 €",
        ],
        ["2022\t1.5m", "2023 (plan)\t2m"],
        ["UW Year,GNPI (000),On-level GNPI (000)", "2022/23,1,1500", "2023/24,2,2000", "2024/25,,"],
        ["Year,2022,2023", "Premium,1500000,2000000"],
        ["Year,Line,Premium", "2022,a,1e6", "2022,b,5e5", "2023,a,1e6", "2023,b,1e6"],
        ["Date,Exposure", "2022-12-31,1500000", "2023-12-31,2000000"],
        ["Year,Premium,On-level factor,Adjusted losses", "2022,1.5m,1.1,7", "2023,2m,1,9"],
        ["Year,Written premium,Earned premium", "2022/23,9,1.5m", "2023/24 (est.),9,2m"],
        ["Period,GNPI", "01/07/2022 - 30/06/2023,1.5m", "01/07/2023 - 30/06/2024,2m"],
        ["Year,Fire,Motor,Total", "2022,1m,0.5m,1.5m", "2023,1m,1m,2m"],
        ["Year,Line,Premium", "2022,a,1.5m", "2022,Total,1.5m", "2023,a,2m", "2023,All,2m"],
    ],
)
def test_a_volume_by_year_is_read_as_it_was_saved(lines):
    assert read_exposure(table(*lines)).to_dict() == {2022: 1.5e6, 2023: 2e6}


def test_the_years_may_be_the_index_of_a_series():
    assert read_exposure(pd.Series({2022: 5.0, 2023: 6.0})).to_dict() == {2022: 5, 2023: 6}


def test_a_column_and_a_line_can_be_chosen():
    lines = ["Year,Line,Premium,Risks", "2022,a,5,70", "2022,b,6,80"]
    assert read_exposure(table(*lines), "risks", line="B").to_dict() == {2022: 80}
    assert "Passed over 'Risks'" in " ".join(read_exposure(table(*lines)).attrs["notes"])


def test_an_index_is_taken_as_it_is_and_rates_are_compounded():
    assert read_index(table("year,index", "1972,15.545", "1973,100.25")).tolist() == [
        15.545,
        100.25,
    ]
    index = read_index(table("Year,Inflation", "2022,10%", "2023,-50%"))
    assert index.to_dict() == pytest.approx({2021: 1, 2022: 1.1, 2023: 0.55})
    with pytest.warns(ce.InputWarning, match="10.00% in 2022"):
        assert read_index(table("Year,Inflation", "2022,10", "2023,2"))[2023] == pytest.approx(
            1.122
        )


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["Year,Premium", "2022,5", "2023,0"], "row 3, 'Premium' is 0 for 2023"),
        (["Year,Premium", "2022,5", "2022,7"], "'2022' stands again"),
        (["Year,Premium", "2022,5", "2023,about 7"], "'about 7' .* not a number"),
        (["Year,A,B", "2022,5,6"], "'A', 'B' with --column"),
        (["Year;Premium", "2022;1,500"], "--decimal"),
        (["Name,Premium", "a,5"], "holds years"),
    ],
)
def test_a_doubtful_volume_is_refused(lines, message):
    with pytest.raises(ce.ClaimsFileError, match=message):
        read_exposure(table(*lines))


@pytest.mark.parametrize(
    ("heading", "cells", "growth"),
    [
        ("CPI", "1.2 4.7 8", 1.047 * 1.08),
        ("CPI change", "2 2.1 2.2", 1.021 * 1.022),
        ("Fire", "0.03 0.03 0.04", 1.03 * 1.04),
        ("Inflation (%)", "55 72 64", 1.72 * 1.64),
        ("Trend factor", "1.2 1.1 1", 1.2),
    ],
)
def test_rates_and_factors_are_not_taken_for_levels(heading, cells, growth):
    rows = [f"{2020 + k},{cell}" for k, cell in enumerate(cells.split())]
    with pytest.warns(ce.InputWarning, match="read as"):
        index = read_index(table(f"Year,{heading}", *rows))
    assert index[2022] / index[2020] == pytest.approx(growth)
