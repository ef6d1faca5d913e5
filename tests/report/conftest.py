import json

import pytest

from reports import full_analysis


@pytest.fixture(scope="session")
def analysis():
    return full_analysis()


@pytest.fixture(scope="session")
def report(analysis, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.json"
    analysis.to_json(path)
    return json.loads(path.read_text(), parse_constant=pytest.fail)
