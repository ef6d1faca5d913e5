"""A claim's cells on a long lattice, where its law is read at only some of the points."""

import numpy as np
import pytest
from scipy import stats

import cedant as ce
from cedant.losses.totals.discretization import cell_moments
from helpers import close

SIZE, STEP = 2**14, 2**-7
EDGES = STEP * np.arange(SIZE + 1)


def exponential_cells(scale):
    return np.exp(-EDGES[:-1] / scale) * -np.expm1(-STEP / scale) * scale / STEP


@pytest.mark.parametrize("scale", [3, 40])
def test_cells_of_a_smooth_law_keep_twelve_digits(scale):
    cells = cell_moments(ce.Exponential(scale=scale), STEP, SIZE)[0]
    assert cells[2:-1] == close(exponential_cells(scale)[2:-1], 1e-12)


@pytest.mark.parametrize("cell", range(9000, 9007))
def test_a_faint_spike_between_two_readings_stays_in_its_cell(cell):
    share, spike = 1e-6, stats.uniform(STEP * (cell + 0.4), STEP / 5)
    claim = ce.Mixture([ce.Exponential(scale=40), ce.from_scipy(spike)], [1 - share, share])
    before = np.clip(cell + 0.5 - np.arange(SIZE), 0, 1)
    expected = (1 - share) * exponential_cells(40) + share * before
    assert cell_moments(claim, STEP, SIZE)[0] == close(expected, 1e-9)
