"""The headers that a plain table's columns may have besides their own names."""

HEADER_ALIASES = {
    "date": ("position date", "business date", "trade date"),
    "exchange": ("exch",),
    "clearing_member": ("clearing member code", "clearing member id", "cm", "cm code", "cm id"),
    "trading_member": ("trading member code", "trading member id", "tm", "tm code", "tm id"),
    "client": (
        "client code",
        "client id",
        "client account code",
        "ucc",
        "ucc code",
        "client ucc",
        "unique client code",
        "party code",
        "account code",
        "account id",
    ),
    "instrument": ("instrument type", "inst type", "instr type"),
    "symbol": ("security symbol", "underlying symbol", "scrip", "scrip name", "script", "script name", "commodity"),
    "expiry": ("expiry date", "exp date", "expiry dt", "exp dt", "exp", "expiration date"),
    "strike": ("strike price", "strike rate", "strike pr", "stk price"),
    "option_type": ("opt type", "ce/pe", "pe/ce", "call/put", "put/call"),
    "contract": ("contract name", "trading symbol", "FinInstrmNm", "contract descriptor", "contract description"),
    "long": ("long position", "long quantity", "long qty"),
    "short": ("short position", "short quantity", "short qty"),
    "net": ("net qty", "net quantity", "net position", "net pos", "net open qty", "quantity", "qty"),
    "quantity": ("qty", "net qty", "net quantity", "trade qty", "traded qty", "trade quantity", "traded quantity"),
    "price": ("trade price", "traded price", "trade rate", "rate"),
    "side": ("buy/sell", "b/s", "buy or sell", "transaction type", "trade type"),
    "instruction": ("instruction type",),
    "reason": ("remarks", "remark"),
    "lot_size": ("lot", "market lot"),
    "settlement_price": ("settle price", "daily settlement price"),
    "centre": ("center", "delivery centre"),
}

LOOSE = {
    "date": ("trade date",),
    "clearing_member": ("clearing member", "cm"),
    "trading_member": ("trading member", "tm"),
    "client": ("client",),
    "symbol": ("scrip", "scrip name", "script", "script name", "commodity"),
    "contract": ("contract description",),
    "net": ("quantity", "qty"),
    "quantity": ("net qty", "net quantity"),
    "reason": ("remarks", "remark"),
    "price": ("rate",),
    "lot_size": ("lot",),
}
"""Headers that can hold something else, such as a name in place of a code. Any other spelling wins over them."""


def aliased(*names: str) -> dict[str, tuple[str, ...]]:
    return {name: (name, *HEADER_ALIASES.get(name, ())) for name in names}


def tagged(**tags: str) -> dict[str, tuple[str, ...]]:
    """Return fields for an exchange's own headers, which have one spelling each."""
    return {name: (tag,) for name, tag in tags.items()}


UDIFF_CONTRACT = tagged(
    instrument="FinInstrmTp",
    symbol="TckrSymb",
    expiry="XpryDt",
    settles="FininstrmActlXpryDt",
    strike="StrkPric",
    option_type="OptnTp",
    lot="NewBrdLotQty",
    exchange="Src",
)
