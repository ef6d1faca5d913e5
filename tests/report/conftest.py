import json

import numpy as np
import pytest

import cedant as ce


@pytest.fixture(scope="package")
def analysis():
    """A report with every section, on claims whose name tries to be markup and a formula."""
    sample = ce.sample_claims()
    early = sample.dates < np.datetime64("2023-07-01")
    name = "=1+1 <b>x</b></script>[red]$^$\x1b[31m.csv"
    claims = ce.Claims(sample.amounts[early], sample.dates[early], source=name)
    return ce.analyze(claims, resamples=10, current=ce.ExcessOfLoss(retention=5e4, limit=2e5))


@pytest.fixture(scope="package")
def report(analysis, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.json"
    analysis.to_json(path)
    return json.loads(path.read_text(), parse_constant=pytest.fail)


@pytest.fixture(scope="package")
def page(analysis, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    analysis.to_html(path)
    return path
