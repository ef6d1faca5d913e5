import gzip
import io

import numpy as np
import pandas as pd
import pytest

import cedant as ce
from cedant.files.catastrophes import batches
from cedant.files.catastrophes.reading import (
    catastrophe_file,
    is_catastrophe_output,
    read_catastrophes,
)
from files.conftest import saved, sheet_of, table

SAMPLES = [
    "Period,PeriodWeight,EventId,Year,Month,Day,SummaryId,SampleId,Loss",
    "1,0.250000,7,1,9,1,1,-1,999.5",
    "1,0.250000,7,1,9,1,1,1,10",
    "1,0.250000,7,1,9,1,2,1,5",
    "1,0.250000,7,1,9,1,1,2,20",
    "1,0.250000,8,1,2,1,1,1,12",
    "3,0.250000,9,3,1,1,2,2,40",
]


def test_each_pair_of_period_and_sample_is_a_year_in_any_kind_of_file(tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_ROWS", 2)
    text = "\n".join(SAMPLES).encode()
    frame = pd.read_csv(io.BytesIO(text))
    workbook = saved(sheet_of([list(frame), *frame.values.tolist()]))
    single = frame.astype({"PeriodWeight": "float32"})[::-1].to_parquet(index=False)
    for content in (text, gzip.compress(text), frame.to_parquet(), single, workbook):
        (path := tmp_path / "output").write_bytes(content)
        years = read_catastrophes(path)
        assert (years.n_years, set(years.lines)) == (8, {"1", "2"})
        assert sorted(years.totals().sum(axis=1)) == [0] * 5 + [20, 27, 40]
        assert years.largest.mean() == (15 + 20 + 40) / 8
        assert is_catastrophe_output(path)
    alone = read_catastrophes(frame, line=2)
    assert (alone.mean(), alone.lines) == (45 / 8, ())


def test_a_year_s_losses_are_in_order_of_their_dates():
    # February's 12, on line 1 alone, uses up the cover before September's event strikes line 2.
    layer = ce.ExcessOfLoss(retention=0, limit=12, reinstatements=[])
    ceded = ce.split(read_catastrophes(table(*SAMPLES[:-1])), layer).ceded
    assert ceded.totals().sum().to_dict() == {"1": 24, "2": 0}


def test_one_type_of_moments_is_taken():
    lines = [
        "Period,PeriodWeight,EventId,SampleType,MeanLoss,SDLoss",
        "1,0.1,7,1,10,0",
        "1,0.1,7,2,30,5",
    ]
    assert read_catastrophes(table(*lines)).mean() == pytest.approx(1)
    assert read_catastrophes(table(*lines), sample_type=2).mean() == pytest.approx(3)


@pytest.mark.parametrize(
    "lines",
    [
        ["EventID,Rate,PerspValue,StdDevI,StdDevC,ExpValue", "1,0.1,100,30,40,1000"],
        ["id;rate;mean;sdevi;sdevc;exp", "1;1,0E-1;100;30;40;1000"],
        [
            "EventId,SampleType,EventRate,MeanLoss,SDLoss,MaxLoss",
            "1,1,0.1,5,0,9",
            "1,2,0.1,100,70,1000",
        ],
    ],
)
def test_an_event_s_deviations_add(lines):
    events = read_catastrophes(table(*lines))
    assert (events.mean(), events.var()) == pytest.approx((10, 0.1 * (100**2 + 70**2)))


def test_an_event_strikes_all_its_lines_at_once():
    lines = ["Event,LOB,Rate,Loss", "1,a,0.1,100", "1,b,0.1,50"]
    assert read_catastrophes(table(*lines)).var() == pytest.approx(0.1 * 150**2)
    assert read_catastrophes(table(*lines), line="b").mean() == pytest.approx(5)


def test_a_plain_table_has_a_column_for_each_line_and_none_for_an_id():
    lines = [
        "Trial,LossID,Property,Marine,Total",
        "1,901,10,5,15",
        "4,902,20,,20",
        "Total,,30,5,35",
    ]
    with pytest.warns(ce.InputWarning, match="taken as 4"):
        found = catastrophe_file(table(*lines))
    assert found.table.totals().sum().to_dict() == {"Property": 30, "Marine": 5}
    assert (found.table.largest.mean(), len(found.warnings)) == (35 / 4, 1)
    assert read_catastrophes(table(*lines), 10).mean() == 3.5


def test_a_rounded_weight_gives_the_round_number_of_periods():
    lines = ["Period,PeriodWeight,EventId,Loss", "1,0.000033,7,10"]
    with pytest.warns(ce.InputWarning, match="30,000 periods"):
        assert read_catastrophes(table(*lines)).n_years == 30_000
    assert read_catastrophes(table(*lines), 30_500).n_years == 30_500


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["Year,Loss", "2001,5", "2007,7"], r"number of years is unknown.*n_years="),
        (["EventId,Loss", "1,5"], "rates are missing"),
        (["EventId,EventRate,MeanLoss", "1,nan,5"], "rate in row 2.*is missing"),
        (["Rate,Mean,SD,Max", "0.1,50,5,40"], "above maximum .* row 2"),
        (["Rate,Mean,SD", "0.1,50,5"], "row 2 has a std but no finite maximum"),
        (["Year,Loss", "1,5", "2,-7"], "loss in row 3.*is negative"),
        (["Period,PeriodWeight,Loss", "1,0.25,5", "2,0.75,7"], "unequal weights"),
        (["Period,PeriodWeight,Loss", "1,0.5,5", "9,0.5,7"], "means 2 periods"),
        (["Year,Gross Loss,Net Loss", "1,5,3"], "'Gross Loss', 'Net Loss' with --amount"),
        (["Event,PerspCode,Rate,Loss", "1,GU,0.1,5", "1,GR,0.1,3"], "several perspectives"),
        (["Event,Rate,Loss", "1,0.1,5", "1,0.1,3"], "stands again in row 3"),
        (["ReturnPeriod,Loss", "10,5"], "exceedance curve"),
        (["Year,Loss", "1,5", "2,1,250"], "more cells than the header"),
    ],
)
def test_bad_output_is_refused_by_name(lines, message):
    with pytest.raises(ce.ClaimsFileError, match=message):
        read_catastrophes(table(*lines))


def test_claims_and_missing_files_are_no_catastrophe_output(tmp_path):
    (path := tmp_path / "claims.csv").write_text("Year,Loss\n" + "2020,5.5\n" * 40_000)
    assert not any(map(is_catastrophe_output, [path, tmp_path / "absent", "-", table(*SAMPLES)]))


def test_oasis_s_own_curve_comes_from_its_samples(real_data):
    years = read_catastrophes(real_data / "catastrophe" / "gul_S1_splt.csv")
    curves = pd.read_csv(real_data / "catastrophe" / "gul_S1_ept.csv")
    row = curves.query("EPCalc == 2 and EPType == 3 and ReturnPeriod == 50")
    assert np.sort(years.totals().sum(axis=1))[-200] == pytest.approx(row["Loss"].item(), rel=1e-6)


@pytest.mark.parametrize(
    "lines",
    [
        ["type,summary_id,period_no,event_id,mean", "1,1,1,1,30", "2,1,1,1,33", "1,1,4,2,20"],
        ["Year,Fire,Motor,Combined,Rank", "1,10,20,30,1", "4,15,5,20,2"],
    ],
)
def test_no_loss_is_counted_twice(lines):
    assert ce.read_catastrophes(table(*lines), n_years=10).mean() == pytest.approx(5)


def test_a_coefficient_of_variation_gives_the_deviation():
    lines = ["Event,Annual rate of occurrence,Mean,CV,Max", "1,0.1,100,0.5,1000"]
    assert ce.read_catastrophes(table(*lines)).var() == pytest.approx(0.1 * (100**2 + 50**2))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["Event,Rate (%),Loss", "1,1,100"], "may be percentages"),
        (["Year,Probability,Loss", "1,0.7,10", "2,0.3,20"], "unequal weights"),
    ],
)
def test_chances_are_not_misread_or_passed_over(lines, message):
    with pytest.raises(ce.ClaimsFileError, match=message):
        ce.read_catastrophes(table(*lines))
