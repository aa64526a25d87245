from dataclasses import fields
from fractions import Fraction
from pathlib import Path

import pytest

from clearing_desk.basics.formatting import day_text
from clearing_desk.market.catalogue import Catalogue
from clearing_desk.market.product import Product, Rulebook, rulebooks, validated
from clearing_desk.market.rates import Rates
from clearing_desk.market.shipped import last_checked
from tests.support import refused

SHIPPED = [product for product, _ in Catalogue([]).listed()]
GIVEN = {"symbol": "pulse", "rulebook": "Futures-ITM", "lot_size": "5", "multiplier": "2.5"}


def test_a_product_reads_back_from_its_own_text():
    assert (validated(GIVEN).symbol, validated(GIVEN).rulebook) == ("PULSE", "futures-itm")
    assert [validated(product.as_text()) for product in SHIPPED] == SHIPPED


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"multiplier": ""}, "no multiplier"),
        ({"multiplier": "0"}, "out of range"),
        ({"lot_size": "2.5"}, "lot size '2.5'"),
        ({"rulebook": "american"}, "rulebook 'american'"),
        ({"expiry_day": "31"}, "up to 28"),
        ({"colour": "red"}, "does not exist"),
    ],
)
def test_a_bad_field_is_named(change, words):
    with refused("bad-value", words):
        validated(GIVEN | change)


def test_mcx_multipliers_are_the_lot_over_the_quoted_unit():
    # Grams over ten grams, kilograms, barrels and million British thermal units.
    assert {each.symbol: each.multiplier for each in SHIPPED if each.exchange == "MCX"} == {
        "MCXBULLDEX": 30,
        "GOLD": 1000 / 10, "GOLDM": 100 / 10, "SILVER": 30, "SILVERM": 5, "COPPER": 2500, "ZINC": 5000,
        "CRUDEOIL": 100, "CRUDEOILM": 10, "NATURALGAS": 1250, "NATGASMINI": 250,
    }  # fmt: skip


def test_the_latest_rate_applies_and_an_officers_own_wins():
    own = [{"name": "dividend_threshold", "valid_from": "2020-01-01", "rate": "3"}]
    asked = [("2022-06-28", []), ("2022-06-29", []), ("2019-12-31", own), ("2023-01-02", own)]
    assert [Rates.on(*each)["dividend_threshold"] * 100 for each in asked] == [5, 2, 5, 3]
    assert (Rates.on("2024-01-01", [])["tax_on_exercise"], Rates.on("2024-01-01", [])["shortfall_penalty"]) == (
        Fraction(1, 10**6),
        0,
    )


def test_the_manual_says_when_the_shipped_data_was_checked():
    manual = (Path(__file__).parents[2] / "docs" / "calendars.md").read_text(encoding="utf-8")
    assert f"checked on {day_text(last_checked())}" in manual


def test_the_manual_names_every_field_rulebook_and_product():
    docs = Path(__file__).parents[2] / "docs"
    manual = "".join((docs / page).read_text(encoding="utf-8") for page in ("products.md", "architecture.md"))
    names = [each.name for kind in (Product, Rulebook) for each in fields(kind)] + [*rulebooks()]
    assert [name for name in names if f"`{name}`" not in manual] == []
    assert [each.symbol for each in SHIPPED if each.symbol not in manual] == []
