import numpy as np
import pytest
from matplotlib.figure import Figure

import cedant as ce
from cedant.plot.exceedance import exceedance_curves

LAYER = ce.ExcessOfLoss(retention=4, limit=3)


def last_points(loss, treaty):
    ax = exceedance_curves(loss, treaty, ax=Figure().subplots())
    return {line.get_label(): line.get_ydata()[-1] for line in ax.lines}, len(ax.patches)


def test_a_tables_curves_are_its_totals_and_largest_losses_gross_and_net():
    table = ce.YearTable(np.arange(40) // 2, np.tile([9, 5], 20), n_years=20)
    points, shaded = last_points(table, ce.Program(LAYER, ce.StopLoss(retention=1)))
    assert list(points.values()) == [14, 9, 1, 6]
    assert list(points)[1:3] == ["Gross occurrence", "Net aggregate"]
    assert shaded


def test_a_models_occurrence_curve_is_exact():
    points, shaded = last_points(ce.Compound(ce.Poisson(2), ce.Exponential(scale=2)), LAYER)
    gross = -2 * np.log(-np.log1p(-0.001) / 2)
    assert [points["Gross occurrence"], points["Net occurrence"]] == pytest.approx(
        [gross, gross - 3]
    )
    assert not shaded


def test_a_single_loss_has_no_occurrence_curve():
    with pytest.raises(ce.InputError, match="needs a year of losses"):
        exceedance_curves(ce.Exponential(scale=1))
