import numpy as np
import pytest
from matplotlib.figure import Figure

import cedant as ce
from cedant import plot
from helpers import close

CLAIMS = ce.Claims(ce.Pareto(shape=2, scale=1000).rvs(200, rng=0))


def test_the_band_encloses_the_true_frequency_and_the_line_is_the_models():
    model = ce.annual_model(CLAIMS, claims_per_year=20, max_claim=1e6, predictive=True)
    ax = plot.tail_band(model, ax=Figure().subplots())
    dots, line = ax.lines
    x, rates = line.get_data()
    assert rates == close(20 * model.total.severity.sf(x))
    assert np.max(dots.get_xdata()) == CLAIMS.amounts.max()
    assert ax.collections[0].get_paths()[0].contains_point((20_000, 20 / 20**2))


def test_a_best_fit_has_no_band():
    with pytest.raises(ce.InputError, match="predictive=True"):
        plot.tail_band(ce.annual_model(CLAIMS, claims_per_year=20))
