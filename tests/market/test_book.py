from clearing_desk.basics.arrays import frame_from
from clearing_desk.market.book import Book, by_symbol, compacted, joined
from clearing_desk.market.contract import ACCOUNT, CONTRACT
from tests.support import rows

ROW = dict.fromkeys([*ACCOUNT, *CONTRACT], str) | {"strike": int, "long": int}


def book(*held):
    cells = (
        ("M", "T", client, symbol, "2025-01-30", strike, "CE", "Equity", "OPTSTK", "", long)
        for client, symbol, strike, long in held
    )
    return Book.from_frame(frame_from((dict(zip(ROW, each, strict=True)) for each in cells), ROW))


def held(found):
    return rows(found.spelled_out(), "client", "symbol", "strike", "long")


FIRST = book(("B", "MILL", 100, 1), ("A", "MILL", 100, 2), ("A", "MILL", 90, 4))
SECOND = book(("C", "LOOM", 5, 8), ("A", "MILL", 100, 16))


def test_rows_stand_in_order_of_account_and_contract():
    assert held(FIRST) == [("A", "MILL", 90, 4), ("A", "MILL", 100, 2), ("B", "MILL", 100, 1)]


def test_books_with_other_accounts_and_contracts_join_and_net():
    both = joined(FIRST, book(), SECOND).netted(["long"])
    assert held(both) == [("A", "MILL", 90, 4), ("A", "MILL", 100, 18), ("B", "MILL", 100, 1), ("C", "LOOM", 5, 8)]
    assert held(by_symbol(both, ["long"])) == [("A", "MILL", 0, 22), ("B", "MILL", 0, 1), ("C", "LOOM", 0, 8)]


def test_finding_a_position_needs_both_its_account_and_its_contract():
    wanted = book(("A", "MILL", 100, 0), ("B", "LOOM", 5, 0), ("B", "MILL", 90, 0), ("Z", "MILL", 90, 0))
    assert FIRST.find(wanted.spelled_out()).tolist() == [1, -1, -1, -1]


def test_compacting_drops_what_has_no_row():
    small = compacted(FIRST.select(FIRST["long"] == 1))
    assert (len(small.accounts), len(small.contracts), held(small)) == (1, 1, [("B", "MILL", 100, 1)])
