"""The headers that a plain table's columns may have besides their own names."""

SPELLINGS = {
    "date": ("position date", "business date", "trade date"),
    "clearing_member": ("clearing member code", "cm", "cm code"),
    "trading_member": ("trading member code", "tm", "tm code"),
    "client": ("client code", "client id", "client account code"),
    "instrument": ("instrument type",),
    "symbol": ("security symbol", "underlying symbol"),
    "expiry": ("expiry date",),
    "strike": ("strike price",),
    "contract": ("contract name",),
    "long": ("long position", "long quantity", "long qty"),
    "short": ("short position", "short quantity", "short qty"),
    "quantity": ("qty",),
    "lot_size": ("lot", "market lot"),
    "settlement_price": ("settle price", "daily settlement price"),
    "centre": ("center", "delivery centre"),
}


def spelled(*names: str) -> dict[str, tuple[str, ...]]:
    return {name: (name, *SPELLINGS.get(name, ())) for name in names}


def tagged(**tags: str) -> dict[str, tuple[str, ...]]:
    """An exchange's own headers, which have one spelling each."""
    return {name: (tag,) for name, tag in tags.items()}


UDIFF_CONTRACT = tagged(
    instrument="FinInstrmTp", symbol="TckrSymb", expiry="XpryDt", settles="FininstrmActlXpryDt", strike="StrkPric",
    option_type="OptnTp", lot="NewBrdLotQty", exchange="Src",
)  # fmt: skip
