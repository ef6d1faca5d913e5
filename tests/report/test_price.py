import json

import numpy as np
import pandas as pd

import cedant as ce
from cedant.advice.options import Options
from cedant.advice.price import study_price
from cedant.report.price import PriceReport
from helpers import close, table_of


def test_burning_cost_model_exposure_rate_and_blend_stand_side_by_side(tmp_path):
    amounts = np.arange(1.0, 41)
    claims = ce.Claims(amounts, [f"{2020 + k % 4}-{1 + k % 12:02}-15" for k in range(40)])
    profile = pd.DataFrame({"sum_insured": [30.0, 60], "premium": [100.0, 200]})
    options = Options(profile=profile, loss_ratio=0.7, curve=2, point_estimate=True)
    report = PriceReport(study_price(claims, ce.ExcessOfLoss(retention=20, limit=10), options))
    report.to_json(tmp_path / "price.json")
    table = table_of(json.loads((tmp_path / "price.json").read_text()), "methods")
    assert table["columns"][1:] == [
        "Burning cost",
        "Model",
        "Exposure rate",
        "Credibility",
        "Blend",
    ]
    ((_, burning, _, exposure, credibility, blend),) = table["rows"]
    assert burning == close(np.clip(amounts - 20, 0, 10).sum() / 4)
    assert blend == close(credibility * burning + (1 - credibility) * exposure)
    assert "Exposure rate" in str(report)
    assert "assumptions" in str(report)
