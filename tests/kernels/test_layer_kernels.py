import numpy as np
import pytest

from cedant_kernels.cells import build_blocks, join_runs
from cedant_kernels.layers import (
    accumulate,
    best_retentions,
    correlate,
    fill_layers,
    halve_bands,
    join_halves,
)
from helpers import close

VALUES = np.random.default_rng(0).gamma(2, 1, 500)


def bands(starts, ends):
    paid = np.clip(VALUES, starts[:, None], ends[:, None])
    return np.array([paid.mean(1) - starts, ends - paid.mean(1), paid.var(1)])


@pytest.mark.parametrize("size", [1, 2, 7, 37])
def test_every_run_of_cells_joins_to_its_layer(size):
    knots = np.linspace(0.1, 5, size + 1)

    def moments(first, last):
        paid = np.clip(VALUES, knots[first, None], knots[last, None]) - knots[first, None]
        return np.column_stack([(paid**k).mean(1) for k in (1, 2, 3)])

    cells = moments(np.arange(size), np.arange(1, size + 1))
    first, last = map(np.ascontiguousarray, np.triu_indices(size + 1))
    blocks, out = np.empty_like(cells), np.empty((len(first), 3))
    build_blocks(knots, cells, blocks)
    join_runs(knots, cells, blocks, first, last, out)
    assert out == close(moments(first, last), 1e-12)


def test_the_sweep_finds_each_caps_best_retention():
    x, size = np.linspace(0.5, 6, 23), 23
    cells = bands(np.append(x[0], x[:-1]), x)
    below, above = bands(np.zeros(size), x), bands(x, np.full(size, 99.0))
    allowed, best, correlation = (
        (np.arange(size) - 2).clip(0),
        np.empty(size, np.intp),
        np.empty(size),
    )
    best_retentions(cells, below, above, allowed, best, correlation)
    assert best[:3].tolist() == [-1, -1, -1]
    for j in range(3, size):
        ceded = [np.clip(VALUES, d, x[j]) for d in x[: allowed[j]]]
        plain = [np.corrcoef(paid, VALUES - paid)[0, 1] for paid in ceded]
        assert (best[j], correlation[j]) == close((np.argmax(plain), max(plain)))


def test_kernels_refuse_shapes_that_would_overrun():
    three, index = np.zeros((3, 4)), np.full(4, 5, np.intp)
    with pytest.raises(ValueError, match="below it"):
        best_retentions(three, three, three, index, index, three[0])
    with pytest.raises(ValueError, match="count retentions"):
        fill_layers(three, index, three, np.zeros((3, 4, 4)))
    with pytest.raises(ValueError, match="cells must have the shape"):
        accumulate(three, three, three)
    with pytest.raises(ValueError, match="three columns for each layer"):
        correlate(three, three[0])
    with pytest.raises(ValueError, match="a value for each start"):
        halve_bands(three[0], three[0], np.zeros(2), 0, three)
    with pytest.raises(ValueError, match="the moments two"):
        join_halves(three, three, three, three)
    with pytest.raises(ValueError, match="between each two knots"):
        build_blocks(np.zeros(3), three, three)
    with pytest.raises(ValueError, match="within the cells"):
        join_runs(np.zeros(4), three, three, index, index, np.zeros((4, 4)))


def test_the_sweep_finds_a_best_retention_far_below_the_cap():
    x, size = np.linspace(0.1, 8, 700), 700
    cells = bands(np.append(x[0], x[:-1]), x)
    below, above = bands(np.zeros(size), x), bands(x, np.full(size, 99.0))
    best, correlation = np.empty(size, np.intp), np.empty(size)
    best_retentions(cells, below, above, np.arange(size), best, correlation)
    for j in (255, 256, 257, 513, 699):
        ceded = np.clip(VALUES, x[:j, None], x[j])
        plain = [np.corrcoef(paid, VALUES - paid)[0, 1] for paid in ceded]
        assert correlation[j] == close(max(plain))
        assert plain[best[j]] == close(max(plain))


@pytest.mark.parametrize("least", [0, 0.5, 0.7])
def test_the_bounds_rule_out_no_layer_that_is_best_and_reaches_the_least(least):
    x, size = np.linspace(0.2, 6, 300), 300
    cells = bands(np.append(0, x), np.append(x, 99.0))
    below, above = np.empty((2, 3, size))
    accumulate(cells, below, above)
    assert below == close(bands(np.zeros(size), x))
    assert above == close(bands(x, np.full(size, 99.0)))
    allowed = (np.arange(size) - 40).clip(0)
    best, correlation = np.empty(size, np.intp), np.empty(size)
    best_retentions(cells[:, :-1].copy(), below, above, allowed, best, correlation, least)
    plain = np.zeros(size)
    for j in range(41, size):
        ceded = np.clip(VALUES, x[: allowed[j], None], x[j])
        ceded -= ceded.mean(1, keepdims=True)
        kept = VALUES - VALUES.mean() - ceded
        plain[j] = ((ceded * kept).mean(1) / ceded.std(1) / kept.std(1)).max()
    assert 0 < (plain > 0.7).sum() < (plain > 0.5).sum() < (plain > 0).sum()
    assert correlation == close(np.where(plain >= least, plain, 0))
