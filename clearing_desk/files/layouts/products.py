"""The officer's own products."""

from typing import Any

from clearing_desk.basics.parsing import parse_scaled
from clearing_desk.basics.spelling import plain
from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Cells
from clearing_desk.files.layouts.layout import Parts
from clearing_desk.files.layouts.plain import plain_layout
from clearing_desk.market.product import PRODUCT_FIGURES, PRODUCT_TITLES

PRODUCT_FIELDS = list(PRODUCT_TITLES)


def read_products(cells: Cells) -> Parts:
    """Fields stay text, in a standard spelling: the product itself validates them."""

    def column(name: str) -> Any:
        required = name in ("symbol", "rulebook", "lot_size", "multiplier")
        if name in PRODUCT_FIGURES:
            return cells.text(name, lambda text: plain(parse_scaled(text, 4, cells.mark)), required=required)
        return cells.text(name, required=required)

    keys = {
        "symbol": cells.name("symbol"),
        "exchange": layout.exchange(cells),
        "valid_from": cells.day("valid_from", required=False),
    }
    columns = {name: column(name) for name in PRODUCT_FIELDS if name in cells and name not in keys} | keys
    cells.unique(columns, list(keys), lambda row: str(row["symbol"]))
    return {"rows": cells.frame(columns)}


LAYOUTS = (plain_layout("products", read_products, PRODUCT_FIELDS[:4], PRODUCT_FIELDS[4:]),)
