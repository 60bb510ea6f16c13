import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifebound_gateway.console.forms.entries import NUMBER, PERCENT, RISK, TEXT, list_of, pairs_of, rows_of

NUMBERS = list_of(NUMBER)


@pytest.mark.parametrize(
    ("entry", "text", "value"),
    [
        (NUMBER, "1,5", 1.5),
        (NUMBER, "0,125", 0.125),
        (NUMBER, "12\u202f500,5", 12500.5),
        (NUMBER, "1,250,000", 1250000),
        (NUMBER, "1e-4", 0.0001),
        (NUMBER, "9007199254740991", 2**53 - 1),
        (PERCENT, "0.1", 0.001),
        (RISK, "99,9 %", 0.999),
        (RISK, "0.5%", 0.005),
        (NUMBERS, "10, 50, 90", [10, 50, 90]),
        (NUMBERS, "1,5; 2 000", [1.5, 2000]),
        (NUMBERS, "500 1000", [500, 1000]),
        (NUMBERS, "0,5", [0.5]),
        (NUMBERS, "1,5;", [1.5]),
        (
            rows_of({"name": TEXT, "stop": NUMBER, "times": NUMBERS}),
            "a;;1;2\n\nb\t3",
            [{"name": "a", "times": [1, 2]}, {"name": "b", "stop": 3}],
        ),
        (pairs_of(TEXT), "Site = a=b", {"Site": "a=b"}),
    ],
)
def test_english_and_french_spellings_are_read(entry, text, value):
    assert entry.parse(text) == value


@pytest.mark.parametrize(
    ("entry", "text", "hint"),
    [
        (NUMBER, "4,000", "4000 or 4.000"),
        (NUMBERS, "3,000; 9,500", "3000 or 3.000"),
        (NUMBERS, "10,50", "one number or several"),
        (NUMBERS, "100 200", "one number or several"),
        (NUMBERS, "1 000 2 000", "one number or several"),
        (RISK, "0.9", "Write 90, or 0.9%"),
        (PERCENT, "120", "between 0 and 100"),
        (NUMBER, "nan", "not a number"),
        (NUMBER, "1e999", "too large"),
        (pairs_of(TEXT), "a = 1\na = 2", "two lines"),
    ],
)
def test_what_could_be_misread_is_refused(entry, text, hint):
    with pytest.raises(ValueError, match=hint):
        entry.parse(text)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(0, 1e300), min_size=1), st.floats(1e-300, 1))
def test_a_value_that_is_shown_is_read_back_exactly(numbers, share):
    assert NUMBERS.parse(NUMBERS.show(numbers)) == numbers
    assert RISK.parse(RISK.show(share)) == PERCENT.parse(PERCENT.show(share)) == share
