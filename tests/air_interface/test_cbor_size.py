import cbor2
import pytest
from hypothesis import strategies as st

from air_interface.cbor_size import cbor_size
from tests.series import sampled

_FLOATS = st.floats(width=16) | st.floats(width=32) | st.floats()
_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | _FLOATS | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
)


def encoded(value):
    return len(cbor2.dumps(value, canonical=True))


@sampled(100, _JSON)
def test_it_is_the_length_of_what_cbor2_writes(value):
    assert cbor_size(value) == encoded(value)


@pytest.mark.parametrize("edge", [24, 2**8, 2**16, 2**32, 2**64, 2**184, 2**2040])
def test_integers_at_each_change_of_size(edge):
    for number in (sign * edge + step for sign in (1, -1) for step in (-2, -1, 0, 1)):
        assert cbor_size(number) == encoded(number)


@pytest.mark.parametrize("length", [23, 24, 255, 256, 65_535, 65_536])
def test_lengths_at_each_change_of_size(length):
    for value in "x" * length, "é" * (length // 2), [0] * length:
        assert cbor_size(value) == encoded(value)


def test_floats_at_the_ends_of_each_form():
    halves = [-0.0, 2.0**-24, 2.0**-25, 65504.0, 65505.0, 65520.0, 1 + 2.0**-10, 1 + 2.0**-11]
    for number in *halves, 2.0**-149, 2.0**-150, 2.0**127, 2.0**128, 1 + 2.0**-24:
        assert cbor_size(number) == encoded(number)
