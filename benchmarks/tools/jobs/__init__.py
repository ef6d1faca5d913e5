"""The jobs on which cedant and its peers are compared, each as its library does it fastest.

Every job starts from parameters or NumPy columns and ends in a few figures, keeping nothing between
runs. Where a library has a quicker public route than its usual one, the job takes it.
"""

from collections.abc import Callable
from functools import partial

from . import catastrophes, layers, totals
from .job import Job

JOBS: dict[str, Callable[[], Job]] = {
    "simulation": totals.simulation,
    "fft": totals.fft_at_fixed_size,
    "fft-least": totals.fft_at_least_size,
    "panjer": totals.panjer,
    "limited": totals.limited_means,
    "reinstatements": partial(layers.reinstatements, 1e-4),
    "reinstatements-fine": partial(layers.reinstatements, 1e-5),
    "years": catastrophes.tower_on_years,
    "events": catastrophes.event_table,
    "event-means": catastrophes.event_table_of_means,
}
