import numpy as np
import pytest

import cedant as ce
from cedant.losses.families.piecewise import PiecewisePareto
from helpers import close


@pytest.mark.parametrize("shape", [1.3, 4.5, 40])
def test_pieces_of_one_slope_are_a_pareto_law(shape):
    amounts = np.array([2, 2.1, 5, 80])
    pieces = PiecewisePareto(amounts, shape * np.log(amounts / 2), shape)
    whole, x = ce.Pareto(shape=shape, scale=2), np.array([1, 2, 2.05, 3, 80, 500])
    assert pieces.sf(x) == close(whole.sf(x))
    assert pieces.pdf(x) == close(whole.pdf(x))
    assert pieces.isf([0.9, 1e-3, 1e-70]) == close(whole.isf([0.9, 1e-3, 1e-70]))
    assert [pieces.mean(), pieces.var()] == close([whole.mean(), whole.var()])
    assert pieces.stop_loss(x) == close(whole.stop_loss(x))
    for order in (1, 2, 3):
        assert pieces.limited_moment(x, order) == close(whole.limited_moment(x, order))


def test_a_piece_without_a_slope_holds_no_loss():
    pieces = PiecewisePareto(np.array([1.0, 2, 3]), np.log([1, 4, 4]), 2.0)
    assert pieces.sf([2, 2.5, 3, 6]) == close([1 / 4, 1 / 4, 1 / 4, 1 / 16])
    assert pieces.isf([0.2500001, 0.2499999]) == close([2, 3], 1e-6)
    assert pieces.mean() == close(1 + 1 / 2 + 1 / 4 + 3 / 4)
