"""The officer's own products, and the desk's table of them."""

from typing import Any

from clearing_desk.basics.formatting import plain
from clearing_desk.basics.parsing import parse_percent, parse_scaled
from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import NOT_APPLICABLE, Cells
from clearing_desk.files.layouts.header_aliases import aliased
from clearing_desk.files.layouts.layout import Layout, Parts, header_key
from clearing_desk.market.product import PRODUCT_FIGURES, PRODUCT_RATES, PRODUCT_TITLES

REQUIRED = ("symbol", "rulebook", "lot_size", "multiplier")
_WRITTEN_BY_THE_DESK = {"own": "own", "yours": "own", "unconfirmed": "unconfirmed"}


def read_products(cells: Cells) -> Parts:
    """Read products as text in a standard spelling, for `Product` to validate. A blank means not stated, never 0."""

    def column(name: str) -> Any:
        def standard(text: str) -> str:
            if name not in REQUIRED and text.strip().upper() in NOT_APPLICABLE:
                return ""
            if name in PRODUCT_FIGURES:
                return plain((parse_percent if name in PRODUCT_RATES else parse_scaled)(text, 4, cells.mark))
            return text.strip()

        return cells.text(name, standard, required=name in REQUIRED)

    keys = {
        "symbol": cells.name("symbol"),
        "exchange": layout.exchange(cells),
        "valid_from": cells.day("valid_from", required=False),
    }
    names = [name for name in (*PRODUCT_TITLES, "own", "unconfirmed") if name in cells and name not in keys]
    columns = {name: column(name) for name in names} | keys
    cells.unique(columns, list(keys), lambda row: str(row["symbol"]))
    return {"rows": cells.frame(columns)}


def _table_column(header: str) -> str:
    return _WRITTEN_BY_THE_DESK.get(header_key(header), "")


_FIELDS = aliased(*PRODUCT_TITLES)
LAYOUTS = (Layout("products", "products", _FIELDS, REQUIRED, read_products, plain=True, other_field=_table_column),)
