"""Small builders that the tests share."""

from contextlib import contextmanager

import pytest

from clearing_desk import Refusal

POSITIONS = "date,clearing_member,trading_member,client,instrument,symbol,expiry,strike,option_type,long,short"
PRICES = "date,symbol,expiry,settlement_price"
PRODUCTS = "symbol,rulebook,lot_size,multiplier,strike_interval"
INSTRUCTIONS = "clearing_member,trading_member,client,symbol,expiry,strike,option_type,instruction,quantity"


def csv(header, *rows):
    """Each row is a line of text, or a sequence of cells."""
    return "\n".join([header, *(row if isinstance(row, str) else ",".join(map(str, row)) for row in rows)]) + "\n"


def rows(frame, *columns):
    """Some columns of a table, as tuples in the table's order."""
    return list(frame[list(columns)].itertuples(index=False, name=None))


@contextmanager
def refused(code, *words):
    """Expects a refusal that has this problem code and says all these words."""
    with pytest.raises(Refusal) as caught:
        yield
    assert code in [problem.code for problem in caught.value.problems], str(caught.value)
    for word in words:
        assert word in str(caught.value)
