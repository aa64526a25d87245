"""Every layout that is read. A new one is a module in this folder, imported here and named in `MODULES`."""

from clearing_desk.files.layouts import (
    action_list,
    bhavcopy,
    cover,
    holidays,
    instructions,
    intentions,
    lot_file,
    positions,
    prices,
    products,
    trades,
)
from clearing_desk.files.layouts.risk import holdings, margin_rates

MODULES = (
    positions,
    trades,
    bhavcopy,
    lot_file,
    action_list,
    products,
    prices,
    instructions,
    intentions,
    holidays,
    cover,
    holdings,
    margin_rates,
)
LAYOUTS = tuple(layout for module in MODULES for layout in module.LAYOUTS)
PLAIN = {str(layout.kind): layout for layout in LAYOUTS if layout.plain}
