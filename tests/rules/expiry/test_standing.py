import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing_desk.rules.expiry.standing import NO_RULE, Scopes, ruling

SCOPES = st.lists(st.tuples(st.integers(-1, 3), st.integers(-1, 2)), max_size=8)
POSITIONS = [(account, symbol) for account in range(4) for symbol in range(3)]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(SCOPES)
def test_the_narrowest_rule_wins_and_the_latest_of_equals(scopes):
    def expected(account, symbol):
        latest = {scope: number for number, scope in enumerate(scopes)}
        order = [(account, symbol), (account, -1), (-1, symbol), (-1, -1)]
        return next((latest[scope] for scope in order if scope in latest), NO_RULE)

    columns = np.array(scopes, dtype=np.int64).reshape(-1, 2).T
    assert ruling(Scopes(*columns), *np.array(POSITIONS).T).tolist() == [expected(*held) for held in POSITIONS]
