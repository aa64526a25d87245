"""The files of a clearing corporation's three made-up business dates."""

from clearing_desk.demo.books import Contract, MadeUpBook, account, csv

ACTION_DAY, SILVER_DAY, INTENTION_DAY, COMMODITY_DAY = "2020-11-04", "2020-11-24", "2020-11-25", "2020-12-10"
PRICES = "date,symbol,expiry,settlement_price"
INSTRUCTIONS = "clearing_member,trading_member,client,symbol,expiry,strike,option_type,instruction,quantity"
TRADES = "date,clearing_member,trading_member,client,instrument,symbol,expiry,strike,option_type,side,quantity,price"
PRODUCTS = (
    "symbol,rulebook,lot_size,multiplier,strike_interval,exchange,volatility,volatility_category,extreme_loss_rate"
)
INTENTIONS = [
    ("C2001", "Delhi", "receive", 60, 20),
    ("C2002", "Delhi", "receive", 60, 50),
    ("C2003", "Delhi", "deliver", 90, 10),
    ("C2004", "Mumbai", "deliver", 60, 0),
]


def commodity_evening() -> dict[str, str]:
    """Return the files of a commodity options expiry.

    CHANA settles midway between two strikes, one series ties in round two, and C2010 cannot afford to devolve.
    """
    day, future = COMMODITY_DAY, "2020-12-18"
    book = MadeUpBook(day, clients=700, seed=1)
    markets = {"CHANA": (4525, 4490, 50, 10), "GUARGUM5": (8640, 8715, 100, 5), "SYBEANIDR": (3362, 3371, 50, 10)}
    for symbol, (price, _, step, lot) in markets.items():
        strikes = [(price // step + each) * step for each in range(-6, 8)]
        book.chain(("FUTCOM", symbol, future, "", ""), "OPTFUT", day, strikes, price, lot, holders=26)

    tied: Contract = ("OPTFUT", "CHANA", day, "4150", "CE")
    book.hold(2001, tied, long=60)
    for client in (2002, 2003, 2004):
        book.hold(client, tied, short=20)
    large: Contract = ("OPTFUT", "GUARGUM5", day, "7900", "CE")
    book.hold(2010, large, long=2500)
    for client in range(2011, 2016):
        book.hold(client, large, short=500)

    given: list[tuple[object, ...]] = [(*account(2001), *tied[1:], "contrary", 20)]
    for symbol, strike, kind, instruction, count in (
        ("CHANA", "4450", "CE", "explicit", 9),
        ("CHANA", "4600", "PE", "explicit", 6),
        ("CHANA", "4600", "CE", "explicit", 1),
        ("GUARGUM5", "8400", "CE", "explicit", 5),
        ("GUARGUM5", "8900", "PE", "contrary", 1),
        ("SYBEANIDR", "3250", "CE", "explicit", 4),
    ):
        holders = book.longs(symbol, strike, kind)[1 : 1 + count]
        given += [(*who, *what[1:], instruction, long) for who, what, long in holders]

    trades = []
    for strike, kind, premium in (("8600", "CE", 52.5), ("8700", "PE", 71)):
        for (buyer, what, _), seller in zip(book.longs("GUARGUM5", strike, kind)[:6], range(2011, 2017), strict=True):
            trades += [(day, *buyer, *what, "buy", 5, premium), (day, *account(seller), *what, "sell", 5, premium)]
    accounts = sorted({who for who, _ in book.held})
    deposits = {"C2010": 2_500_000} | {f"C{client}": 9_000_000 for client in range(2011, 2016)}
    collateral = [(*who, deposits.get(who[2], 1_500_000)) for who in accounts]
    products, prices = [], []
    for symbol, (price, previous_price, step, lot) in markets.items():
        products.append((symbol, "futures-ctm", lot, 10, step, "NCDEX", 22, "low", 1))
        prices += [(day, symbol, future, price), ("2020-12-09", symbol, future, previous_price)]
    return {
        "products.csv": csv(PRODUCTS, products),
        "positions_10122020.csv": book.positions(),
        "prices_10122020.csv": csv(PRICES, prices),
        "instructions_10122020.csv": csv(INSTRUCTIONS, given),
        "trades_10122020.csv": csv(TRADES, trades),
        "collateral_10122020.csv": csv("clearing_member,trading_member,client,collateral", collateral),
    }


def silver_evening() -> dict[str, str]:
    """Return the files of a silver expiry. E-1 has no poll, so E-3 is averaged in its place."""
    day, future = SILVER_DAY, "2020-12-04"
    book = MadeUpBook(day, clients=160, seed=2)
    book.chain(("FUTCOM", "SILVER", future, "", ""), "OPTCOM", day, range(59000, 62250, 250), 60500, 30, holders=7)
    deep: Contract = ("OPTCOM", "SILVER", day, "58750", "CE")
    for holder, writer in ((2001, 2003), (2002, 2004)):
        book.hold(holder, deep, long=120)
        book.hold(writer, deep, short=120)
    given = [
        (*who, *what[1:], "explicit", long)
        for strike, kind in (("60000", "CE"), ("61000", "PE"))
        for who, what, long in book.longs("SILVER", strike, kind)[:3]
    ]
    polls = [(day, "SILVER", 60410), ("2020-11-20", "SILVER", 60655), ("2020-11-19", "SILVER", 60580)]
    return {
        "silver_product.csv": csv(PRODUCTS, [("SILVER", "goods-ctm", 30, 1, 250, "NSE", 19, "low", 1)]),
        "positions_24112020.csv": book.positions(),
        "spot_polls.csv": csv("date,symbol,spot_price", polls),
        "prices_24112020.csv": csv(PRICES, [(day, "SILVER", future, 60470), ("2020-11-23", "SILVER", future, 60590)]),
        "instructions_24112020.csv": csv(INSTRUCTIONS, given),
    }


def action_evening() -> dict[str, str]:
    """Return the files for two made-up stocks: one splits, and one pays a dividend."""
    day, book = ACTION_DAY, MadeUpBook(ACTION_DAY, clients=200, seed=3)
    stocks = {"DEMOSTEEL": (1243.6, 20, 550), "DEMOCEMENT": (251.3, 5, 3000)}
    products, lots = [], []
    prices: list[tuple[object, ...]] = []
    for symbol, (close, step, lot) in stocks.items():
        products.append((symbol, "stock-delivery", lot, 1, step, "NSE", 32, "medium", 3.5))
        lots.append(("Made-up stock", symbol, lot, lot))
        prices.append((day, symbol, "", close))
        for months, expiry in enumerate(("2020-11-26", "2020-12-31")):
            strikes = [(close // step + each) * step for each in range(-4, 6)]
            future = ("FUTSTK", symbol, expiry, "", "")
            book.chain(future, "OPTSTK", expiry, strikes, close, lot, holders=6 - 4 * months)
            price = close + 0.85 + 2.4 * months
            prices += [(day, symbol, expiry, f"{price:.2f}"), ("2020-11-03", symbol, expiry, f"{price - 1.9:.2f}")]
    split = "Face Value Split (Sub-Division) - From Rs 10/- Per Share To Rs 2/- Per Share"
    listed = [
        ("DEMOSTEEL", split, 10, "05-Nov-2020"),
        ("DEMOCEMENT", "Interim Dividend - Rs 14.50 Per Share", 2, "05-Nov-2020"),
        ("DEMOCEMENT", "Bonus Debentures 1:4", 2, "15-Dec-2020"),
    ]
    return {
        "stocks.csv": csv(PRODUCTS, products),
        "positions_04112020.csv": book.positions(),
        "prices_04112020.csv": csv(PRICES, prices),
        "lots.csv": csv("UNDERLYING,SYMBOL,NOV-20,DEC-20", lots),
        "corporate_actions.csv": csv("SYMBOL,PURPOSE,FACE VALUE,EX-DATE", listed),
    }
