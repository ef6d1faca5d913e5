"""The generator, the elementary functions and the ziggurat are ours, so they are proved here."""

import math

import numba
import numpy as np
import pytest
from scipy import stats

from cedant._blocks import block_generator
from cedant_kernels.montecarlo import LANES, elementary, streams, ziggurat

MASK = 2**64 - 1


def xoshiro(state):
    """xoshiro256++ in Python's integers, from its definition."""

    def rotate(x, k):
        return (x << k | x >> 64 - k) & MASK

    s = list(state)
    while True:
        yield (rotate((s[0] + s[3]) & MASK, 23) + s[0]) & MASK
        shifted = s[1] << 17 & MASK
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = rotate(s[3], 45)


@numba.njit
def words(stream, rows):
    out = np.empty((rows, LANES), dtype=np.int64)
    for row in range(rows):
        for lane in range(LANES):
            out[row, lane] = streams.next_word(stream, lane)
    return out


@numba.njit
def fill(stream, kind, out):
    for row in range(len(out)):
        if kind == 0:
            streams.fill_uniform(stream, out[row])
        elif kind == 1:
            ziggurat.fill_exponential(stream, out[row])
        else:
            ziggurat.fill_normal(stream, out[row])


@numba.njit
def functions(x):
    out = np.empty((3, len(x)))
    for i in range(len(x)):
        half, r = elementary.begin_exp(x[i])
        out[0, i] = elementary.log(x[i])
        out[1, i] = elementary.finish_exp(half, r, 1.0)
        out[2, i] = elementary.finish_expm1(half, r)
    return out


LAWS = [stats.uniform(), stats.expon(), stats.norm()]


def draws(kind, rows, block=0):
    out = np.empty((rows, LANES))
    fill(streams.new_stream(block_generator((7,), block)), kind, out)
    return out


def test_the_generator_gives_its_published_stream():
    stream = streams.new_stream(np.random.default_rng(0))
    stream[: streams.SPARE : LANES] = 1, 2, 3, 4
    assert words(stream, 6).view(np.uint64)[:, 0].tolist() == [
        41943041,
        58720359,
        3588806011781223,
        3591011842654386,
        9228616714210784205,
        9973669472204895162,
    ]


def test_every_lane_follows_the_definition():
    stream = streams.new_stream(np.random.default_rng(1))
    states = stream[: streams.SPARE].view(np.uint64).reshape(4, LANES).T.tolist()
    expected = [[next(lane) for _ in range(50)] for lane in map(xoshiro, states)]
    assert words(stream, 50).view(np.uint64).T.tolist() == expected


@pytest.mark.parametrize(("row", "name"), [(0, "log"), (1, "exp"), (2, "expm1")])
def test_the_functions_are_within_4_ulp_of_libm(row, name):
    rng = np.random.default_rng(2)
    small = 10 ** rng.uniform(-300, 0, 20_000)
    if name == "log":
        x = np.r_[small, 1 / small, 1 + rng.normal(0, 1e-3, 20_000), rng.uniform(0, 3, 200_000)]
        x = np.r_[x, 2.3e-308, 1.79e308, 1, np.nextafter(1, [0, 2]), 2**0.5]
    else:
        x = np.r_[small, -small, rng.uniform(-708, 709.78, 50_000), rng.uniform(-2, 2, 200_000), 0]
    expected = np.array(list(map(getattr(math, name), x)))
    assert (np.abs(functions(x)[row] - expected) <= 4 * np.spacing(np.abs(expected))).all()


def test_the_exponential_overflows_and_underflows_cleanly():
    _, exp, expm1 = functions(np.array([-np.inf, -1e9, -709, 709.79, 1e9, np.inf]))
    assert exp.tolist() == [0, 0, 0, np.inf, np.inf, np.inf]
    assert expm1.tolist() == [-1, -1, -1, np.inf, np.inf, np.inf]


@pytest.mark.parametrize("kind", range(3))
def test_draws_follow_their_law_from_the_body_to_one_in_ten_million(kind):
    law, size = LAWS[kind], 20 * 2**15 * LANES
    tails = np.geomspace(1e-7, 2e-3, 30)
    counts, body = np.zeros((2, len(tails)), dtype=int), np.zeros(4096, dtype=int)
    for block in range(20):
        x = draws(kind, 2**15, block).ravel()
        counts[0] += np.sort(x[x < law.ppf(2e-3)]).searchsorted(law.ppf(tails))
        counts[1] += np.sort(-x[x > law.isf(2e-3)]).searchsorted(-law.isf(tails))
        body += np.bincount((4096 * law.cdf(x[: 2**18])).astype(int), minlength=4096)
    expected = size * np.diff(tails, prepend=0)
    assert stats.chi2.sf(np.sum((np.diff(counts, prepend=0) - expected) ** 2 / expected), 60) > 1e-3
    assert stats.chisquare(body).pvalue > 1e-3


@pytest.mark.parametrize(
    ("table", "law"),
    [(ziggurat._EXPONENTIAL, stats.expon()), (ziggurat._HALF_NORMAL, stats.halfnorm())],
)
def test_the_slow_route_fills_exactly_what_the_rectangles_leave(table, law):
    """One draw in 500 takes it, so this reaches chances of 1e-9 in the whole law."""
    stream = streams.new_stream(np.random.default_rng(3))
    x = np.sort(leftovers(stream, table, 4_000_000))
    slots = ziggurat._SLOTS
    widths = table[:slots][table[:slots] > 0]
    points = np.r_[np.quantile(x, np.linspace(0.001, 0.999, 300)), law.isf([1e-6, 1e-7, 1e-8])]
    beyond = law.sf(points) - np.maximum(1 - points[:, None] / widths, 0).sum(axis=1) / slots
    chance = beyond / (1 - len(widths) / slots)
    error = len(x) - x.searchsorted(points) - len(x) * chance
    assert (np.abs(error) < 4.5 * np.sqrt(len(x) * chance * (1 - chance))).all()


@pytest.mark.parametrize(
    ("table", "density"),
    [(ziggurat._EXPONENTIAL, stats.expon.pdf), (ziggurat._HALF_NORMAL, stats.norm.pdf)],
)
def test_the_density_stays_within_each_slivers_bulge_of_its_diagonal(table, density):
    slivers = table[ziggurat._REGIONS :].reshape(-1, ziggurat._FIELDS)[1:]
    _, inner, outer, top, bottom, bulge = slivers.T
    across = np.linspace(0, 1, 101)[:, None]
    up = (density(inner + across * (outer - inner)) / density(0) - bottom) / (top - bottom)
    assert (np.abs(across + up - 1) <= bulge).all()
    assert np.median(bulge) < 1e-3


@numba.njit
def leftovers(stream, table, size):
    return np.array([ziggurat._leftover(stream, i % LANES, table) for i in range(size)])


@pytest.mark.parametrize("power", [1, 2])
def test_lanes_blocks_and_successive_draws_are_uncorrelated(power):
    first, second = (draws(2, 8001, block) ** power for block in (0, 1))
    columns = np.hstack([first[1:], first[:-1], second[1:]])
    scores = np.corrcoef(columns.T)[np.triu_indices(3 * LANES, 1)] * np.sqrt(8000)
    assert np.abs(scores).max() < 5.5
    assert abs(scores.mean()) < 4 / np.sqrt(len(scores))
    assert scores.std() == pytest.approx(1, abs=0.02)
