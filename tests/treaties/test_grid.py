import numpy as np
import pytest

import cedant as ce
from helpers import FAMILIES, close

SAMPLE = ce.Empirical(np.random.default_rng(0).lognormal(0, 1, 300))


@pytest.mark.parametrize("loss", [*FAMILIES, SAMPLE], ids=repr)
def test_the_grid_agrees_with_single_layers_in_any_order(loss):
    a, b, c, d = loss.ppf([0.05, 0.5, 0.9, 0.99])
    retentions, caps = [c, a, d, a, b], [np.inf, c * (1 + 1e-9), b, d]
    grid = ce.layer_grid(loss, retentions, caps)
    for i, j in np.ndindex(5, 4):
        cell = [x[i, j] for x in (grid.ceded_mean, grid.ceded_var, grid.retained_var)]
        if caps[j] < retentions[i]:
            assert np.isnan(cell).all()
            continue
        sides = ce.split(loss, ce.StopLoss(retention=retentions[i], cap=caps[j]))
        assert cell == close([sides.ceded.mean(), sides.ceded.var(), sides.retained.var()])
        if caps[j] == retentions[i]:
            assert np.isnan(grid.correlation[i, j])
        else:
            assert grid.correlation[i, j] == close(sides.correlation)


def test_capped_layers_are_finite_without_a_mean():
    grid = ce.layer_grid(ce.Pareto(shape=0.5, scale=4), [1, 9], [2, 16, np.inf])
    assert grid.ceded_mean[0] == close([1, 11, np.inf])
    assert grid.ceded_var[:, 2].tolist() == [np.inf, np.inf]
    assert grid.retained_var[0].tolist() == [np.inf, np.inf, 0]
    with pytest.raises(ce.MomentError, match="finite variance"):
        _ = grid.correlation


@pytest.mark.parametrize("retentions", [[], [[1]], [np.nan], [-1], [np.inf]])
def test_bad_axes_are_refused(retentions):
    with pytest.raises(ce.InputError, match="retentions must be"):
        ce.layer_grid(SAMPLE, retentions, [3])
