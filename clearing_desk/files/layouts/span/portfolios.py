"""A SPAN file's portfolios: their futures and option series, and what underlies each."""

from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

import numpy as np

from clearing_desk.files.layouts.span.options import LIFTED
from clearing_desk.files.layouts.span.values import Damaged, amount, day_of, number, optional, period_of, text
from clearing_desk.market.risk import SCENARIOS

KINDS = {"phyPf": "PHY", "futPf": "FUT", "oopPf": "OOP", "oofPf": "OOF"}


@dataclass(frozen=True)
class Portfolio:
    exchange: str
    number: str
    symbol: str
    kind: str


@dataclass(frozen=True)
class Reference:
    """A reference to a portfolio and to a contract in it. What the file leaves out is empty."""

    exchange: str
    number: str
    symbol: str
    kind: str
    contract: str

    @staticmethod
    def read(element: Element) -> "Reference":
        tags = ("exch", "pfId", "pfCode", "pfType", "cId")
        exchange, number, symbol, kind, contract = (optional(element, tag) for tag in tags)
        return Reference(exchange, number, symbol.upper(), kind, contract)


@dataclass(frozen=True)
class Series:
    """A future, the physical, or the options of one expiry. `expiry` is a month where the file gives no day."""

    portfolio: Portfolio
    expiry: str = ""
    period: str = ""
    contract: str = ""
    price: int = 0
    value_factor: int = 0
    written_on: Reference | None = None


def _dates(part: Element) -> tuple[str, str]:
    """Return the expiry, and the day by which tiers and spreads place it."""
    period, settles = period_of(optional(part, "pe") or text(part, "setlDate")), optional(part, "setlDate")
    if len(period) == 8:
        return day_of(period), period
    first = day_of(period + "01")
    expiry = day_of(settles) if settles else first[:7]
    return expiry, (expiry if settles and expiry[:7] == first[:7] else first).replace("-", "")


@dataclass
class Portfolios:
    """Every series in the file, and the text of the contracts that the fast path did not lift."""

    series: list[Series] = field(default_factory=list)
    lifted_runs: list[tuple[int, int, int]] = field(default_factory=list)
    texts: list[list[str]] = field(default_factory=list)
    series_of_texts: list[int] = field(default_factory=list)
    _named: dict[str, list[Portfolio]] = field(default_factory=dict)
    _underlyings: dict[Portfolio, list[Series]] = field(default_factory=dict)

    def add(self, element: Element, exchange: str) -> None:
        owner = Portfolio(exchange, optional(element, "pfId"), text(element, "pfCode").upper(), KINDS[element.tag])
        for name in (f"number {owner.number}", f"symbol {owner.symbol}"):
            self._named.setdefault(name, []).append(owner)
        try:
            for part in element:
                if part.tag == "phy":
                    physical = Series(owner, contract=optional(part, "cId"), price=number(part, "p", 0))
                    self._underlyings.setdefault(owner, []).append(physical)
                elif part.tag in ("fut", "series"):
                    self._add_series(owner, element, part)
        except Damaged as error:
            raise Damaged(f"{error.cause}, in {owner.symbol}", error.value) from None

    def _add_series(self, owner: Portfolio, element: Element, part: Element) -> None:
        factor = amount(part, "cvf", 0) or amount(element, "cvf", 0)
        if part.tag == "fut":
            series = Series(owner, *_dates(part), optional(part, "cId"), number(part, "p"), factor)
            self._underlyings.setdefault(owner, []).append(series)
            self._add_contract(part, "", "0")
        else:
            stated = part.findall("undC") or element.findall("undPf")
            written_on = Reference.read(stated[0]) if stated else None
            series = Series(owner, *_dates(part), value_factor=factor, written_on=written_on)
            for option in part.findall("opt"):
                self._add_contract(option, text(option, "o"), text(option, "k"))
            for run in part.findall(LIFTED):
                self.lifted_runs.append((int(run.get("first", 0)), int(run.get("after", 0)), len(self.series)))
        self.series.append(series)

    def _add_contract(self, element: Element, kind: str, strike: str) -> None:
        array = element.find("ra")
        losses = [] if array is None else [loss.text or "" for loss in array.findall("a")]
        if array is None or len(losses) != len(SCENARIOS):
            which = f"the {strike} {kind} option" if kind else f"the {optional(element, 'pe')} future"
            raise Damaged(f"The risk array of {which} has {len(losses)} values, not 16")
        self.texts.append([kind, strike, text(element, "p"), element.findtext("cvf", "0"), text(array, "d"), *losses])
        self.series_of_texts.append(len(self.series))

    def series_of_rows(self, lifted: int) -> np.ndarray:
        """Return each row's series: lifted options first, then other contracts. An <opt> outside any series gets -1."""
        of_lifted = np.full(lifted, -1)
        for first, after, series in self.lifted_runs:
            of_lifted[first:after] = series
        return np.concatenate([of_lifted, np.array(self.series_of_texts, dtype=np.int64)])

    def meant_by(self, reference: Reference) -> list[Portfolio]:
        """Return the portfolios that fit. Numbers are unique only per exchange, and in some files only per kind."""
        name = f"number {reference.number}" if reference.number else f"symbol {reference.symbol}"
        fitting = [
            portfolio
            for portfolio in self._named.get(name, [])
            if portfolio.exchange == reference.exchange or not (portfolio.exchange and reference.exchange)
        ]
        fitting = [portfolio for portfolio in fitting if portfolio.kind == reference.kind] or fitting
        return [portfolio for portfolio in fitting if portfolio.symbol == reference.symbol] or fitting

    def underlying(self, series: Series) -> Series | None:
        """Return the named underlying, or else the symbol's physical or its first future on or after the option."""
        own = series.portfolio
        if own.kind == "FUT":
            return series
        stated = series.written_on
        for reference in filter(None, (stated, Reference(own.exchange, "", own.symbol, "", ""))):
            listed = [candidate for owner in self.meant_by(reference) for candidate in self._underlyings.get(owner, [])]
            named = [candidate for candidate in listed if candidate.contract == reference.contract]
            if reference.contract and len(named) == 1:
                return named[0]
            if own.kind == "OOF":
                fitting = [candidate for candidate in listed if candidate.period >= series.period]
            else:
                fitting = [candidate for candidate in listed if not candidate.period]
            if fitting:
                return min(fitting, key=lambda candidate: candidate.period)
        return None
