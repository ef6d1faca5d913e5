import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import cedant as ce
from cedant.plot import fits
from helpers import close

LOSS = ce.Lomax(shape=2, scale=1000)
CLAIMS = LOSS.rvs(400, rng=0)
TAIL = ce.fit_tail(CLAIMS)
PICTURES = [
    lambda x, **more: fits.qq(x, TAIL, **more),
    lambda x, **more: fits.tail_fit(x, TAIL, **more),
    lambda x, **more: fits.mean_excess(x, TAIL, **more),
    lambda x, **more: fits.hill(x, TAIL.threshold, **more),
]


def drawn(picture, *arguments, line=0, **more):
    return picture(*arguments, **more, ax=Figure().add_subplot()).lines[line].get_data()


@pytest.mark.parametrize("draw", PICTURES)
def test_a_picture_uses_the_axes_given_or_makes_its_own_and_stays_light(draw):
    ax = Figure().add_subplot()
    many = LOSS.rvs(200_000, rng=0).round()
    assert draw(np.minimum(many, 1e5), censored=many > 1e5, ax=ax) is ax
    assert max(len(line.get_xdata()) for line in ax.lines) < 1200
    assert not pyplot.get_fignums()
    own = draw(CLAIMS)
    own.figure.canvas.draw()
    assert own.get_xlabel()
    assert own.get_ylabel()
    pyplot.close(own.figure)


def test_claims_sit_halfway_down_their_steps():
    claims = np.sort(CLAIMS.round(-2) + 100)
    chances = 1 - (np.arange(400) + 0.5) / 400
    assert np.array(drawn(fits.qq, claims, LOSS, line=1)) == close(
        np.array([LOSS.isf(chances), claims])
    )
    assert np.array(drawn(fits.tail_fit, claims, LOSS)) == close(np.array([claims, chances]))


def test_a_truncated_fit_is_drawn_as_the_law_of_a_reported_loss():
    fit = ce.fit(CLAIMS[CLAIMS > 200], ce.Lognormal, truncated_at=200)
    x, y = drawn(fits.tail_fit, CLAIMS[CLAIMS > 200], fit, line=1)
    assert y.tolist() == close(fit.loss.sf(x) / fit.loss.sf(200))


def test_mean_excesses_and_hill_estimates_follow_their_definitions():
    claims = CLAIMS.round(-1) + 10
    x, y = drawn(fits.mean_excess, claims)
    assert y == close([(claims[claims > u] - u).mean() for u in x])
    falling = np.sort(claims)[::-1]
    sizes, y = drawn(fits.hill, claims)
    assert y == close([np.log(falling[:k] / falling[k]).mean() for k in sizes])


@pytest.mark.parametrize("draw", PICTURES)
def test_claims_that_give_no_picture_are_refused_before_a_figure_opens(draw):
    with pytest.raises(ce.InputError, match="this picture needs"):
        draw([0, 0, 0])
    assert not pyplot.get_fignums()
