import numpy as np
import pandas as pd
import pytest

import cedant as ce
from helpers import close

# Ten equally likely years of three lines, of which four have the same total.
BOOK = np.array(
    [
        [1, 2, 3, 4, 0, 6, 2, 9, 1, 30],
        [1, 2, 4, 6, 0, 0, 8, 1, 5, 10],
        [0, 1, 3, 0, 0, 4, 0, 5, 1, 20],
    ]
)
TOTALS = BOOK.sum(axis=0)
TABLE = ce.YearTable(np.tile(range(10), 3), BOOK.ravel(), n_years=10, line=np.repeat([*"abc"], 10))
few_years = pytest.mark.filterwarnings("ignore:a return period")


@pytest.mark.parametrize(
    "year",
    [
        [2003, 2001, 2003, 2002],
        [10**15, -5, 10**15, 7],
        ["c", "a", "c", "b"],
        np.array([127, -128, 127, 0], dtype=np.int8),
        np.array([3.0, 1.0, 3.0, 2.0]),
        pd.Categorical(["c", "a", "c", "b"], categories=[*"zyxwvabc"]),
    ],
    ids=str,
)
def test_years_are_labels_and_those_without_a_row_cost_nothing(year):
    table = ce.YearTable(year, [4, 1, 5, 2], n_years=5)
    levels = np.arange(1, 6) / 5
    assert table.ppf(levels).tolist() == [0, 0, 1, 2, 9]
    assert table.largest.ppf(levels).tolist() == [0, 0, 1, 2, 5]
    assert (table.mean(), table.var()) == close((2.4, np.var([0, 0, 1, 2, 9])))


def test_rows_in_order_keep_their_years_across_those_without_a_row():
    table = ce.YearTable([0, 0, 3, 4, 4, 4, 6], [1, 2, 4, 8, 16, 32, 64], n_years=9)
    assert table.totals()["all"].tolist() == [3, 0, 0, 4, 56, 0, 64, 0, 0]


@pytest.mark.parametrize("amounts", [[0.0], [60.0], [3, 10, 10.5, 70], np.linspace(0, 70, 30)])
def test_few_layers_and_many_have_the_mean_over_the_years(amounts):
    excess = np.maximum(TOTALS - np.array(amounts)[:, None], 0).mean(axis=1)
    assert TABLE.stop_loss(amounts) == close(excess)
    assert TABLE.limited_moment(amounts) == close(TOTALS.mean() - excess)


def test_a_table_may_have_no_loss_at_all():
    table = ce.YearTable([], [], n_years=3, line=[], event=[])
    assert ce.split(table, ce.ExcessOfLoss(retention=1)).ceded.mean() == table.largest.mean() == 0


def test_rows_of_one_event_are_one_loss_wherever_they_stand():
    table = ce.YearTable([1, 2, 1, 1], [3, 9, 4, 3], n_years=2, event=["x", "x", "y", "x"])
    assert table.largest.support() == (6, 9)


def test_later_changes_to_the_callers_array_do_not_reach_the_table():
    amounts = pd.Series([1.0, 5.0])
    table = ce.YearTable([1, 1], amounts, n_years=1)
    amounts.iloc[1] = 99
    assert table.largest.mean() == 5


def test_a_locked_array_in_order_of_years_is_not_copied():
    amounts = np.array([1.0, 5.0])
    amounts.flags.writeable = False
    assert np.shares_memory(ce.YearTable([1, 2], amounts, n_years=2)._rows.amount, amounts)


def test_a_scaled_table_keeps_its_lines_and_losses():
    layer = ce.ExcessOfLoss(retention=20).on("a")
    assert ce.split(2 * TABLE, layer).ceded.mean() == close(4)


def test_a_return_period_on_fewer_than_ten_years_is_warned_of():
    table = ce.YearTable(range(100), range(100), n_years=100)
    assert table.value_at_risk(0.9) == 89
    net = ce.split(table, ce.QuotaShare(ceded=0.5)).retained
    for figure in (table.value_at_risk, table.largest.value_at_risk, net.tail_value_at_risk):
        with pytest.warns(ce.AccuracyWarning, match="20 years rests on 5 of the table's 100"):
            figure(0.95)
    with pytest.warns(ce.AccuracyWarning, match="fewer than ten"):
        table.allocate(0.95)


@few_years
def test_tied_years_share_their_weight_in_a_tvar():
    tied, worse = BOOK[:, TOTALS == 10], BOOK[:, TOTALS > 10]
    # The worst 4.5 years are the two worse ones, and 2.5 of the four tied ones.
    expected = (worse.sum(axis=1) + 2.5 * tied.mean(axis=1)) / 4.5
    shares = TABLE.allocate(level=0.55)
    assert (list(shares.index), shares.to_numpy()) == ([*"abc"], close(expected))
    assert shares.sum() == close(TABLE.tail_value_at_risk(0.55))


@pytest.mark.parametrize(
    "principle", [ce.premiums.Wang(0.4), ce.premiums.Distortion(np.sqrt)], ids=["wang", "root"]
)
def test_a_price_is_allocated_in_full_and_each_line_gains_from_the_others(principle):
    table = TABLE.allocation(principle=principle)
    assert table["allocated"].sum() == close(principle(ce.Empirical(TOTALS)))
    assert table["alone"].to_numpy() == close([principle(ce.Empirical(line)) for line in BOOK])
    assert table["mean"].to_numpy() == close(BOOK.mean(axis=1))
    assert (table["diversification"] > 0).all()


@few_years
def test_gross_allocation_of_lines_in_step_shows_no_diversification():
    table = ce.YearTable([0, 0, 1, 1], [1, 2, 5, 10], n_years=4, line=[*"abab"])
    assert table.allocation(0.5)["diversification"].to_numpy() == pytest.approx([0, 0])
    net = ce.split(table, ce.ExcessOfLoss(retention=4).on("b")).retained
    assert net.allocate(0.5).tolist() == close([3, 3])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ce.YearTable([1], [1]), "n_years is needed"),
        (lambda: ce.YearTable([1], [1], n_years=0), "n_years must be"),
        (lambda: ce.YearTable([1, 2, 5], [1, 1, 1], n_years=2), "3 different labels"),
        (lambda: ce.YearTable([1, 2], [1, -3], n_years=2), "negative loss, -3 at position 1"),
        (lambda: ce.YearTable([1, 2], [1, np.nan], n_years=2), "missing value"),
        (lambda: ce.YearTable([1, 2], [1, np.inf], n_years=2), "amount must be finite"),
        (lambda: ce.YearTable([1, np.nan], [1, 1], n_years=2), "year is missing at position 1"),
        (lambda: ce.YearTable([1, 2], [1, 1], n_years=2, line=["a", None]), "line is missing"),
        (lambda: ce.YearTable([1, 2], [1, 1], n_years=2, event=[1]), "event must have one label"),
        (lambda: ce.YearTable([1], [[1, 2]], n_years=2), "flat list"),
        (lambda: TABLE.allocate(), "either level"),
        (lambda: TABLE.allocate(level=99), "pass 0.99"),
        (lambda: TABLE.allocate(principle=ce.premiums.Variance(1)), "only a distortion"),
    ],
)
def test_bad_input_is_refused_by_name(make, cause):
    with pytest.raises(ce.InputError, match=cause):
        make()
