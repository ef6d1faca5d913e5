import pytest
from matplotlib.figure import Figure

import cedant as ce
from cedant.plot.history import history
from helpers import close

CLAIMS = ce.Claims([100, 200, 400, 120], ["2020", "2021", "2021", "2022"])


@pytest.mark.parametrize(
    ("figure", "bars", "expected"),
    [
        ("claims", {"Listed": [1, 2, 1], "All reported": [1, 2, 2]}, 4 / 2.5),
        (
            "cost",
            {
                "Listed": [100, 600, 120],
                "Restated": [133.1, 726, 132],
                "All reported": [133.1, 726, 264],
            },
            991.1 / 2.5,
        ),
    ],
)
def test_the_picture_has_a_bar_for_each_step_that_changes_something(figure, bars, expected):
    index = {2020: 1, 2021: 1.1, 2022: 1.21, 2023: 1.331}
    ax = history(ce.as_if(CLAIMS, trend=index, reported=[0.5]), figure, ax=Figure().subplots())
    drawn = {bar.get_label(): list(bar.datavalues) for bar in ax.containers}
    assert drawn == {name: close(values) for name, values in bars.items()}
    assert ax.lines[-1].get_ydata()[0] == close(expected)
