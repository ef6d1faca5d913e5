import pytest

from cedant.report.figures import Number, money, percent, term


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (Number(4657.15), "4,660"),
        (Number(79.004), "79.0"),
        (Number(999_600), "1.00m"),
        (Number(-2.3456e9), "-2.35bn"),
        (Number(0.0123456), "0.0123"),
        (Number(3.2e-9), "0.00000000320"),
        (Number(3.2e-11), "3.20e-11"),
        (Number(485.3, stderr=8.52), "485 \N{PLUS-MINUS SIGN} 9"),
        (Number(4.567, stderr=1.44), "4.6 \N{PLUS-MINUS SIGN} 1.4"),
        (Number(1e5, stderr=7e-12), "100,000"),
        (Number(27.8e6, stderr=2.6e5), "27.8m \N{PLUS-MINUS SIGN} 0.3m"),
        (Number(49.9e6, stderr=3.1e6), "50m \N{PLUS-MINUS SIGN} 3m"),
        (Number(61.1e6, stderr=1.04e6), "61.1m \N{PLUS-MINUS SIGN} 1.0m"),
        (Number(2.86e6, stderr=2700), "2.86m \N{PLUS-MINUS SIGN} 0.003m"),
        (Number(0.25, "share", 0.00012), "25.0% \N{PLUS-MINUS SIGN} 0.01%"),
        (Number(359_000, stderr=52_000), "360,000 \N{PLUS-MINUS SIGN} 50,000"),
        (Number(0.2, stderr=9.7), "0 \N{PLUS-MINUS SIGN} 10"),
        (Number(0.0098, "chance", 0.001), "0.98% \N{PLUS-MINUS SIGN} 0.10%"),
        (Number(0.0903, against=114), "0"),
        (Number(-28.14, against=114), "-28"),
        (Number(-1e-9, "share"), "0.0%"),
    ],
)
def test_an_estimate_has_no_more_digits_than_it_can_bear(number, text):
    assert str(number) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [(2.5e6, "2.5m"), (1_234_567, "1,234,567"), (0.1 + 0.2, "0.3"), (4657.151234, "4,657")],
)
def test_a_term_is_written_in_full_unless_a_search_found_it(value, text):
    assert term(value) == text


def test_prose_drops_a_digit_that_is_noise():
    assert [money(73.9e6, 5e6), money(104e6, 1.6e6)] == ["74 million", "104 million"]


def test_prose_has_no_trailing_zeros():
    assert [money(1_500_400), money(79.004), percent(0.0075)] == ["1.5 million", "79", "0.75%"]
