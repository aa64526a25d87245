from hypothesis import given
from hypothesis import strategies as st

from clearing_desk.basics.problem import Problem, warning
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.open_desk import derived
from clearing_desk.desk.core.registry import with_doubts
from clearing_desk.desk.core.warnings import blocking, said_once

MONDAY, TUESDAY = "2025-03-10", "2025-03-11"


@derived
def doubtful_input(evening):
    evening.doubt([warning("estimate", "It is only an estimate.", "Load the real one.")])
    return 1


def warnings_of(desk, read):
    def build(evening):
        return Table.of(count=[read(evening)])

    with desk._session.reading(TUESDAY) as evening:
        return [(doubt.date, str(doubt)) for doubt in with_doubts(evening, build).warnings]


def test_a_new_table_inherits_an_earlier_dates_doubt_whether_or_not_it_is_remembered(desk):
    @derived
    def in_between(evening):
        return doubtful_input(evening.on(MONDAY))

    expected = [(MONDAY, "10-Mar-2025: It is only an estimate. Load the real one.")]
    assert [warnings_of(desk, in_between) for _ in range(2)] == [expected, expected]
    assert warnings_of(desk, doubtful_input) == [(TUESDAY, "It is only an estimate. Load the real one.")]


def test_a_look_aside_brings_no_doubt(desk):
    def only_looking(evening):
        with evening.aside():
            return doubtful_input(evening)

    assert warnings_of(desk, only_looking) == []


def no_price(symbol, figure, date=MONDAY):
    return Problem(
        "no-price", f"{symbol} 27-Mar-2025 lacks {figure}.", "Load it.", symbol=symbol, warning=True, date=date
    )


def test_one_cause_is_said_once_with_a_count():
    (doubt,) = said_once([no_price(symbol, 10 * len(symbol)) for symbol in ("A", "BB", "M&M", "D", "E")], MONDAY)
    assert str(doubt) == "A 27-Mar-2025 lacks 10. There are 4 more like it, in BB, M&M, D and 1 more. Load it."
    assert doubt.count == 5


@given(st.sets(st.tuples(st.sampled_from(["XA", "XB", "XC"]), st.integers(0, 99), st.sampled_from([MONDAY, TUESDAY]))))
def test_merging_loses_no_doubt_and_never_joins_two_dates(cases):
    merged = said_once([no_price(*case) for case in cases], TUESDAY)
    dates = [date for _, _, date in cases]
    assert sorted((doubt.date, doubt.count) for doubt in merged) == sorted({(day, dates.count(day)) for day in dates})


def test_only_what_is_stale_or_not_run_blocks():
    doubts = [
        Problem(code, code, warning=True, date=MONDAY) for code in ("estimate", "stale", "provisional", "not-run")
    ]
    assert [(fault.code, fault.warning) for fault in blocking(doubts)] == [("stale", False), ("not-run", False)]
