"""Tax on the day's trading and exercise."""

from clearing_desk.basics.problem import Refusal
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.expiry.run import expires_today, required_run
from clearing_desk.desk.inputs.books import loaded_book
from clearing_desk.desk.inputs.rates import rates_in_force
from clearing_desk.desk.inputs.terms import book_terms, contract_terms
from clearing_desk.desk.settlement.funds import day_activity
from clearing_desk.market.book import Book
from clearing_desk.rules.settlement import funds, taxes


@derived
def commodity_tax(evening: Evening) -> Book:
    today = day_activity(evening)
    traded = today.contracts_with((today.book["sold"] | today.book["sold_value"]) != 0) & (today.book.direction != 0)
    if unknown := today.terms.problems(traded):
        raise Refusal(*unknown)
    sold = funds.premium_sold(today.book, today.terms.multiplier)
    bases = [taxes.sales(today.book, sold, today.terms.each(taxes.is_taxed, False))]
    if expires_today(evening):
        run = required_run(evening)
        # A stale run has a book of its own.
        contracts = run.inputs.book.contracts
        is_current = contracts is loaded_book(evening).contracts
        terms = book_terms(evening) if is_current else contract_terms(evening, contracts)
        bases.append(taxes.exercises(run.inputs, run.results, terms.each(taxes.is_taxed, False)))
    return taxes.taxes(bases, rates_in_force(evening))
