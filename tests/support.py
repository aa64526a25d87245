"""Small builders that the tests share."""

from contextlib import contextmanager

import pytest

from clearing_desk import Refusal

POSITIONS = "date,clearing_member,trading_member,client,instrument,symbol,expiry,strike,option_type,long,short"
PRICES = "date,symbol,expiry,settlement_price"
PRODUCTS = "symbol,rulebook,lot_size,multiplier,strike_interval"
INSTRUCTIONS = "clearing_member,trading_member,client,symbol,expiry,strike,option_type,instruction,quantity"
PS03_FIGURES = {
    "opening_long": 14, "opening_long_value": 15, "opening_short": 16, "opening_short_value": 17, "bought_value": 19,
    "sold_value": 21, "long": 22, "short": 24, "exercised": 26, "assigned": 27, "long_after": 28, "short_after": 30,
    "price": 32, "premium": 33, "mark_to_market": 34, "final": 35, "exercise": 36,
}  # fmt: skip
PS03_MONEY = (*range(15, 26, 2), 29, *range(31, 37))


def csv(header, *rows):
    """Each row is a line of text, or a sequence of cells."""
    return "\n".join([header, *(row if isinstance(row, str) else ",".join(map(str, row)) for row in rows)]) + "\n"


def ps03_row(day, account, contract, **figures):
    """One line of a PS03 file. `account` is its three codes, and a figure that is not given is 0."""
    clearing_member, trading_member, client = account
    cells = [day, "F", "S", clearing_member, "M", trading_member, "C", client, *contract.split(",")]
    cells += ["0.00" if place in PS03_MONEY else "0" for place in range(len(cells), 37)]
    for name, value in figures.items():
        cells[PS03_FIGURES[name]] = str(value)
    return ",".join(cells)


def rows(frame, *columns):
    """Some columns of a table, as tuples in the table's order."""
    return list(frame[list(columns)].itertuples(index=False, name=None))


@contextmanager
def refused(code, *words):
    """Expects a refusal that has this problem code and says all these words."""
    with pytest.raises(Refusal) as caught:
        yield caught
    assert code in [problem.code for problem in caught.value.problems], str(caught.value)
    for word in words:
        assert word in str(caught.value)
