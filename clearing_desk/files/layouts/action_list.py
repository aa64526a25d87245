"""NSE's list of corporate actions. Its terms are free text, which the rules read later."""

from clearing_desk.files.layouts.cells import Blank, Cells
from clearing_desk.files.layouts.layout import Layout, Parts
from clearing_desk.files.layouts.spellings import tagged


def read(cells: Cells) -> Parts:
    columns = {
        "symbol": cells.name("symbol"),
        "purpose": cells.text("purpose"),
        "face_value": cells.price("face_value", blank=Blank.UNKNOWN),
        "ex_date": cells.day("ex_date", required=False),
    }
    return {"rows": cells.frame(columns)}


_FIELDS = tagged(symbol="SYMBOL", purpose="PURPOSE", face_value="FACE VALUE", ex_date="EX-DATE")
LAYOUTS = (Layout("NSE corporate-action list", "coming actions", _FIELDS, tuple(_FIELDS), read),)
