"""The statutory charges on the day's trading, exercise and delivery."""

import numpy as np

from clearing_desk.basics.arrays import frame_of, pick
from clearing_desk.basics.formatting import counted, day_text
from clearing_desk.basics.problem import Problem, refuse_faults, warning
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.expiry.read_run import ExpiryRun, expires_today, required_run
from clearing_desk.desk.masters.rates import rates_in_force
from clearing_desk.desk.settlement import activity
from clearing_desk.desk.settlement.dates import require_business
from clearing_desk.desk.settlement.roll_forward import comparisons, warn_if_trades_missing
from clearing_desk.market.book import Book
from clearing_desk.rules.settlement import levies
from clearing_desk.rules.settlement.activity import unpriced_quantity, value_bought, value_sold
from clearing_desk.rules.settlement.levies import CHARGES, Base, Charge, Liability


def _trading(today: BusinessDate) -> list[Base]:
    trading = activity.day_activity(today)
    book = trading.book
    was_traded = (book["sold_value"] | book["sales"] | book["traded"]) != 0
    refuse_faults(trading.terms.problems(trading.contracts_with(was_traded)))
    activity.warn_if_trades_disagree(today)
    liability = Liability.of(trading.terms)
    multiplier = trading.terms.multiplier
    return [
        *levies.trading_bases(book, value_sold(book, multiplier), liability, sold=True),
        *levies.trading_bases(book, value_bought(book, multiplier), liability, sold=False),
        *levies.unpriced_bases(book, unpriced_quantity(book), liability),
    ]


def _unexplained(today: BusinessDate) -> list[Base]:
    """Return bases for the trading that only the roll-forward shows. Skip rows whose day an exchange's file gives."""
    warn_if_trades_missing(today)
    return [
        base
        for compared in comparisons(today)
        if len(rows := compared.rows.select(compared.rows["from_file"] == 0))
        for base in levies.unpriced_bases(rows, rows["difference"], Liability.of(compared.terms))
    ]


def _expiry(today: BusinessDate, run: ExpiryRun) -> list[Base]:
    inputs = run.inputs
    options = run.results.options
    liability = Liability.of(activity.terms_of(today, inputs.book.contracts))
    exercised = options["exercised"]
    price = pick(inputs.prices["price"], inputs.place)
    multiplier = pick(inputs.rules["multiplier"], inputs.place)
    bases = levies.exercise_bases(options, exercised, price, multiplier, liability, today.date)
    return bases + levies.delivery_bases(levies.shares_delivered(inputs, run.results))


@cached_per_date
def day_levies(today: BusinessDate) -> Book:
    """Return the day's charges, in the form that `rules.settlement.levies.levied` gives."""
    require_business(today)
    bases = _expiry(today, required_run(today)) if expires_today(today) else []
    charged = levies.levied(bases + _trading(today) + _unexplained(today), rates_in_force(today))
    _warn_if_incomplete(today, charged)
    return charged


def _warn_if_incomplete(today: BusinessDate, charged: Book) -> None:
    rates = rates_in_force(today)
    counts = np.bincount(charged["charge"][charged["incomplete"] != 0], minlength=len(CHARGES))
    unpriced = 0
    for charge, count in zip(CHARGES, counts.tolist(), strict=True):
        if rates.row(charge.rate_name):
            unpriced += count
        elif count:
            cause = f"No rate of {charge.levy} on {charge.charged_on} is known for {day_text(today.date)}."
            today.warn([warning("not-charged", cause, f"Set the rate {charge.rate_name}.")])
    if unpriced:
        today.warn([_unpriced_warning(today, unpriced)])


def _unpriced_warning(today: BusinessDate, count: int) -> Problem:
    incomplete = f"{counted(count, 'levy is', 'levies are')} incomplete"
    if activity.has_repeated_trades(today):
        cause, fix = "the trades do not lead to the positions", f"{activity.REMOVE_THE_REPEAT}."
    else:
        cause, fix = "there was trading whose prices are not known", "Load the day's trades."
    return warning("not-charged", f"{incomplete}: {cause}.", fix)


@cached_per_date
def commodity_tax(today: BusinessDate) -> Book:
    """Return the CTT on options sold and exercised, with its bases, for each account and symbol that owes any."""
    charged = day_levies(today)
    is_sale = charged["charge"] == CHARGES.index(Charge.CTT_PREMIUM)
    is_exercise = charged["charge"] == CHARGES.index(Charge.CTT_EXERCISE)
    amounts = {
        "on_sale": charged["amount"] * is_sale,
        "on_exercise": charged["amount"] * is_exercise,
        "premium_sold": charged["base"] * is_sale,
        "value_exercised": charged["base"] * is_exercise,
        "incomplete": charged["incomplete"] * is_sale,
    }
    rows = frame_of(account=charged.account, contract=charged.contract, **amounts)
    return charged.with_rows(rows).select(is_sale | is_exercise).netted(list(amounts))
