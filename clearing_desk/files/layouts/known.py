"""Every layout that is read. A new one is a module in this folder, imported here and named in `MODULES`."""

from clearing_desk.files.layouts import (
    bhavcopy,
    collateral,
    holidays,
    instructions,
    intentions,
    margin_rates,
    positions,
    prices,
    products,
    side_files,
    trades,
)

MODULES = (
    positions,
    trades,
    bhavcopy,
    side_files,
    products,
    prices,
    instructions,
    intentions,
    holidays,
    collateral,
    margin_rates,
)
LAYOUTS = tuple(layout for module in MODULES for layout in module.LAYOUTS)
PLAIN = {str(layout.kind): layout for layout in LAYOUTS if layout.plain}
