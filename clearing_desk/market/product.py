"""Rulebooks and products, as validated data."""

from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields
from decimal import Decimal
from functools import cache
from typing import Any

from clearing_desk.basics.parsing import BadValue, parse_choice, parse_code, parse_day, parse_scaled, tidy
from clearing_desk.basics.problem import Problem, Refusal
from clearing_desk.basics.resources import shipped_data
from clearing_desk.market.calendar import CalendarName, commodity_trading, equity_trading, settlement
from clearing_desk.market.expiry_terms import Assignment, SettlesInto
from clearing_desk.market.markets import EQUITY, EQUITY_EXCHANGES, commodity_market

YES_NO = dict.fromkeys(["YES", "Y", "TRUE", "1"], "yes") | dict.fromkeys(["NO", "N", "FALSE", "0"], "no")
ZERO = Decimal(0)
MARGIN_FLOORS = ("gold", "silver", "copper", "zinc", "natural_gas", "crude")
Parser = Callable[[str], Any]


def _given(title: str, parse: Parser, default: Any = MISSING) -> Any:
    """Declare a field, with its title in a form and the parser that validates it."""
    return field(default=default, metadata={"title": title, "parse": parse})


def _name(text: str) -> str:
    return parse_code(text).upper()


def _flag(text: str) -> bool:
    return parse_choice(text, YES_NO) == "yes"


def _words(text: str) -> tuple[str, ...]:
    return tuple(word for part in text.replace(";", ",").replace("|", ",").split(",") if (word := tidy(part)))


def _one_of(*words: str) -> Parser:
    return lambda text: parse_choice(text, {word.upper(): word for word in words})


def _number(places: int, *, positive: bool = False, most: int = 10**12) -> Parser:
    def parse(text: str) -> Decimal | int:
        scaled = parse_scaled(text, places)
        if not positive <= scaled <= most * 10**places:
            raise BadValue("is out of range", f"Give a figure {'above' if positive else 'from'} 0, up to {most}.")
        return Decimal(scaled) / 10**places if places else scaled

    return parse


def _weights(text: str) -> tuple[Decimal, ...]:
    if len(words := _words(text)) != 3:
        raise BadValue("is not three weights", "Give one each for E-3, E-2 and E-1, such as 1, 2, 3.")
    return tuple(map(_per_cent, words))


def _rate(most: int) -> Parser:
    return lambda text: _number(4, most=most)(text.removesuffix("%"))


def _lot(text: str) -> int:
    try:
        return int(_number(0, positive=True)(text))
    except BadValue as error:
        if 0 < parse_scaled(text, 4) < 10**4:
            raise BadValue("is under 1, and looks like a tick", "Check that the two are not swapped.") from error
        raise


_count = _number(0)
_figure = _number(4)
_per_cent = _rate(100)


@dataclass(frozen=True)
class Rulebook:
    title: str = _given("Title", tidy)
    circular: str = _given("Circular", tidy)
    instruments: tuple[str, ...] = _given("Instruments", _words)
    final_price: str = _given("Final settlement price", _one_of("future", "polled", "close"))
    band: int = _given("CTM band", _count)
    takes_instructions: bool = _given("Takes instructions", _flag)
    assignment: Assignment = _given("Assignment", Assignment)
    settles_into: SettlesInto = _given("Settles into", SettlesInto)
    delivery_days: int = _given("Delivery days", _count)
    pre_expiry_margin: str = _given("Pre-expiry margin", _one_of("goods", "ncdex"), "")
    needs_product: bool = _given("Needs a product", _flag, True)


@cache
def rulebooks() -> dict[str, Rulebook]:
    return {name: Rulebook(**_parsed(Rulebook, given)) for name, given in shipped_data("rulebooks").items()}


@dataclass(frozen=True)
class Product:
    """A product's terms. Rates are in per cent. Where a figure cannot be None, 0 means that it is not stated."""

    symbol: str = _given("Symbol", _name)
    rulebook: str = _given("Rulebook", lambda text: _one_of(*rulebooks())(text))
    lot_size: int = _given("Lot", _lot)
    multiplier: Decimal = _given("Multiplier", _number(4, positive=True))
    strike_interval: Decimal = _given("Strike interval", _figure, ZERO)
    exchange: str = _given("Exchange", _name, "")
    valid_from: str = _given("Valid from expiry", parse_day, "")
    unit: str = _given("Unit", tidy, "")
    tick: Decimal = _given("Tick", _figure, ZERO)
    expiry_day: int = _given("Options expire on day", _number(0, most=28), 0)
    cash_settled: bool = _given("Futures settle in cash", _flag, False)
    tax_exempt: bool = _given("Exempt from CTT", _flag, False)
    basis_centre: str = _given("Basis centre", tidy, "")
    other_centres: tuple[str, ...] = _given("Other centres", _words, ())
    client_limit: int = _given("Client limit", _count, 0)
    member_limit: int = _given("Member limit", _count, 0)
    client_near_limit: int = _given("Client limit, near month", _count, 0)
    member_near_limit: int = _given("Member limit, near month", _count, 0)
    variant_of: str = _given("Variant of", _name, "")
    volatility: Decimal = _given("Volatility, % a year", _rate(1000), ZERO)
    volatility_category: str = _given("Volatility category", _one_of("low", "medium", "high"), "")
    risk_days: int = _given("Margin period of risk, days", _number(0, positive=True, most=60), 2)
    tender_days: int = _given("Tender period, days", _number(0, most=60), 0)
    extreme_loss_rate: Decimal | None = _given("Extreme loss, %", _per_cent, None)
    cash_margin_rate: Decimal | None = _given("Cash-market margin, %", _per_cent, None)
    futures_margin_rate: Decimal = _given("Futures margin, %", _per_cent, ZERO)
    margin_floor: str = _given("Least margin, as for", _one_of(*MARGIN_FLOORS), "")
    pre_expiry_weights: tuple[Decimal, ...] = _given("Pre-expiry weights", _weights, (Decimal(1),) * 3)
    concentration_rate: Decimal = _given("Concentration, %", _per_cent, ZERO)
    concentration_above: int = _given("Concentration above", _count, 0)
    additional_rate: Decimal = _given("Additional margin, %", _per_cent, ZERO)
    circular: str = _given("Circular", tidy, "")
    unconfirmed: tuple[str, ...] = _given("Unconfirmed", _words, ())

    @property
    def rules(self) -> Rulebook:
        return rulebooks()[self.rulebook]

    @property
    def is_equity(self) -> bool:
        """Whether this is a stock or an equity index. MCX's bullion index shares their rulebook, but is a commodity."""
        return not self.rules.needs_product and self.exchange in EQUITY_EXCHANGES

    @property
    def market(self) -> str:
        return EQUITY if self.is_equity else commodity_market(self.exchange)

    @property
    def quantity_unit(self) -> str:
        """The unit in which a position's quantity is counted."""
        return self.unit or ("shares" if self.rules.settles_into is SettlesInto.SHARES else "units")

    @property
    def trading_calendar(self) -> CalendarName:
        return equity_trading(self.exchange) if self.is_equity else commodity_trading(self.exchange)

    @property
    def settlement_calendar(self) -> CalendarName:
        return settlement(self.exchange or ("NSE" if self.is_equity else ""))

    def as_text(self) -> dict[str, str]:
        """Return each field as an officer would type it. A field that is not stated is empty."""
        texts = {name: _text(value) if value or value is False else "" for name, value in vars(self).items()}
        may_be_zero = {"extreme_loss_rate": self.extreme_loss_rate, "cash_margin_rate": self.cash_margin_rate}
        return texts | {name: "" if rate is None else str(rate) for name, rate in may_be_zero.items()}


PRODUCT_TITLES: dict[str, str] = {spec.name: spec.metadata["title"] for spec in fields(Product)[:-1]}
"""The fields that an officer can give."""
PRODUCT_FIGURES = [spec.name for spec in fields(Product) if spec.type in (int, Decimal, Decimal | None)]
PRODUCT_RATES = [name for name, title in PRODUCT_TITLES.items() if "%" in title]


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ", ".join(map(_text, value)) if isinstance(value, tuple | list) else str(value)


def _parsed(kind: type[Product | Rulebook], given: dict[str, Any], file: str = "", line: int = 0) -> dict[str, Any]:
    known = {spec.name: spec for spec in fields(kind)}
    values = {}
    faults = []
    texts = {name: text for name, value in given.items() if (text := _text(value).strip())}

    def fault(name: str, cause: str, fix: str) -> Problem:
        return Problem("bad-value", cause, fix, file, line, name if file else "", texts.get(name, ""))

    for name, text in texts.items():
        try:
            if name not in known:
                raise BadValue("is for a field that does not exist", f"Choose from {', '.join(known)}.")
            values[name] = known[name].metadata["parse"](text)
        except BadValue as error:
            faults.append(fault(name, f"The {name.replace('_', ' ')} '{text}' {error.cause}.", error.mend))
    for name in (name for name, spec in known.items() if spec.default is MISSING and name not in texts):
        faults.append(fault(name, f"The product has no {name.replace('_', ' ')}.", "Give it: it is never assumed."))
    if faults:
        raise Refusal(*faults)
    return values


def validated(given: dict[str, Any], file: str = "", line: int = 0) -> Product:
    """Return the product with these fields, or raise a refusal that names each bad one."""
    return Product(**_parsed(Product, given, file, line))
