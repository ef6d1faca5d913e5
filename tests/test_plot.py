import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import cedant as ce
from helpers import close

LOSS, LAYER = ce.Exponential(scale=2), ce.StopLoss(retention=1, cap=4)


@pytest.mark.parametrize(
    "draw",
    [
        lambda **ax: ce.plot.exposure_curve(LOSS, LAYER, **ax),
        lambda **ax: ce.plot.exposure_curves(ce.split(LOSS, LAYER), **ax),
        lambda **ax: ce.plot.correlation_surface(LOSS, {"$5 to $^": LAYER}, **ax),
    ],
)
def test_a_picture_uses_the_axes_given_or_makes_its_own(draw):
    ax = Figure().add_subplot()
    assert draw(ax=ax) is ax
    assert not pyplot.get_fignums()
    own = draw()
    own.figure.canvas.draw()
    assert own.get_xlabel()
    assert own.get_ylabel()
    pyplot.close(own.figure)


def test_the_exposure_curve_drawn_is_the_losses():
    x, y = ce.plot.exposure_curve(LOSS, ax=Figure().add_subplot()).lines[0].get_data()
    assert y == close(-np.expm1(-x / 2))
