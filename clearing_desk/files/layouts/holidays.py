"""Holidays."""

from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Cells
from clearing_desk.files.layouts.layout import Parts
from clearing_desk.files.layouts.plain import plain_layout


def read_holidays(cells: Cells) -> Parts:
    columns = {"day": cells.day("date"), "holiday": cells.text("holiday"), "exchange": layout.exchange(cells)}
    return {"rows": cells.frame(columns)}


LAYOUTS = (plain_layout("holidays", read_holidays, ["date", "holiday"], ["exchange"]),)
