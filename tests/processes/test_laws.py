import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import special

import cedant as ce
from helpers import close

DAILY = {"drift": 0.005, "volatility": 0.1, "up_rate": 0.0467, "down_rate": 0.022}
JUMPY = ce.JumpDiffusion(**DAILY, up_shape=4, down_shape=3)


def exact(steps, z, integrand=lambda s: 1, tilt=0.5):
    """Invert the transform of the sum of ``steps`` by mpmath's quadrature."""
    with mp.workdps(30):

        def cumulant(s):
            return sum(
                t
                * ((m - v * v / 2) * s + v * v * s * s / 2 + lu * s / (nu - s) - ld * s / (nd + s))
                for t, m, v, lu, ld, nu, nd in steps
            )

        reach = 12 / mp.sqrt(sum(t * v * v for t, _, v, *_ in steps))
        points = [
            0,
            *(reach * 2.0**-k for k in range(8, 3, -1)),
            *mp.linspace(reach / 8, reach, 15),
        ]

        def wave(u):
            s = tilt + 1j * u
            return mp.re(mp.exp(cumulant(s) - s * z) * integrand(s))

        return float(mp.quad(wave, points, method="gauss-legendre") / mp.pi)


@pytest.mark.parametrize("horizon", [1, 3650])
@pytest.mark.parametrize("shapes", [(0.8, 0.5), (4, 3), (900, 2), (2000, 3000)])
@pytest.mark.slow
def test_density_and_layers_match_the_contour_integral(horizon, shapes):
    process = ce.JumpDiffusion(**DAILY, up_shape=shapes[0], down_shape=shapes[1])
    steps = [(horizon, *DAILY.values(), *shapes)]
    returns, loss = process.log_return(horizon=horizon), process.loss(start=1, horizon=horizon)
    z, tilt = returns.ppf(0.7), min(0.4, 1 / returns.std())
    assert returns.pdf(z) == close(exact(steps, z, tilt=tilt))
    assert returns.sf(z) == close(exact(steps, z, lambda s: 1 / s, tilt))
    limited = np.exp(z) * exact(steps, z, lambda s: 1 / (s * (1 - s)), tilt)
    assert loss.limited_moment(np.exp(z)) == close(limited)


@pytest.mark.parametrize("seed", range(12))
def test_the_mixture_and_the_contour_agree_far_into_both_tails(seed):
    rng = np.random.default_rng(seed)
    names = ["volatility", "up_rate", "down_rate", "up_shape", "down_shape"]
    values = np.exp(rng.uniform(np.log([0.05, 1e-3, 1e-3, 1, 1]), np.log([1, 0.5, 0.5, 500, 500])))
    process = ce.JumpDiffusion(
        drift=0, **dict(zip(names, values, strict=True)), max_jumps=seed % 4 // 3 or None
    )
    returns = process.log_return(horizon=[1, 30, 3650][seed % 3])
    contour, chances = returns._transform.law(returns.shift), [0.3, 1e-3, 1e-9, 1e-40, 1e-200]
    for sign, z in ((+1, returns.isf(chances)), (-1, returns.ppf(chances))):
        assert [contour.chance(at, sign) for at in z] == close(chances)
        assert list(map(contour.density, z)) == close(returns.pdf(z))


def test_parameters_that_vary_add_up_step_by_step():
    steps = [
        (1, 0.01, 0.2, 0.1, 0.05, 3, 2),
        (1, -0.02, 0.3, 0.2, 0, 7, 5),
        (0.5, 0, 0.1, 0.1, 0.3, 4, 9),
    ]
    names = ["drift", "volatility", "up_rate", "down_rate", "up_shape", "down_shape"]
    process = ce.JumpDiffusion(**dict(zip(names, np.array(steps).T[1:], strict=True)))
    loss = process.loss(start=2, horizon=2.5)
    assert process.log_return(horizon=2.5).pdf(0.4) == close(exact(steps, 0.4))
    assert loss.limited_moment(3) == close(
        3 * exact(steps, np.log(1.5), lambda s: 1 / (s * (1 - s)))
    )
    assert loss.expect(lambda x: x * x) == close(loss.moment(2))
    assert loss.moment(3) == np.inf
    with pytest.raises(ce.InputError, match="3 values, one for each step, but 4"):
        process.loss(start=1, horizon=4)


def test_the_one_jump_mixture_has_its_three_terms():
    z = np.array([-0.8, 0.05, 0.9])
    up = 4 * np.exp(0.08 - 4 * z) * special.ndtr(z / 0.1 - 0.4)
    down = 3 * np.exp(0.045 + 3 * z) * special.ndtr(-z / 0.1 - 0.3)
    normal = np.exp(-50 * z * z) / np.sqrt(2 * np.pi) / 0.1
    process = ce.JumpDiffusion(**DAILY, up_shape=4, down_shape=3, max_jumps=1)
    assert process.log_return(horizon=1).pdf(z) == close(
        (normal + 0.0467 * up + 0.022 * down) / 1.0687
    )


def test_kou_s_call_price():
    process = ce.JumpDiffusion(
        drift=0.05 + 1 / 18, volatility=0.16, up_rate=0.4, down_rate=0.6, up_shape=10, down_shape=5
    )
    assert np.exp(-0.025) * process.loss(start=100, horizon=0.5).stop_loss(98) == close(
        9.14732, 1e-6
    )


def test_gbm_and_mean_reversion_are_lognormal():
    loss = ce.GBM(drift=[0.1, 0.3], volatility=0.4).loss(start=5, horizon=2)
    assert (loss.mu, loss.sigma**2) == close((np.log(5) + 0.4 - 0.16, 0.32))
    process = ce.MeanReverting(intercept=1, persistence=-0.5, volatility=0.2, season=[0.1, -0.1])
    loss = process.loss(start=np.e, horizon=3)
    assert loss.mu == close(1.1 - 0.5 * (0.9 - 0.5 * (1.1 - 0.5)))
    assert loss.sigma**2 == close(0.04 * (1 + 0.25 + 0.0625))


@pytest.mark.parametrize("named", [True, False])
def test_quadrature_finds_kinks_and_steps(named):
    loss = JUMPY.loss(start=5e8, horizon=1)
    layer = loss.expect(lambda x: np.clip(x - 3e8, 0, 4e8), [3e8, 7e8] * named)
    assert layer == close(loss.stop_loss(3e8) - loss.stop_loss(7e8))
    assert loss.expect(lambda x: x > 5.4321e8, [5.4321e8] * named) == close(loss.sf(5.4321e8))


def test_a_missing_mean_is_infinite_but_lower_moments_are_not():
    loss = ce.JumpDiffusion(**DAILY, up_shape=0.8, down_shape=2).loss(start=1, horizon=1)
    assert loss.mean() == loss.var() == loss.stop_loss(3) == loss.expect(lambda x: x) == np.inf
    half = np.exp(0.01 / 8 + 0.0467 * 0.5 / 0.3 - 0.022 * 0.5 / 2.5)
    assert (loss.moment(0.5), loss.expect(np.sqrt)) == close((half, half))


def test_the_optimisers_work_on_a_process():
    loss = JUMPY.loss(start=100, horizon=30)
    best = ce.minimize_risk(loss, principle=ce.premiums.ExpectedValue(0.25))
    assert loss.cdf([best.treaty.retention, best.treaty.cap]) == close([0.2, 0.995])
    found = ce.maximize_correlation(loss)
    rivals = [
        ce.split(loss, ce.StopLoss(retention=d)).correlation for d in np.geomspace(50, 2000, 25)
    ]
    assert max(rivals) <= found.objective < max(rivals) + 0.01


def test_empty_periods_are_an_atom_at_zero():
    loss = ce.GBM(drift=0.1, volatility=0.4, empty_share=0.25).loss(start=2, horizon=1)
    assert (loss.cdf(0), loss.mean()) == close((0.25, 1.5 * np.exp(0.1)))


def test_processes_are_values():
    process = ce.GBM(drift=[0.1, 0.2], volatility=0.3)
    assert pickle.loads(pickle.dumps(process)) == process != ce.GBM(drift=0.1, volatility=0.3)
    assert repr(process) == "GBM(drift=<2 values>, volatility=0.3)"
    assert not process.drift.flags.writeable


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ce.GBM(drift=0, volatility=0), "volatility must be positive"),
        (lambda: ce.GBM(drift=[[0]], volatility=1), "flat list"),
        (lambda: ce.JumpDiffusion(**DAILY, up_shape=4), "down_shape must be"),
        (lambda: ce.JumpDiffusion(**DAILY, up_shape=4, down_shape=1, max_jumps=2), "max_jumps"),
        (lambda: JUMPY.loss(start=0, horizon=1), "start must be"),
        (lambda: JUMPY.loss(start=1, horizon=0), "horizon must be"),
        (
            lambda: ce.MeanReverting(intercept=0, persistence=0, volatility=1).log_return(
                horizon=1
            ),
            "start=",
        ),
        (
            lambda: ce.MeanReverting(intercept=0, persistence=0, volatility=1).loss(
                start=1, horizon=0.5
            ),
            "whole",
        ),
    ],
)
def test_bad_arguments_are_named(make, cause):
    with pytest.raises(ce.InputError, match=cause):
        make()
