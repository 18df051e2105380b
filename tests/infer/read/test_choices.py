import pytest

from infer import InputError
from infer.read.choices import Fact, Interpretation, decide
from infer.read.options import Reading

WAYS = [Interpretation(value, f"it is {value}", f"--{value}") for value in (2, 3, 4)]
EVEN = Fact("it is even", lambda value: value % 2 == 0)
LARGE = Fact("it is large", lambda value: value > 2)
NEGATIVE = Fact("it is negative", lambda value: value < 0)


def test_readings_that_agree_need_no_word():
    reading = Reading({})
    assert decide(reading, "x", WAYS, outcome=lambda value: value > 0) == 2
    assert not reading.notices


@pytest.mark.parametrize("ways", [WAYS, WAYS[::-1]])
def test_evidence_settles_it_in_any_order_and_is_reported(ways):
    reading = Reading({})
    assert decide(reading, "x", ways, [NEGATIVE, EVEN, LARGE]) == 4
    assert reading.notices[0].startswith("x: it is 4, since it is large. If not, set --")


def test_otherwise_each_remaining_reading_is_named_with_its_flag():
    with pytest.raises(InputError, match=r"way\. If it is 2, set --2\. If it is 4, set --4\.$"):
        decide(Reading({}), "x", WAYS, [EVEN])
