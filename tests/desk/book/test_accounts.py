import pytest

from clearing_desk.basics.arrays import frame_from
from clearing_desk.desk.book.accounts import matched_account, matched_accounts
from clearing_desk.market.contract import ACCOUNT
from tests.support import refused


def accounts(*codes):
    return frame_from([dict(zip(ACCOUNT, code.split("/"), strict=True)) for code in codes], dict.fromkeys(ACCOUNT, str))


BOOK = accounts("M/07/00123", "M/07/A1", "M/07/B", "M/07/Tw", "M/07/tW", "M/U/B")


@pytest.mark.parametrize(
    ("given", "account", "codes"),
    [
        ("//A1", 1, []),
        ("//tW", 4, []),
        ("/U/B", 5, []),
        ("//a1", 1, ["code-matched"]),
        ("//123", 0, ["code-matched"]),
        ("m/7/00123", 0, ["code-matched"]),
        ("/u/b", 5, ["code-matched"]),
        ("//B", -1, ["ambiguous-value"]),
        ("//TW", -1, ["ambiguous-value"]),
        ("//0123", -1, []),
        ("/U/A1", -1, []),
    ],
)
def test_a_code_goes_to_the_only_account_that_fits(given, account, codes):
    matched = matched_accounts(BOOK, accounts(given))
    assert (matched.account.tolist(), [problem.code for problem in matched.problems]) == ([account], codes)


def test_in_a_list_of_balances_a_twin_does_not_take_anothers_place():
    assert matched_accounts(BOOK, accounts("//A1", "//a1"), one_code_each=True).account.tolist() == [1, -1]


def test_one_code_gives_the_books_own_or_is_refused():
    codes, (warning,) = matched_account(BOOK, "123")
    assert list(codes.values()) == ["M", "07", "00123"]
    assert "123 was taken as 00123 (M/07)" in warning.cause
    with refused("ambiguous-value", "B (M/07)", "B (M/U)"):
        matched_account(BOOK, "B")
    with refused("not-found", "Z"):
        matched_account(BOOK, "Z")
