import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import cedant as ce
from helpers import close, daily_totals

LOSS, LAYER = ce.Exponential(scale=2), ce.StopLoss(retention=1, cap=4)
YEAR = ce.Compound(ce.Poisson(mean=5), LOSS)
SURPLUS = ce.Surplus(LOSS, claim_rate=5, loading=0.1)
FITTED = ce.calibrate(daily_totals())
FRONTIER = ce.efficient_frontier(
    YEAR, principle=ce.premiums.ExpectedValue(0.2), retentions=[2, 4], limits=[1, 9]
)


@pytest.mark.parametrize(
    "draw",
    [
        lambda **ax: ce.plot.exposure_curve(LOSS, LAYER, **ax),
        lambda **ax: ce.plot.exposure_curves(ce.split(LOSS, LAYER), **ax),
        lambda **ax: ce.plot.correlation_surface(LOSS, {"$5 to $^": LAYER}, **ax),
        lambda **ax: ce.plot.return_periods({"$5 to $^": YEAR}, **ax),
        lambda **ax: ce.plot.frontier(FRONTIER, {"$5 to $^": LAYER}, **ax),
        lambda **ax: ce.plot.ruin_curves({"$5 to $^": SURPLUS.ruin_probability}, [0, 9], **ax),
        lambda **ax: ce.plot.surplus_paths(
            {"$^$": SURPLUS.sample_paths(9, horizon=2, rng=1)}, **ax
        ),
        lambda **ax: ce.plot.totals(FITTED, **ax),
        lambda **ax: ce.plot.parameters(FITTED, **ax),
        lambda **ax: ce.plot.costs(FITTED, LAYER, **ax),
        lambda **ax: ce.plot.shares(FITTED, LAYER, **ax),
        lambda **ax: ce.plot.forecast(FITTED, FITTED.forecast(LAYER, steps=3), **ax),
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


@pytest.mark.parametrize("label", [2024, "_gross", ""])
def test_any_label_gets_its_entry_in_the_legend(label):
    paths = pd.DataFrame({0: [1.0, 2.0]})
    for draw in (
        lambda ax: ce.plot.return_periods({label: LOSS}, ax=ax),
        lambda ax: ce.plot.frontier(FRONTIER, {label: LAYER}, ax=ax),
        lambda ax: ce.plot.ruin_curves({label: lambda u: np.exp(-u)}, [0, 9], ax=ax),
        lambda ax: ce.plot.surplus_paths({label: paths}, ax=ax),
        lambda ax: ce.plot.correlation_surface(LOSS, {label: LAYER}, ax=ax),
    ):
        entries = draw(Figure().add_subplot()).get_legend().get_texts()
        assert (str(label) or " ") in [entry.get_text() for entry in entries]


def test_the_exposure_curve_drawn_is_the_losses():
    x, y = ce.plot.exposure_curve(LOSS, ax=Figure().add_subplot()).lines[0].get_data()
    assert y == close(-np.expm1(-x / 2))
