from hypothesis import given
from hypothesis import strategies as st

from clearing_desk.basics.problem import Problem, Subject, warning
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.open_desk import cached_per_date
from clearing_desk.desk.core.registry import with_warnings
from clearing_desk.desk.core.warnings import blocking, merge_similar

MONDAY, TUESDAY = "2025-03-10", "2025-03-11"


@cached_per_date
def doubtful_input(today):
    today.warn([warning("estimate", "It is only an estimate.", "Load the real one.")])
    return 1


def warnings_of(desk, read):
    def build(today):
        return Table.of(count=[read(today)])

    with desk._desk.reading(TUESDAY) as today:
        return [(doubt.date, str(doubt)) for doubt in with_warnings(today, build).warnings]


def test_a_new_table_inherits_an_earlier_dates_warning_whether_or_not_it_is_remembered(desk):
    @cached_per_date
    def in_between(today):
        return doubtful_input(today.on(MONDAY))

    expected = [(MONDAY, "10-Mar-2025: It is only an estimate. Load the real one.")]
    assert [warnings_of(desk, in_between) for _ in range(2)] == [expected, expected]
    assert warnings_of(desk, doubtful_input) == [(TUESDAY, "It is only an estimate. Load the real one.")]


def test_a_look_aside_brings_no_warning(desk):
    def only_looking(today):
        with today.untracked():
            return doubtful_input(today)

    assert warnings_of(desk, only_looking) == []


def no_price(symbol, figure, date=MONDAY):
    cause = f"{symbol} 27-Mar-2025 lacks {figure}."
    return Problem("no-price", cause, "Load it.", symbol=symbol, warning=True, date=date, subject=Subject.FUTURE_PRICE)


def test_one_cause_is_said_once_with_a_count():
    (doubt,) = merge_similar([no_price(symbol, 10 * len(symbol)) for symbol in ("A", "BB", "M&M", "D", "E")], MONDAY)
    assert str(doubt) == "A 27-Mar-2025 lacks 10. There are 4 more like it, in BB, M&M, D and 1 more. Load it."
    assert doubt.count == 5


@given(st.sets(st.tuples(st.sampled_from(["XA", "XB", "XC"]), st.integers(0, 99), st.sampled_from([MONDAY, TUESDAY]))))
def test_merging_loses_no_warning_and_never_joins_two_dates(cases):
    merged = merge_similar([no_price(*case) for case in cases], TUESDAY)
    dates = [date for _, _, date in cases]
    assert sorted((doubt.date, doubt.count) for doubt in merged) == sorted({(day, dates.count(day)) for day in dates})


def test_only_what_is_stale_or_not_run_blocks():
    doubts = [
        Problem(code, code, warning=True, date=MONDAY) for code in ("estimate", "stale", "provisional", "not-run")
    ]
    assert [(fault.code, fault.warning) for fault in blocking(doubts)] == [("stale", False), ("not-run", False)]
