"""Every layout that is read. A new one is a module here, and a line below."""

from clearing_desk.files.layouts import action_list, bhavcopy, lot_file, plain, positions, trades

LAYOUTS = (
    *positions.LAYOUTS, *trades.LAYOUTS, *bhavcopy.LAYOUTS, *lot_file.LAYOUTS, *action_list.LAYOUTS, *plain.LAYOUTS,
)  # fmt: skip
PLAIN = {str(layout.kind): layout for layout in LAYOUTS if layout.plain}
