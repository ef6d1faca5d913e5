import io

import pytest

import cedant as ce
from cedant.files.quotes.reading import read_quotes
from files.conftest import saved, sheet_of, table

LAYER = ce.ExcessOfLoss(retention=10e6, limit=40e6, reinstatements=[1, 1])


@pytest.mark.parametrize(
    "lines",
    [
        ["Limit,Retention,Premium,Reinstatements", "40000000,10000000,4800000,2@100%"],
        ["Cat programme 2026", "", "Layer,ROL,Reinst.", "40m xs 10m,12%,2 @ 100%", "Total,4.8m"],
        [
            "Cover (EUR m);Priority (EUR m);Rate on line %;Reinstatements",
            "40;10;12,0;1@100%, 1@100%",
        ],
        [
            "Attachment,Exhaustion,Rate on Line,Reinstatements,Reinstatement premium",
            "10m,50m,0.12,2,100%",
        ],
        [
            "Structure,Deposit premium,ROL,Reinstatements",
            '"$40,000,000 xs $10,000,000",$4.8m,12%,two at 100%',
        ],
        ["Limit\tExcess\tPremium (000)\tShare\tReinstatements", "40 mn\t10 mn\t4800\t100%\t2x100%"],
        ["Layer,ROL,MDP,Reinstatements,Reinstatement %", "40m xs 10m,12%,4m,2,100"],
        ["From,To,Expiring premium,Quoted premium,RI", "10m,50m,4m,4.8m,2@100%"],
        ["Layer,Rate,GNPI,Minimum premium,RI", "40m xs 10m,1%,400m,4.8m,2@100%"],
        ["Terms,Layer 1", "Limit,40m", "Retention,10m", "ROL,12%", "Reinstatements,2@100%"],
    ],
)
def test_a_layer_is_read_as_brokers_write_it(lines):
    (quote,) = read_quotes(table(*lines))
    assert (quote.treaty, quote.premium) == (LAYER, pytest.approx(4.8e6))


def test_a_sheet_s_stored_numbers_need_no_decimal_mark():
    rows = [["Limit", "Retention", "ROL %", "Reinstatements"], [4.125, 1, 0.125, 0]]
    (quote,) = read_quotes(io.BytesIO(saved(sheet_of(rows))))
    assert (quote.premium, quote.treaty.reinstatements) == (4.125 / 8, ())


def test_other_treaties_keep_their_terms_names_and_lines():
    share, stop, layer = read_quotes(
        table(
            "Name,Type,Line,Layer,Share,Premium (100%),GNPI,Commission,Profit commission,AAD,RI",
            "Base,Quota share,,,30%,,200m,25%,20% after 10% expenses,,",
            "Top,Stop loss,,30% xs 90%,,4m,200m,,,,",
            "First,XL,Fire,5m xs 2m,50%,1m,,,,3m,nil",
        ),
        unit=1e6,
    )
    assert (share.treaty, share.premium) == (ce.QuotaShare(ceded=0.3), 60)
    assert (share.commission, share.profit_commission, share.name) == (0.25, (0.2, 0.1), "Base")
    assert (stop.treaty, stop.premium) == (ce.StopLoss(retention=180, limit=60), 4)
    terms = {"share": 0.5, "aggregate_deductible": 3, "reinstatements": []}
    assert layer.treaty == ce.ExcessOfLoss(retention=2, limit=5, **terms).on("Fire")
    assert layer.premium == 0.5


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["Layer,ROL,Reinstatements", "40m xs 10m,12,2@100%"], "12 for 12%"),
        (["Layer,ROL,Reinstatements", "40m xs 10m,12%,2"], "taken at 100%"),
        (["Layer,ROL,RI", "40m xs 10m,12%,nil", "50m xs 50m,,"], "Row 3 has no price"),
        (["Layer,ROL", "40m xs 10m,12%"], "state no reinstatements"),
        (
            ["Layer,ROL,Brokerage,Reinstatements", "40m xs 10m,12%,10%,nil"],
            "no account of 'Brokerage'",
        ),
        (["Layer,Premium,Share,Reinstatements", "40m xs 10m,4.8m,50%,nil"], "for the share placed"),
    ],
)
def test_what_is_assumed_is_warned_of(lines, message):
    with pytest.warns(ce.InputWarning, match=message):
        assert read_quotes(table(*lines))[0].premium == pytest.approx(4.8e6)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["Layer,Premium,Reinstatements", "40 xs 10,50,nil"], "row 2, .*above its whole cover"),
        (["Layer,Premium,ROL", "40m xs 10m,4800,12%"], "not the rate on line times the limit"),
        (["Limit,Retention", "40,10"], "gives a price"),
        (["Layer,Premium,Swing,RI", "40 xs 10,4,100/80,nil"], "a swing needs a Max premium"),
        (["Type,Share,Premium,Sliding scale", "QS,30%,4,25% - 35%"], "scale .* cannot be read"),
        (["Limit,Premium", "40,4"], "retention is missing"),
        (["Layer,ROL", "$40m xs $10m,12%", "€50m xs €50m,5%"], "several currencies"),
        (["Type,Share,Premium", "Surplus,50%,4"], "'Surplus' is no excess of loss"),
        (["Layer,Premium", "30% xs 90%,4"], "needs its premium"),
        (
            ["Layer,ROL,Reinstatements", "40m xs 10m,12%,3 as agreed"],
            "'3 as agreed' cannot be read",
        ),
        (["Layer,ROL,RI", "40m xs 10m,12%,free"], "row 2, the reinstatements 'free' could be"),
        (["Layer,ROL,RI", "40m xs 10m,12%,2 @ 100%/50%"], "could count all of them"),
        (["Layer,ROL,RI,RI premium", "40m xs 10m,12%,unlimited,100%"], "can only be free"),
        (["Layer,ROL,RI", "1m xs 250,12%,nil"], "could be in two units"),
        (["Layer,ROL,RI", "750 xs 1.25m,12%,nil"], "could be in two units"),
        (["Layer,ROL,RI", "30% xs 1m,12%,nil"], "needs its premium"),
    ],
)
def test_a_doubtful_quote_is_refused(lines, message):
    with pytest.raises(ce.ClaimsFileError, match=message):
        read_quotes(table(*lines))


def test_swing_rates_sliding_scales_and_kept_shares_are_read():
    swing, sliding = read_quotes(
        table(
            "Type,Layer,Share,Co-participation,GNPI,Min rate,Max rate,Loading,Scale,Free RI",
            "XL,5 xs 5,,10%,50,1%,4%,100/80,,2",
            "QS,,30%,,50,,,,35% at 50% LR to 25% at 70% LR,",
        )
    )
    assert swing.treaty == ce.ExcessOfLoss(retention=5, limit=5, share=0.9, reinstatements=[0, 0])
    assert (swing.premium, *swing.swing) == pytest.approx((0.45, 1.25, 1.8))
    assert (sliding.premium, dict(sliding.commission)) == (15, {0.5: 0.35, 0.7: 0.25})


@pytest.mark.parametrize(
    ("row", "heading"),
    [
        ("QS,,30%,4,9", "AAL"),
        ("QS,,30%,4,9", "AAD"),
        ("QS,,30%,4,9", "Cap"),
        ("Stop loss,30 xs 90,,4,9", "AAL"),
        ("Stop loss,30 xs 90,,4,9", "AAD"),
    ],
)
def test_a_term_that_the_kind_of_treaty_lacks_is_warned_of(row, heading):
    with pytest.warns(ce.InputWarning, match=f"Row 2 .* takes no account of '{heading}'"):
        read_quotes(table(f"Type,Layer,Share,Premium,{heading}", row))


def test_a_stop_loss_may_repeat_its_ends_as_aggregate_terms():
    (quote,) = read_quotes(table("Type,Layer,Premium,AAD,AAL", "Stop loss,30 xs 90,4,90,30"))
    assert quote.treaty == ce.StopLoss(retention=90, limit=30)


def test_reinstatements_follow_the_decimal_mark_of_the_table():
    (quote,) = read_quotes(table("Layer;ROL;RI", "40 xs 10;7,5%;1@100%,1@12,5%"))
    assert quote.treaty.reinstatements == (1, 0.125)
