import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cedant as ce
from helpers import IN_ANY_UNIT, close, weighted_covariance

GAMMA = ce.Gamma(shape=4, scale=0.5)
TREATIES = [
    ce.StopLoss(retention=1.1),
    ce.StopLoss(retention=0, cap=0.7),
    ce.ExcessOfLoss(retention=0.3, cap=4.1),
    ce.ExcessOfLoss(retention=0.3, limit=2, share=0.35),
    ce.QuotaShare(ceded=0.3),
]
each_family = pytest.mark.parametrize("family", IN_ANY_UNIT)
chances = st.floats(0.2, 0.99)


def drawn_layer(data, loss):
    low = data.draw(chances)
    return loss.ppf(low), loss.isf((1 - low) * data.draw(st.floats(1e-6, 0.4)))


@each_family
@given(data=st.data())
def test_ceded_plus_retained_is_the_whole(family, data):
    loss = data.draw(IN_ANY_UNIT[family])(1.0)
    retention, cap = drawn_layer(data, loss)
    treaty = ce.StopLoss(retention=retention, cap=cap, share=data.draw(st.sampled_from([1, 0.4])))
    sides, level = ce.split(loss, treaty), data.draw(chances)
    ceded, retained = sides.ceded, sides.retained
    assert ceded.mean() + retained.mean() == close(loss.mean())
    assert ceded.var() + retained.var() + 2 * sides.covariance == close(loss.var())
    assert sum(sides.allocate(7)) == close(7)
    for measure in ("value_at_risk", "tail_value_at_risk"):
        parts = getattr(ceded, measure)(level) + getattr(retained, measure)(level)
        assert parts == close(getattr(loss, measure)(level))


@each_family
@given(data=st.data())
def test_layers_add_up(family, data):
    loss = data.draw(IN_ANY_UNIT[family])(1.0)
    low, high = drawn_layer(data, loss)
    middle = low + data.draw(st.floats(1e-9, 0.999)) * (high - low)
    lower, upper, both = (
        ce.split(loss, ce.StopLoss(retention=d, cap=m)).ceded
        for d, m in [(low, middle), (middle, high), (low, high)]
    )
    assert lower.mean() + upper.mean() == close(both.mean())
    assert lower.moment(2) + upper.moment(2) + 2 * (middle - low) * upper.mean() == close(
        both.moment(2)
    )


@each_family
@given(data=st.data(), unit=st.floats(-6, 12).map(lambda power: 10**power))
@pytest.mark.slow
def test_results_scale_with_the_currency_unit(family, data, unit):
    build = data.draw(IN_ANY_UNIT[family])
    retention, cap = drawn_layer(data, build(1.0))

    def figures(u):
        sides = ce.split(build(u), ce.StopLoss(retention=retention * u, cap=cap * u))
        money = [sides.ceded.mean(), sides.retained.std(), sides.ceded.tail_value_at_risk(0.9)]
        return [*np.divide(money, u), sides.correlation, sides.ceded_share]

    assert figures(unit) == close(figures(1.0))


@pytest.mark.parametrize("treaty", TREATIES, ids=repr)
def test_each_side_of_a_sample_is_the_sample_of_its_payments(treaty):
    rng = np.random.default_rng(3)
    values, weights = rng.lognormal(0, 1, 150).round(1) - 0.2, rng.random(150)
    sides = ce.split(ce.Empirical(values, weights), treaty)
    if isinstance(treaty, ce.QuotaShare):
        ceded = treaty.ceded * values
    else:
        ceded = treaty.share * np.clip(values - treaty.retention, 0, treaty.limit)
    assert sides.covariance == close(weighted_covariance(ceded, values - ceded, weights))
    levels, x = np.linspace(0.01, 0.99, 30), np.linspace(-0.5, 6, 41) + 1e-6
    for side, paid in [(sides.ceded, ceded), (sides.retained, values - ceded)]:
        plain = ce.Empirical(paid, weights)
        assert [side.mean(), side.var(), side.mgf(0.2)] == close(
            [plain.mean(), plain.var(), plain.mgf(0.2)]
        )
        for method in ("cdf", "sf", "stop_loss", "exposure_curve", "mean_excess"):
            assert getattr(side, method)(x) == close(getattr(plain, method)(x))
        assert side.tail_value_at_risk(levels) == close(plain.tail_value_at_risk(levels))
        # Payments are rounded, which must not move any of them past its own probability.
        atoms = np.unique(side.ppf(np.linspace(0, 1, 100_001)))
        assert side.cdf(atoms) == close(np.cumsum(side.pdf(atoms)))
        assert (side.cdf(side.ppf(levels)) >= levels).all()


def test_the_sides_of_a_continuous_loss_have_atoms_and_a_density():
    loss = ce.Exponential(scale=1)
    sides = ce.split(loss, ce.StopLoss(retention=1, cap=3))
    e = np.exp
    assert sides.ceded.pdf([-1, 0, 0.5, 2, 2.5]) == close([0, 1 - e(-1), e(-1.5), e(-3), 0])
    assert sides.retained.pdf([0.5, 1, 2]) == close([e(-0.5), e(-1) - e(-3), e(-4)])
    assert sides.retained.cdf([1, 2]) == close([1 - e(-3), 1 - e(-4)])
    assert sides.ceded.sf([0, 2 - 1e-12, 2]) == close([e(-1), e(-3), 0])
    assert sides.retained.mgf([0.5, 1]) == close([2 - e(-0.5) + e(-2.5), np.inf])
    assert sides.ceded.rvs(1000, rng=1).max() == 2


def test_a_side_can_be_split_again():
    upper = ce.split(GAMMA, ce.StopLoss(retention=1)).ceded
    twice = ce.split(upper, ce.StopLoss(retention=0.5, limit=2)).ceded
    once = ce.split(GAMMA, ce.StopLoss(retention=1.5, limit=2)).ceded
    for figure in (ce.Loss.mean, ce.Loss.var, ce.premiums.Wang(0.3), lambda y: y.cdf(0)):
        assert figure(twice) == close(figure(once))


def test_the_published_gamma_layer_has_the_corrected_correlation():
    sides = ce.split(GAMMA, ce.StopLoss(retention=2.9214, cap=5.0814))
    draws = np.random.default_rng(0).gamma(4, 0.5, 1_000_000)
    ceded = np.clip(draws - 2.9214, 0, 2.16)
    assert sides.correlation == pytest.approx(np.corrcoef(ceded, draws - ceded)[0, 1], abs=0.003)


def test_a_retention_that_nearly_every_loss_exceeds_keeps_its_variance():
    # min(X, d) for a standard exponential has the variance d**3 / 3 - d**4 / 3 + ...
    retained = ce.split(ce.Exponential(scale=1), ce.StopLoss(retention=1e-7)).retained
    assert retained.var() == close(1e-21 / 3 * (1 - 1e-7))


def test_a_remote_retention_does_not_round_the_body_of_the_retained_loss():
    loss = ce.Lomax(shape=2.01, scale=1)
    retained = ce.split(loss, ce.StopLoss(retention=1e12, limit=1e-3)).retained
    assert retained.var() == close(loss.var(), 1e-12)


def test_ratios_of_missing_or_zero_moments_are_refused():
    heavy = ce.split(ce.Pareto(shape=0.9, scale=1), ce.StopLoss(retention=2, cap=5))
    nothing = ce.split(GAMMA, ce.StopLoss(retention=2, limit=0))
    assert (heavy.covariance, nothing.covariance, nothing.ceded_share) == (np.inf, 0, 0)
    for sides, name, message in [
        (heavy, "correlation", "finite variance"),
        (heavy, "ceded_share", "finite mean"),
        (nothing, "correlation", "reinsurer always pays the same"),
    ]:
        assert "ceded mean" in sides._repr_html_()
        with pytest.raises(ce.MomentError, match=message):
            getattr(sides, name)


def test_a_split_and_its_sides_pickle_and_read_well():
    sides = ce.split(GAMMA, TREATIES[2])
    assert pickle.loads(pickle.dumps(sides)) == sides
    assert pickle.loads(pickle.dumps(sides.ceded)).var() == sides.ceded.var()
    assert repr(sides.ceded) == f"split({GAMMA!r}, {TREATIES[2]!r}).ceded"


def test_wrong_kinds_of_argument_are_named():
    with pytest.raises(ce.InputError, match=r"Empirical\(values\)"):
        ce.split([1, 2, 3], TREATIES[0])
    with pytest.raises(ce.InputError, match="treaty must be a Treaty"):
        ce.split(GAMMA, 3)
    with pytest.raises(ce.InputError, match=r"ExpectedValue\(0.2\)"):
        ce.split(GAMMA, TREATIES[0]).premium(0.2)
