"""What every loss promises."""

import importlib
import inspect
import pickle
import pkgutil
from xml.etree import ElementTree

import numpy as np
import pytest

import cedant as ce
from cedant.treaties.simulated import SimulatedSide
from contract.catalogue import FITTED, LOSSES, UNITLESS, accuracy, build
from contract.references import expectation, integrate, knots_of
from helpers import close

# The tables are short, to be quick.
pytestmark = pytest.mark.filterwarnings("ignore:a return period of .* fewer than ten")
every_loss = pytest.mark.parametrize("name", LOSSES)
LEVELS = np.array([0.013, 0.1, 0.25, 0.5, 0.7, 0.9, 0.995, 0.9999])


def is_simulated(loss):
    """Whether the law is a sample's, while the mean may be the model's."""
    return isinstance(loss, SimulatedSide)


def test_every_class_of_loss_is_in_the_catalogue():
    for module in pkgutil.walk_packages(ce.__path__, "cedant."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
    classes = [ce.Loss]
    for kind in classes:
        classes += kind.__subclasses__()
    ours = {kind for kind in classes if kind.__module__.startswith("cedant.")}
    concrete = {kind for kind in ours if not inspect.isabstract(kind)}
    assert concrete - {type(build(name)) for name in LOSSES} == set()


@every_loss
def test_quantiles_are_the_least_amounts_that_reach_their_levels(name):
    loss, slack = build(name), 1e-9
    for x in (loss.ppf(LEVELS), loss.isf(1 - LEVELS), loss.value_at_risk(LEVELS)):
        before = x - 1e-7 * np.abs(x) - 1e-12
        assert (np.diff(x) >= 0).all()
        assert (loss.cdf(x) >= LEVELS * (1 - slack)).all()
        assert (loss.sf(x) <= (1 - LEVELS) * (1 + slack)).all()
        assert (loss.cdf(before) < LEVELS * (1 + 1e-14)).all()
        assert loss.cdf(x) + loss.sf(x) == close(1.0)


@every_loss
def test_density_and_atoms_add_up_to_the_distribution_function(name):
    loss, tolerance = build(name), accuracy(name)
    knots, (low, high) = knots_of(loss), loss.ppf([0.05, 0.99])
    knots, atoms = np.r_[low, knots[(knots > low) & (knots < high)], high], loss._atoms()

    def density(x):
        return np.where(np.isin(x, atoms), 0, loss.pdf(x))

    steps = loss.pdf(atoms[(atoms > low) & (atoms <= high)]).sum()
    total = integrate(density, knots, tolerance) + steps
    assert total == close(loss.cdf(high) - loss.cdf(low), tolerance)


@every_loss
def test_moments_agree_with_quadrature(name):
    loss, tolerance = build(name), accuracy(name)
    mean = expectation(loss, lambda x: x, np.ones_like, tolerance)
    variance = expectation(loss, lambda x: (x - mean) ** 2, lambda x: 2 * (x - mean), tolerance)
    error = 4 * loss._law.stderr if is_simulated(loss) else 0
    assert loss.mean() == pytest.approx(mean, rel=tolerance, abs=error)
    assert loss.moment(1) == close(loss.mean())
    assert loss.expect(lambda x: x) == close(mean, tolerance)
    assert [loss.var(), loss.std() ** 2] == close([variance] * 2, tolerance)
    assert loss.moment(2) == close(variance + mean**2, tolerance)
    r = -0.2 / (loss.std() or 1)
    transform = expectation(loss, lambda x: np.exp(r * x), lambda x: r * np.exp(r * x), tolerance)
    assert loss.mgf(r) == close(transform, tolerance)


@every_loss
def test_layers_and_risk_measures_agree_with_quadrature(name):
    loss, tolerance = build(name), accuracy(name)
    d = loss.ppf(0.9)
    knots = knots_of(loss, d)
    excess = [
        integrate(lambda x, k=k: k * (x - d) ** (k - 1) * loss.sf(x), knots[knots >= d], tolerance)
        for k in (1, 2)
    ]
    assert loss.stop_loss(d, [1, 2]) == close(excess, tolerance)
    assert loss.tail_value_at_risk(0.9) == close(d + excess[0] / 0.1, tolerance)
    assert loss.mean_excess(d) * loss.sf(d) == close(excess[0], tolerance)
    for k in (1, 2):
        limited = expectation(
            loss, lambda x, k=k: x**k, lambda x, k=k: k * x ** (k - 1) * (x < d), tolerance, d
        )
        assert loss.limited_moment(d, k) == close(limited, tolerance)


@every_loss
def test_draws_follow_the_law_and_repeat_with_their_seed(name):
    loss, n = build(name), 2000
    draws, x = loss.rvs(n, rng=3), loss.ppf(LEVELS)
    assert loss.support()[0] <= draws.min() <= draws.max() <= loss.support()[1]
    assert abs(draws.mean() - loss.mean()) <= 4 * loss.std() / n**0.5
    # The Dvoretzky-Kiefer-Wolfowitz bound, at a chance below 1e-3.
    assert np.abs((draws[:, None] <= x).mean(axis=0) - loss.cdf(x)).max() < 2 / n**0.5
    assert np.array_equal(loss.rvs((2, 3), rng=1), loss.rvs(6, rng=1).reshape(2, 3))
    assert type(loss.rvs(rng=1)) is float
    assert loss.rvs(0, rng=1).shape == (0,)


@every_loss
def test_methods_keep_the_shape_of_their_argument_and_refuse_nan(name):
    loss, levels = build(name), np.array([0.1, 0.5, 0.7, 0.9]).reshape(2, 1, 2)
    of_amounts = ["pdf", "logpdf", "cdf", "sf", "limited_moment", "stop_loss", "mean_excess"]
    arguments = dict.fromkeys(of_amounts, loss.ppf(levels))
    arguments |= dict.fromkeys(["ppf", "isf", "value_at_risk", "tail_value_at_risk"], levels)
    if loss.mean() > 0:
        arguments["exposure_curve"] = loss.ppf(levels)
    for method, x in arguments.items():
        f = getattr(loss, method)
        whole, one = f(x), f(x[1, 0, 0].item())
        assert (whole.shape, type(one)) == (x.shape, float), method
        assert one == close(whole[1, 0, 0]), method
        assert f(np.empty((0, 3))).shape == (0, 3), method
        with pytest.raises(ce.InputError):
            f([0.5, np.nan])


@every_loss
def test_infinite_amounts_give_the_limits(name):
    loss, ends = build(name), [-np.inf, np.inf]
    assert loss.cdf(ends).tolist() == [0, 1]
    assert loss.sf(ends).tolist() == [1, 0]
    assert loss.pdf(ends).tolist() == [0, 0]
    assert loss.stop_loss(ends).tolist() == [np.inf, 0]
    assert loss.mean_excess(ends).tolist() == [np.inf, 0]
    assert loss.limited_moment(ends) == close([-np.inf, loss.mean()])
    assert tuple(loss.ppf([0, 1])) == tuple(loss.isf([1, 0])) == loss.support()
    assert (loss.moment(0), loss.mgf(0)) == (1, 1)


@every_loss
def test_a_pickled_copy_is_the_same_loss_and_reads_the_same(name):
    loss = build(name)
    copy = pickle.loads(pickle.dumps(loss))
    assert np.array_equal(copy.ppf(LEVELS), loss.ppf(LEVELS))
    assert (copy.mean(), repr(copy)) == (loss.mean(), repr(loss))
    assert " at 0x" not in repr(loss) + loss._repr_html_()
    assert "np.float" not in repr(loss) + loss._repr_html_()
    assert ElementTree.fromstring(loss._repr_html_()).findall("tr")


@pytest.mark.parametrize("unit", [1e-6, 3.7e9])
@pytest.mark.parametrize("name", [name for name in LOSSES if name not in UNITLESS])
def test_figures_scale_with_the_currency_unit(name, unit):
    def figures(u):
        loss, levels = build(name, u), [0.3, 0.9, 0.995]
        amounts = np.r_[
            loss.mean(),
            loss.std(),
            loss.value_at_risk(levels),
            loss.tail_value_at_risk(levels),
            loss.limited_moment(2.3 * u),
        ]
        return np.r_[amounts / u, loss.sf(2.3 * u), loss.mgf(-0.1 / u)]

    assert figures(unit) == close(figures(1.0), 1e-6 if name in FITTED else accuracy(name))
