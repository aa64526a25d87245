import pytest

from clearing_desk.rules.settlement.centres import matches


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (["A Delhi receive 30 10", "B Delhi receive 30 40", "X Delhi deliver 30 5"], [("B", "X", 30, 40)]),
        (["X Delhi deliver 30 5", "A Delhi receive 30 10", "B Delhi receive 30 10"], [("A", "X", 30, 5)]),
        (
            ["X Delhi deliver 60 8", "A Delhi receive 60 8", "Y Delhi deliver 30 -4"],
            [("A", "Y", 30, 8), ("A", "X", 30, 8)],
        ),
        (["A Delhi receive 30 4", "X Delhi deliver 30 5"], []),
        (["A Delhi receive 30 9", "X Mumbai deliver 30 5"], []),
    ],
    ids=["price first", "then time", "partial fills", "no crossing", "other centre"],
)
def test_intentions_match_by_price_and_then_time(given, expected):
    """NCL/COM/45448, section 3.2. The intentions are listed in the order in which they came."""
    intentions = [
        {
            "symbol": "SILVER",
            "market": "NSE commodity",
            "time": f"10:0{number}",
            "number": -number,
            "client": client,
            "centre": centre,
        }
        | {"side": side, "quantity": int(quantity), "premium": int(premium)}
        for number, (client, centre, side, quantity, premium) in enumerate(map(str.split, given))
    ]
    found = matches(intentions[::-1])
    assert [(m["receiver"]["client"], m["deliverer"]["client"], m["quantity"], m["premium"]) for m in found] == expected
