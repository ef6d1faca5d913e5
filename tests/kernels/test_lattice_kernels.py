"""The lattice's loops against plain NumPy, and their checks of shapes."""

import numpy as np
import pytest
from scipy import stats

import cedant as ce
from cedant.losses.totals.lattice import Discretized, by_fft, each_by_fft, halve
from cedant_kernels import betas, formulas, lattice
from helpers import close

BEYOND = stats.gamma.sf(np.arange(256) + 0.5, 2, scale=2)


def plain_survival(count, beyond):
    claim, power, total = -np.diff(beyond, prepend=1), np.eye(1, len(beyond))[0], 0
    for chance in count.pmf(np.arange(250)):
        total, power = total + chance * power, np.convolve(power, claim)[: len(beyond)]
    return 1 - np.cumsum(total)


@pytest.mark.parametrize(
    ("count", "first"),
    [
        (ce.Poisson(3), 0),
        (ce.NegativeBinomial(mean=3, variance=9), 0),
        (ce.Binomial(n=40, p=1), 10),
    ],
    ids=str,
)
def test_both_steps_are_sums_of_convolutions(count, first):
    fine, coarse = by_fft([Discretized(count, BEYOND)], first)
    assert fine[: 256 - first] == pytest.approx(plain_survival(count, BEYOND)[first:], abs=1e-8)
    exact = plain_survival(count, halve(BEYOND))[first // 2 :]
    assert coarse[: len(exact)] == pytest.approx(exact, abs=1e-8)


def test_totals_that_are_solved_together_are_those_solved_alone():
    terms = [
        Discretized(ce.Poisson(3), BEYOND, blur=(0.1, 0.05)),
        Discretized(ce.Binomial(n=40, p=1), BEYOND),
        Discretized(ce.NegativeBinomial(mean=3, variance=9), BEYOND**2),
    ]
    firsts = [0, 10, 0]
    for term, first, together in zip(terms, firsts, each_by_fft(terms, firsts), strict=True):
        for found, alone in zip(together, by_fft([term], first), strict=True):
            assert found == pytest.approx(alone, abs=1e-10)


def test_taking_off_blur_lowers_the_variance_and_keeps_the_mean():
    plain, sharp = (
        by_fft([Discretized(ce.Poisson(3), BEYOND, blur=(blur, 0))], 0)[0] for blur in (0, 0.1)
    )
    assert sharp.sum() == close(plain.sum(), 1e-8)
    assert (plain - sharp) @ np.arange(1, 512, 2) == close(3 * 0.1, 1e-5)


def test_a_crossing_is_exact_on_a_cubic_and_stays_on_a_step():
    def cubic(x):
        return 1 - 0.1 * x + 0.004 * x**2 - 1e-4 * x**3

    assert lattice.crossing(cubic(np.arange(10) + 0.5), cubic(4.2)) == close(4.2, 1e-6)
    assert lattice.crossing(np.array([0.9, 0.9, 0.1, 0.1, 0.1]), 0.5) == 2
    assert lattice.crossing(np.full(4, 0.9), 0.5) == np.inf


@pytest.mark.parametrize(
    "cut", [(0, 0, np.inf), (2.2, 3, np.inf), (2.2, np.inf, np.inf), (0, 4, 2.5)]
)
def test_cut_claims_have_the_cells_and_moments_of_a_sample(cut):
    claims, (retention, limit, cap) = np.array([0.5, 1, 3, 4.5, 6, 9]), cut
    x = np.unique(np.r_[0, claims, 2.2, 5.2, 4, 6.5, 20])
    table = np.array(
        [x, *(np.maximum(claims**k - x[:, None] ** k, 0).mean(axis=1) for k in (1, 2))]
    )
    net = np.minimum(claims - np.clip(claims - retention, 0, limit), cap)
    cells = np.empty(16)
    square, _, _ = lattice.cut_cells(table, *cut, 0.7, cells)
    assert cells == pytest.approx(np.clip(net / 0.7 - np.arange(16)[:, None], 0, 1).mean(axis=1))
    assert square == close(cells @ np.arange(1, 32, 2))
    assert lattice.cut_moments(table, *cut) == close((net.mean(), (net**2).mean()))


def test_shapes_that_do_not_fit_are_refused():
    four, six, flags = np.zeros(4), np.zeros(6), np.zeros(4, np.uint8)
    rows, places = np.zeros((2, 4)), np.full((4, 2), 4, np.intp)
    for call in (
        lambda: lattice.smooth_cells(four, 0, rows, flags),
        lambda: lattice.halve_transform(six, six, six),
        lambda: lattice.to_exponent(four, six, 1, 0, 0, 1, 0),
        lambda: lattice.to_survival(four, 0, 0, 0, six),
        lambda: lattice.heights(four, six, 0, 0, four),
        lambda: lattice.make_falling(four, six),
        lambda: lattice.areas(four, four, six),
        lambda: lattice.cut_cells(rows, 0, 0, 1, 1, four),
        lambda: formulas.list_ends(four, four, 1, 1, 0, six, places),
        lambda: formulas.expand_excess(rows, four, 1, np.zeros((2, 2, 4))),
        lambda: formulas.take_differences(rows, rows, places, four, 1, rows, flags),
        lambda: betas.add_betas(rows, 1, four, rows, four),
    ):
        with pytest.raises(ValueError, match=r"must|need|three rows"):
            call()
