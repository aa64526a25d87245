"""Positions as people keep them: the plain table, and a broker's net-position report."""

import numpy as np

from clearing_desk.basics.arrays import Ints, number_keys, sum_by
from clearing_desk.files.layouts.account_columns import AccountColumns, leave_out_uncovered, plain_columns
from clearing_desk.files.layouts.cells import Blank, Cells
from clearing_desk.files.layouts.header_aliases import aliased
from clearing_desk.files.layouts.layout import Layout, Parts, header_key
from clearing_desk.market.book import TYPES, VALUES, Origin
from clearing_desk.market.contract import ACCOUNT, SERIES

PRODUCT_TYPE = ("product type", "product", "prod type", "product code")
"""Headers for how the broker funds a position, such as NRML or MIS. The clearing corporation sees only the sum."""


def _sides(cells: Cells) -> dict[str, Ints]:
    """Read long and short. One may be blank, but a row that gives neither is rejected rather than taken as flat."""
    long = cells.number("long", 0, blank=Blank.ZERO)
    short = cells.number("short", 0, blank=Blank.ZERO, signed=True)
    neither = cells.blank("long") & cells.blank("short")
    cause = "The row gives no quantity, long or short."
    cells.reject(neither, "long", "bad-value", lambda _: cause, "Fill it in; write 0 for a position that was closed.")
    if (short < 0).any() and (short > 0).any():
        line = cells.line[short < 0].min()
        cause = f"Only some shorts have a minus sign, first on line {line}. All were read as short."
        cells.warn("ambiguous-value", cause, "If a sign there means long, undo and correct it.")
    short = np.abs(short)
    if "net" in cells:
        net = cells.number("net", 0, blank=Blank.UNKNOWN, signed=True)
        differs = ~cells.blank("net") & (np.abs(net) != np.abs(long - short))
        cells.reject(differs, "net", "bad-value", "is not the row's long less its short", "Correct one of them.")
    return {"long": long, "short": short}


def _split(net: Ints) -> dict[str, Ints]:
    return {"long": np.maximum(net, 0), "short": np.maximum(-net, 0)}


def _net(cells: Cells) -> Ints:
    net = cells.number("net", 0, blank=Blank.REFUSED, signed=True)
    is_vague = header_key(cells.titles.get("net", "")) in ("qty", "quantity") and "product_type" not in cells
    if is_vague and len(cells) and not (net < 0).any():
        cause = f"'{cells.titles['net']}' was read as a net position, and with no minus sign every row is long."
        cells.warn("ambiguous-value", cause, "If these are trades or instructions, undo and map the columns.")
    return net


def _add_up_product_types(holders: AccountColumns, figures: dict[str, Ints]) -> dict[str, Ints]:
    """Net each account and contract's product types into its first row. If any of them has a fault, none is used."""
    cells, product_type = holders.cells, holders.cells.text("product_type", str.upper)
    position, first = number_keys(holders.keys())
    types = product_type.cat
    cells.reject_repeats(position * len(types.categories) + types.codes.to_numpy(), "client", holders.describe)
    sums = {name: sum_by(position, values, len(first))[position] for name, values in figures.items()}
    is_several = np.bincount(position)[position] > 1
    for name, netted in _split(sums["long"] - sums["short"]).items():
        sums[name] = np.where(is_several, netted, sums[name])
    for name in VALUES:
        sums[name] = np.where(is_several, 0, sums[name])
    cells.bad = np.isin(position, position[cells.bad]) | (first[position] != np.arange(len(cells)))
    return sums


def read_plain(cells: Cells) -> Parts:
    leave_out_uncovered(cells)
    holders = AccountColumns(cells, plain_columns(cells))
    figures = _sides(cells) if "long" in cells and "short" in cells else _split(_net(cells))
    # The column says which side a value is on, so a sign on it adds nothing.
    figures |= {name: np.abs(cells.number(name, 2, blank=Blank.UNKNOWN, signed=True)) for name in VALUES}
    if "product_type" in cells:
        figures = _add_up_product_types(holders, figures)
    extras = sum(name in cells for name in (*TYPES, *VALUES))
    return holders.parts(figures | {"extra_columns": np.full(len(cells), extras, dtype=np.int8)}, Origin.PLAIN)


_NEEDED = ("client", "symbol", "expiry", "long", "short")
_OPTIONAL = ("contract", "date", "exchange", "market", *TYPES, *VALUES, "net")
_FIELDS = aliased(*ACCOUNT, "instrument", *SERIES, "long", "short", *_OPTIONAL) | {"product_type": PRODUCT_TYPE}
_OF_OTHER_TABLES = ("side", "instruction", "holding")
LAYOUT = Layout("positions", "positions", _FIELDS, _NEEDED, read_plain, plain=True, unless=_OF_OTHER_TABLES)
