import gc
import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")
# The libraries and the cached models are millions of objects, which each full collection walks.
gc.set_threshold(50_000)
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def real_data():
    folder = os.environ.get("CEDANT_DATA")
    if not folder:
        pytest.skip("CEDANT_DATA does not name the folder of real claims")
    return Path(folder)
