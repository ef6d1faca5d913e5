import pytest

import cedant as ce
from cedant.files.profile import read_profile
from files.conftest import table


@pytest.mark.parametrize(
    "lines",
    [
        ["sum_insured,premium", "500000,70", "3000000,90"],
        ["From,To,Premium", "0,1000000,70", "1000000,5000000,90", "5000000,,0", "Total,,160"],
        ["Band,Earned premium", "up to 1m,70", "1 - 5m,90"],
        ["Sum insured,Premium", '"0 - 1,000,000",70', '"1,000,000 - 5,000,000",90'],
        ["Upper limit (m),Premium", "1,70", "5,90"],
        ["Band,No. of risks,Sum insured,Premium", "0-2m,4,2m,70", "2m+,2,6m,90"],
        ["Risks,Total sum insured,Premium", "4,2000000,70", "2,6000000,90"],
        [
            "Klasse;Durchschnittliche Versicherungssumme;Prämie",
            "A;500.000;70,00",
            "B;3.000.000;90,00",
        ],
    ],
)
def test_each_band_gets_the_sum_insured_of_one_risk(lines):
    assert read_profile(table(*lines)).values.tolist() == [[5e5, 70], [3e6, 90]]


def test_a_loss_ratio_is_kept():
    profile = read_profile(table("TIV,Premium,Loss ratio", "5,7,60%", "9,7,55"))
    assert profile["loss_ratio"].tolist() == [0.6, 0.55]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["Band,Premium", "0-1m,70", "over 1m,90"], "row 3, the band has no upper end"),
        (["Sum insured,Losses", "5,7"], "needs a column of premiums"),
        (["Sum insured,Premium", "5,-7"], "'Premium' is negative"),
    ],
)
def test_a_doubtful_profile_is_refused(lines, message):
    with pytest.raises(ce.ClaimsFileError, match=message):
        read_profile(table(*lines))


def test_sums_insured_and_written_premiums_come_first_and_deductibles_are_warned_of():
    lines = ["Sum insured,PML,Written premium,Earned premium,Deductible", "900,500,7,6,50"]
    with pytest.warns(ce.InputWarning, match="no account of 'Deductible'"):
        assert ce.read_profile(table(*lines)).values.tolist() == [[900, 7]]


@pytest.mark.parametrize(
    ("cells", "ratios"), [(("65", "8"), [0.65, 0.08]), (("1200%", "0.6"), [12, 0.6])]
)
def test_bare_loss_ratios_are_all_fractions_or_all_percentages(cells, ratios):
    lines = [f"{size},7,{cell}" for size, cell in zip((5, 9), cells, strict=True)]
    assert read_profile(table("TIV,Premium,Loss ratio", *lines))["loss_ratio"].tolist() == ratios


def test_a_fraction_among_percentages_is_warned_of():
    with pytest.warns(ce.InputWarning, match="all read as percentages, even 0.6"):
        read_profile(table("TIV,Premium,Loss ratio", "5,7,0.6", "9,7,55"))
