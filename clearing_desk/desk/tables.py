"""Every table that can be shown, with the function that explains one of its rows."""

from collections.abc import Callable

from clearing_desk.basics.arrays import Row
from clearing_desk.desk.adjustment import tables as adjustment_tables
from clearing_desk.desk.adjustment import why as adjustment_why
from clearing_desk.desk.audit import tables as audit_tables
from clearing_desk.desk.audit import why as audit_why
from clearing_desk.desk.book import calendars_needed
from clearing_desk.desk.core.session import Evening, TableDefinition
from clearing_desk.desk.expiry import classification_tables, run_tables, run_why
from clearing_desk.desk.expiry import tables as expiry_tables
from clearing_desk.desk.expiry import why as expiry_why
from clearing_desk.desk.export import tables as export_tables
from clearing_desk.desk.export import why as export_why
from clearing_desk.desk.loading import mapping_tables, mapping_why
from clearing_desk.desk.loading import tables as loading_tables
from clearing_desk.desk.loading import why as loading_why
from clearing_desk.desk.masters import tables as masters_tables
from clearing_desk.desk.masters import why as masters_why
from clearing_desk.desk.overview import tables as overview_tables
from clearing_desk.desk.prices import tables as prices_tables
from clearing_desk.desk.prices import why as prices_why
from clearing_desk.desk.reconciliation import why as reconciliation_why
from clearing_desk.desk.risk import limit_tables, step_tables, watch_tables, watch_why
from clearing_desk.desk.risk import tables as risk_tables
from clearing_desk.desk.risk import why as risk_why
from clearing_desk.desk.settlement import delivery_tables, delivery_why, funds_tables, funds_why, levy_tables, levy_why

Explainer = Callable[[Evening, Row], list[str]]

TABLES: tuple[tuple[TableDefinition, Explainer | None], ...] = (
    # Inputs
    (masters_tables.products, masters_why.product),
    (masters_tables.holidays, None),
    (calendars_needed.calendar, masters_why.special_day),
    (calendars_needed.calendar_years, masters_why.year_of_calendar),
    (masters_tables.launch_calendar, None),
    (masters_tables.ticks, masters_why.tick),
    (masters_tables.rates, masters_why.rate),
    (masters_tables.shipped_data_sets, masters_why.shipped_set),
    (prices_tables.day_prices, prices_why.day_price),
    (prices_tables.polls, prices_why.poll),
    (prices_tables.settlement_prices, prices_why.final_price),
    (prices_tables.near_strikes, prices_why.near_strike),
    (prices_tables.contract_changes, prices_why.contract_change),
    # Expiry
    (classification_tables.classification, expiry_why.classification),
    (classification_tables.classification_summary, expiry_why.summary),
    (run_tables.series, run_why.series),
    (run_tables.exercises, run_why.exercise),
    (run_tables.assignments, run_why.assignment),
    (run_tables.devolvements, run_why.devolvement),
    (run_tables.checks, None),
    (expiry_tables.instructions, expiry_why.instruction),
    (expiry_tables.standing_instructions, expiry_why.standing),
    (expiry_tables.expiring_longs, expiry_why.instruction),
    (expiry_tables.calls, expiry_why.call),
    (expiry_tables.blockers, loading_why.problem),
    # Adjustment
    (adjustment_tables.approved, None),
    (adjustment_tables.adjustments, adjustment_why.contract),
    (adjustment_tables.adjusted_positions, adjustment_why.position),
    (adjustment_tables.rounding, adjustment_why.rounding),
    (adjustment_tables.adjustment_proof, None),
    (adjustment_tables.coming_actions, adjustment_why.coming),
    (adjustment_tables.owed_actions, adjustment_why.owed),
    (adjustment_tables.unadjusted, None),
    (adjustment_tables.closing_positions, adjustment_why.closing_position),
    # Settlement
    (delivery_tables.client_deliveries, delivery_why.delivery),
    (delivery_tables.trading_member_deliveries, delivery_why.delivery),
    (delivery_tables.member_deliveries, delivery_why.delivery),
    (delivery_tables.open_deliveries, delivery_why.open_delivery),
    (delivery_tables.centre_deliveries, delivery_why.centre),
    (delivery_tables.intentions, delivery_why.intention),
    (delivery_tables.matches, delivery_why.matched),
    (funds_tables.member_funds, funds_why.net_funds),
    (funds_tables.trading_member_funds, funds_why.net_funds),
    (funds_tables.client_funds, funds_why.net_funds),
    (funds_tables.contract_funds, funds_why.contract_funds),
    (funds_tables.cash_entries, None),
    (funds_tables.roll_forward, funds_why.roll_forward),
    (levy_tables.levies, levy_why.levy),
    (levy_tables.client_levies, levy_why.total),
    (levy_tables.trading_member_levies, levy_why.total),
    (levy_tables.member_levies, levy_why.total),
    (levy_tables.taxes, levy_why.tax),
    # Risk
    (risk_tables.margins_now, risk_why.margin_now),
    (risk_tables.margins_after, risk_why.margin_after),
    (risk_tables.client_margins, risk_why.holder),
    (risk_tables.trading_member_margins, risk_why.holder),
    (risk_tables.member_margins, risk_why.holder),
    (risk_tables.margin_changes, risk_why.change),
    (risk_tables.shortfalls, risk_why.change),
    (risk_tables.risk_file_table, None),
    (limit_tables.option_limits, risk_why.limit),
    (limit_tables.futures_limits, risk_why.limit),
    (step_tables.delivery_margin_steps, risk_why.step),
    (watch_tables.watch_table, watch_why.watched),
    (watch_tables.collateral_table, None),
    (watch_tables.holdings_table, None),
    # Loading
    (mapping_tables.mappings, mapping_why.mapping),
    (loading_tables.files, loading_why.file),
    (loading_tables.positions, loading_why.position),
    (loading_tables.trades, None),
    (loading_tables.settings, None),
    # Audit
    (audit_tables.audit, audit_why.entry),
    (audit_tables.changes, None),
    (audit_tables.all_runs, None),
    (audit_tables.sign_off, None),
    (audit_tables.doubts, None),
    (audit_tables.exports, None),
    # Export
    (export_tables.notices, export_why.notice),
    # Overview
    (overview_tables.tonight, None),
)
"""A date's results are exported and signed in this order. A table whose rows need no explanation has None."""

WINDOW_VIEWS: dict[str, Explainer] = {
    "breaks": reconciliation_why.a_break,
    "ladder": expiry_why.ladder,
    "longs": expiry_why.instruction,
    "problems": loading_why.problem,
}
"""The window builds these from what the officer has typed or chosen, so only their explanations are listed."""


def all_tables() -> dict[str, TableDefinition]:
    """Return the listed tables by name. A session is given this function when it is opened."""
    return {table.name: table for table, _ in TABLES}


def explainer_of(name: str) -> Explainer | None:
    return next((explainer for table, explainer in TABLES if table.name == name), WINDOW_VIEWS.get(name))
