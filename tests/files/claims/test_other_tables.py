import itertools

import numpy as np
import pytest

import cedant as ce
from files.conftest import table

YEARS, LINES = range(2019, 2023), ("Motor", "Fire", "Marine")


def with_amounts(header, rows):
    lines = [",".join(map(str, [*row, 100.5 + 37 * k * k % 900])) for k, row in enumerate(rows)]
    return table(header, *lines)


@pytest.mark.parametrize(
    ("header", "years"),
    [
        ("Year,Loss", [1, 1, 2, 4, 5, 5, 8]),
        ("Yr,Gross loss", [0, 1, 2, 3]),
        ("Year,Loss", [12, 37, 37, 85]),
        ("Period,Loss", [1, 4, 4, 9]),
        ("Scenario,Loss", [1, 2, 2, 3]),
    ],
)
def test_a_few_years_that_may_be_simulated_are_warned_of(header, years):
    with pytest.warns(ce.InputWarning, match="may number a model's years.*--year-column"):
        ce.read_claims(with_amounts(header, zip(years)))
    assert len(ce.read_claims(with_amounts(header, zip(years)), rows="claims")) == len(years)


@pytest.mark.parametrize("amount", ["Severity", "Cost per claim"])
@pytest.mark.parametrize("count", ["No.", "#", "Nbr", "Cases", "Obs", "Volume", "No of losses"])
def test_averages_beside_a_vague_count_are_not_read_in_silence(amount, count):
    rows = zip("ABCDE", [25, 9, 47, 20, 9], strict=True)
    with pytest.raises((ce.InputWarning, ce.ClaimsFileError), match="averages of"):
        ce.read_claims(with_amounts(f"Band,{count},{amount}", rows))


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Year,Class,Incurred", list(itertools.product(YEARS, LINES))),
        ("Year,Cover,Incurred", list(itertools.product(YEARS, LINES))[2:]),
        (
            "Year,Peril,Loss",
            [(y, x) for y in {*range(2001, 2013)} - {2004} for x in LINES[y % 2 :]],
        ),
        ("Year,Zone,Incurred", list(itertools.product(YEARS, [1, 2, 3]))),
        ("Year,Line,Region,Paid", list(itertools.product(YEARS, LINES, ["North", "South"]))),
        ("Date,Line,Loss", list(itertools.product([f"{y}-12-31" for y in YEARS], LINES))),
        ("Month,Line,Loss", list(itertools.product(["2024-01", "2024-02", "2024-03"], LINES))),
    ],
)
def test_one_row_for_each_class_and_period_is_warned_of(header, rows):
    with pytest.warns(ce.InputWarning, match="No period has two rows with the same"):
        ce.read_claims(with_amounts(header, rows))
    assert len(ce.read_claims(with_amounts(header, rows), rows="claims")) == len(rows)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Year,Loss", list(zip(["98", "99", "99", "00", "02"]))),
        ("Period,Loss", list(zip([1, 1, 2, 3, 3]))),
        ("Claim No,Year,Loss", [(f"A{k}", 1 + k % 3) for k in range(6)]),
        ("Date,Year,Loss", [(f"202{k}-03-14", 1 + k) for k in range(4)]),
        ("No.,Severity", list(zip([3, 1, 5, 2, 4]))),
        ("Age,Severity", list(zip([25, 61, 47, 20, 33]))),
        ("Year,Rank,Loss", list(itertools.product(YEARS, [1, 2, 3]))),
        ("Year,Line,Loss", list(itertools.product(YEARS[:2], LINES[:2]))),
        (
            "Date,Line,Loss",
            list(itertools.product(["2019-02-17", "2019-10-30", "2022-07-14"], LINES)),
        ),
    ],
)
def test_listings_that_only_resemble_those_tables_pass(header, rows):
    assert len(ce.read_claims(with_amounts(header, rows))) == len(rows)


def test_claims_that_fall_in_classes_and_years_by_chance_pass():
    rng = np.random.default_rng(0)
    for size in (9, 12, 15, 40):
        rows = zip(rng.choice(YEARS, size), rng.choice(LINES, size), strict=True)
        assert len(ce.read_claims(with_amounts("Year,Line,Loss", rows))) == size
