"""What each account owes or is owed in each product, before that is divided among centres."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, frame_from, locate, match, pick, take
from clearing_desk.basics.formatting import day_text
from clearing_desk.basics.problem import Subject, warning
from clearing_desk.desk.book.markets import held_markets
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.expiry.read_run import ExpiryRun, current_run, expires_today
from clearing_desk.desk.masters.calendars import DueDate, desk_calendars, due_date
from clearing_desk.desk.settlement.activity import empty_book, has_book, terms_of
from clearing_desk.desk.settlement.goods import GoodsExpiry, goods_expiries, open_goods, unloaded_goods
from clearing_desk.desk.settlement.roll_forward import warn_of_positions
from clearing_desk.market.book import Book, joined
from clearing_desk.market.calendar import CalendarName, settlement
from clearing_desk.market.contract import ACCOUNT, CONTRACT, EXPIRY_KEY
from clearing_desk.market.expiry_terms import ExpiryTerms, SettlesInto, terms_in_order
from clearing_desk.market.markets import EQUITY, UNNAMED_COMMODITY, exchange_of, settlement_calendar
from clearing_desk.market.product import Product
from clearing_desk.rules.settlement.deliveries import AMOUNTS, Deliverable, Status, future_legs, option_legs


@dataclass(frozen=True, eq=False)
class Legs:
    """What one run's options, or its futures, deliver. `targets` has each expiry's deliverable, if it counts."""

    run: ExpiryRun
    book: Book
    targets: Sequence[Deliverable | None]

    def numbers(self, deliverables: Sequence[Deliverable]) -> Ints:
        """Return, for each contract, the place of its deliverable among these, or -1."""
        places = {_identity(deliverable): place for place, deliverable in enumerate(deliverables)}
        of_expiry = [places[_identity(target)] if target else -1 for target in self.targets]
        return np.array([*of_expiry, -1])[match(self.book.contracts, self.run.inputs.expiries, EXPIRY_KEY)]


@dataclass(frozen=True, eq=False)
class Obligations:
    """Each account's net `quantity` and `funds`, in a `book` that has one contract for each of the `deliverables`."""

    book: Book
    deliverables: tuple[Deliverable, ...]
    legs: tuple[Legs, ...] = ()
    runs: tuple[ExpiryRun, ...] = ()
    """The runs that the legs come from, of this date and of earlier ones."""

    def only(self, wanted: dict[int, Deliverable]) -> "Obligations":
        """Keep only some deliverables. `wanted` maps the place of each to itself, or to an updated copy."""
        place = np.full(len(self.deliverables), -1)
        place[list(wanted)] = np.arange(len(wanted))
        rows = self.book.select(place[self.book.contract] >= 0).rows
        deliverables = tuple(wanted.values())
        book = Book(self.book.accounts, _contracts(deliverables), rows.assign(contract=place[rows["contract"]]))
        return Obligations(book, deliverables, runs=self.runs)


def _identity(deliverable: Deliverable) -> tuple[str, str, Status]:
    return deliverable.symbol, deliverable.market, deliverable.status


def _contracts(deliverables: Sequence[Deliverable]) -> pd.DataFrame:
    blank = dict.fromkeys(CONTRACT, "") | {"strike": 0}
    rows = (blank | {"symbol": deliverable.symbol, "market": deliverable.market} for deliverable in deliverables)
    return frame_from(rows, dict.fromkeys(CONTRACT, str) | {"strike": int})


def side_by_side(parts: Sequence[Obligations]) -> Obligations:
    """Join several sets of obligations without netting them. Each keeps its own deliverables."""
    deliverables = tuple(deliverable for part in parts for deliverable in part.deliverables)
    contracts = _contracts(deliverables)
    books = []
    first = 0
    for part in parts:
        books.append(Book(part.book.accounts, contracts, part.book.rows.assign(contract=part.book.contract + first)))
        first += len(part.deliverables)
    runs = tuple(run for part in parts for run in part.runs)
    return Obligations(joined(*books) if books else empty_book(*AMOUNTS, "receive", "deliver"), deliverables, runs=runs)


def _with_due(deliverable: Deliverable, due: DueDate) -> Deliverable:
    return replace(deliverable, due=due.day, due_confirmed=due.confirmed)


def _recorded(today: BusinessDate, terms: ExpiryTerms, product: Product | None) -> Deliverable:
    """Return the deliverable as the run recorded it, with no due date yet."""
    basis_centre = (product and product.basis_centre) or "basis centre"
    return Deliverable(
        symbol=terms.symbol,
        exchange=terms.exchange,
        market=terms.market,
        unit=product.quantity_unit if product else "",
        settles_into=SettlesInto(terms.settles_into or ""),
        status=Status.CASH if terms.settles_into is SettlesInto.CASH else Status.FINAL,
        arose=today.date,
        price=terms.price or 0,  # a run is refused without its prices, so a 0 here is a real price
        multiplier=terms.multiplier,
        circular=terms.circular,
        basis_centre=basis_centre if terms.settles_into is SettlesInto.GOODS else "",
    )


def _run_deliverables(today: BusinessDate, run: ExpiryRun) -> list[Deliverable]:
    terms = terms_of(today, run.inputs.book.contracts)
    places, first = np.unique(run.inputs.place, return_index=True)
    products = {int(place): terms.product(contract) for place, contract in zip(places, first, strict=True)}
    expiries = terms_in_order(run.inputs.expiries)
    return [_recorded(today, ended, products.get(place)) for place, ended in enumerate(expiries)]


def _due_calendar(deliverable: Deliverable) -> CalendarName:
    """Return the exchange's settlement calendar, or the market's where a stock's product names no exchange."""
    return settlement(deliverable.exchange) if deliverable.exchange else settlement_calendar(deliverable.market)


def _tonights_legs(today: BusinessDate, run: ExpiryRun) -> list[Legs]:
    """Return the run's legs. A future in goods is due on the next settlement day (chosen), the rest by rulebook."""
    expiries = terms_in_order(run.inputs.expiries)
    days = [1 if ended.settles_into is SettlesInto.GOODS else ended.delivery_days for ended in expiries]
    recorded = _run_deliverables(today, run)
    of_futures = [
        _with_due(deliverable, due_date(today, _due_calendar(deliverable), count)) if count else deliverable
        for deliverable, count in zip(recorded, days, strict=True)
    ]
    of_options = [_of_options(today, deliverable) for deliverable in of_futures]
    futures = future_legs(run.inputs, run.results)
    ended = match(futures.contracts[futures.used()], run.inputs.expiries, EXPIRY_KEY)
    has_futures = np.isin(np.arange(len(recorded)), ended)
    held = [deliverable if is_held else None for deliverable, is_held in zip(of_futures, has_futures, strict=True)]
    return [Legs(run, option_legs(run.inputs, run.results), of_options), Legs(run, futures, held)]


def _of_options(today: BusinessDate, deliverable: Deliverable) -> Deliverable:
    """Return the deliverable that the options count in. Options in goods are provisional until their future ends."""
    expiries = goods_expiries(today, today.date) if deliverable.in_goods else []
    for expiry in expiries:
        if expiry.is_of(deliverable.symbol, deliverable.market):
            status = Status.FINAL if expiry.future == today.date else Status.PROVISIONAL
            return replace(_with_due(deliverable, expiry.due), status=status, future=expiry.future)
    return deliverable


def warn_of_goods(today: BusinessDate, expiry: GoodsExpiry) -> None:
    """Raise the warnings of an earlier expiry's positions and due date. Its run brings its own warnings."""
    warn_of_positions(today.on(expiry.date), [expiry.product.symbol])
    today.warn(desk_calendars(today).warnings(expiry.product.settlement_calendar, expiry.due.day))


def warn_if_unloaded(today: BusinessDate, expiry: GoodsExpiry) -> None:
    symbol = expiry.product.symbol
    if has_book(today.on(expiry.date)):
        warn_of_positions(today.on(expiry.date), [symbol])
        return
    cause = (
        f"Options in goods on {symbol} were held until they expired on {day_text(expiry.date)}, but that day's "
        "positions are not loaded, so what they deliver is left out."
    )
    fix = "Load them, and run that expiry."
    problem = warning("no-positions", cause, fix, symbol=symbol, subject=Subject.POSITIONS)
    today.warn([replace(problem, date=expiry.date)])


def _in_todays_market(today: BusinessDate, deliverable: Deliverable) -> Deliverable:
    """Put goods that had no exchange in the market where their future is now held, so that the two net."""
    markets = held_markets(today).get(deliverable.symbol, set()) - {EQUITY}
    if deliverable.market != UNNAMED_COMMODITY or len(markets) != 1:
        return deliverable
    return replace(deliverable, market=min(markets), exchange=exchange_of(min(markets)))


def _carried_legs(today: BusinessDate) -> list[Legs]:
    """Return the legs of earlier options in goods whose future ends today (NCL/COM/45448, section 3.4)."""
    for expiry in unloaded_goods(today):
        if expiry.future == today.date:
            warn_if_unloaded(today, expiry)
    legs = []
    for expiry in open_goods(today):
        earlier = today.on(expiry.date)
        if expiry.future != today.date or not (run := current_run(earlier)):
            continue
        warn_of_goods(today, expiry)
        targets = [
            replace(_with_due(_in_todays_market(today, deliverable), expiry.due), carried_from=(expiry.date,))
            if expiry.is_of(deliverable.symbol, deliverable.market)
            else None
            for deliverable in _run_deliverables(earlier, run)
        ]
        legs.append(Legs(run, option_legs(run.inputs, run.results), targets))
    return legs


def _together(earlier: Deliverable, later: Deliverable) -> Deliverable:
    """Merge the deliverables of legs that net. The result has the later price and the later due date."""
    last = max(later, earlier, key=lambda deliverable: deliverable.due)
    carried_from = tuple(dict.fromkeys(earlier.carried_from + later.carried_from))
    return replace(later, due=last.due, due_confirmed=last.due_confirmed, carried_from=carried_from)


def net_obligations(today: BusinessDate, run: ExpiryRun | None) -> Obligations:
    """Net the run's legs with those carried to this date, for each account and deliverable."""
    legs = _carried_legs(today) + (_tonights_legs(today, run) if run else [])
    merged: dict[tuple[str, str, Status], Deliverable] = {}
    for target in (target for part in legs for target in part.targets if target):
        known = merged.get(_identity(target))
        merged[_identity(target)] = _together(known, target) if known else target
    deliverables = tuple(merged[identity] for identity in sorted(merged))
    contracts = _contracts(deliverables)
    books = []
    for part in (part for part in legs if len(part.book)):
        rows = part.book.rows.assign(contract=part.numbers(deliverables)[part.book.contract])
        numbered = Book(part.book.accounts, contracts, rows)
        books.append(numbered.select(numbered.contract >= 0).netted(AMOUNTS))
    net = joined(*books).netted(AMOUNTS) if books else empty_book(*AMOUNTS)
    return Obligations(net, deliverables, tuple(legs), tuple(dict.fromkeys(part.run for part in legs)))


@cached_per_date
def recorded_obligations(today: BusinessDate) -> Obligations:
    """Return the obligations from the date's run. If the expiry was never run, warn and leave its legs out."""
    run = current_run(today)
    return net_obligations(today, run if expires_today(today) else None)


def goods_owed(today: BusinessDate, holders: pd.DataFrame) -> Ints:
    """Return the net quantity that each account receives in a `symbol` and `market` from the date's options."""
    owed = recorded_obligations(today)
    in_goods = np.flatnonzero([deliverable.in_goods for deliverable in owed.deliverables])
    goods = take(_contracts(owed.deliverables), in_goods)
    contract = np.append(in_goods, -1)[match(holders, goods, ["symbol", "market"])]
    account = match(holders, owed.book.accounts, ACCOUNT)
    keys = np.where((account < 0) | (contract < 0), -1, account * len(owed.deliverables) + contract)
    return np.asarray(pick(owed.book.rows["quantity"], locate(owed.book.keys, keys)))
