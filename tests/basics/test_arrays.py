import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from clearing_desk.basics.arrays import (
    frame_from,
    group,
    locate,
    match,
    number_keys,
    ordering,
    pick,
    records,
    sum_by,
    summed,
    total,
)
from tests.support import refused

PAIRS = st.lists(st.tuples(st.sampled_from(["", "7", "007", "NA", "a"]), st.integers(-2, 2)), max_size=12)
COLUMNS = {"code": str, "figure": int}


def frame(pairs):
    return frame_from((dict(zip(COLUMNS, each, strict=True)) for each in pairs), COLUMNS)


@given(st.lists(st.integers(0, 5) | st.integers(0, 2**60)))
def test_keys_are_numbered_in_order(keys):
    ordered = sorted(set(keys))
    numbers, first = number_keys(np.array(keys, dtype=np.int64))
    assert numbers.tolist() == [ordered.index(key) for key in keys]
    assert first.tolist() == [keys.index(key) for key in ordered]


@given(PAIRS)
def test_groups_and_their_sums(pairs):
    assert group(frame(pairs), list(COLUMNS))[0].tolist() == [sorted(set(pairs)).index(each) for each in pairs]
    assert records(summed(frame(pairs), ["code"], ["figure"])) == [
        {"code": code, "figure": sum(figure for each, figure in pairs if each == code)} for code in sorted(dict(pairs))
    ]


@given(PAIRS, PAIRS)
def test_a_match_is_the_last_row_that_agrees(left, right):
    last = {each: number for number, each in enumerate(right)}
    assert match(frame(left), frame(right), list(COLUMNS)).tolist() == [last.get(each, -1) for each in left]


def test_what_is_not_found_is_marked_and_filled():
    place = locate(np.array([2, 5]), np.array([5, 9, 2, 0]))
    assert place.tolist() == [1, -1, 0, -1]
    found = frame([("x", 10), ("y", 20)])
    assert pick(found["figure"], place).tolist() == [20, 0, 10, 0]
    assert list(pick(found["code"], place, "")) == ["y", "", "x", ""]


def test_sums_never_wrap():
    large = np.full(8, 2**61)
    assert (total(large), total(-large)) == (2**64, -(2**64))
    assert sum_by(np.arange(8), large, 8).tolist() == [2**61] * 8
    with refused("too-large"):
        sum_by(np.zeros(8, dtype=np.int64), large, 1)


@given(st.lists(st.integers(0, 3) | st.integers(2**56, 2**62) | st.integers(-1, 2**55), max_size=40))
def test_ordering_is_stable_whether_or_not_the_keys_can_carry_their_rows(keys):
    assert ordering(np.array(keys, dtype=np.int64)).tolist() == sorted(range(len(keys)), key=keys.__getitem__)
