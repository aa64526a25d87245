"""Every table that can be shown, and the explanation of one of its rows."""

from collections.abc import Callable

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import counted
from clearing_desk.basics.problem import refusal
from clearing_desk.desk.adjustment import tables as adjustment_tables
from clearing_desk.desk.adjustment import why as adjustment_why
from clearing_desk.desk.audit import tables as audit_tables
from clearing_desk.desk.book import held_calendars
from clearing_desk.desk.book.books import provenance
from clearing_desk.desk.core.open_desk import BusinessDate, TableDefinition
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.expiry import classification, run_tables
from clearing_desk.desk.expiry import tables as expiry_tables
from clearing_desk.desk.expiry import why as expiry_why
from clearing_desk.desk.export import notices
from clearing_desk.desk.loading import mappings
from clearing_desk.desk.loading import tables as loading_tables
from clearing_desk.desk.masters import tables as masters_tables
from clearing_desk.desk.overview import tonight
from clearing_desk.desk.prices import tables as prices_tables
from clearing_desk.desk.reconciliation import breaks
from clearing_desk.desk.risk import step_tables, watch_tables
from clearing_desk.desk.risk import tables as risk_tables
from clearing_desk.desk.risk import why as risk_why
from clearing_desk.desk.settlement import delivery_tables, funds_tables, levy_tables

Explainer = Callable[[BusinessDate, Row], list[str]]

TABLES: tuple[tuple[TableDefinition, Explainer | None], ...] = (
    # Masters and prices
    (masters_tables.products, masters_tables.explain_product),
    (masters_tables.holidays, None),
    (held_calendars.calendar, masters_tables.explain_special_day),
    (held_calendars.calendar_years, masters_tables.explain_year_of_calendar),
    (masters_tables.launch_calendar, None),
    (masters_tables.ticks, masters_tables.explain_tick),
    (masters_tables.rates, masters_tables.explain_rate),
    (masters_tables.shipped_data_sets, masters_tables.explain_shipped_set),
    (prices_tables.day_prices, prices_tables.explain_day_price),
    (prices_tables.polls, prices_tables.explain_poll),
    (prices_tables.settlement_prices, prices_tables.explain_final_price),
    (prices_tables.near_strikes, prices_tables.explain_near_strike),
    (prices_tables.contract_changes, prices_tables.explain_contract_change),
    # Expiry
    (classification.classification, expiry_why.explain_classification),
    (classification.classification_summary, expiry_why.explain_summary),
    (run_tables.series, run_tables.explain_series),
    (run_tables.exercises, run_tables.explain_exercise),
    (run_tables.assignments, run_tables.explain_assignment),
    (run_tables.devolvements, run_tables.explain_devolvement),
    (run_tables.checks, None),
    (expiry_tables.instructions, expiry_why.explain_instruction),
    (expiry_tables.standing_instructions, expiry_why.explain_standing_instruction),
    (expiry_tables.expiring_longs, expiry_why.explain_instruction),
    (expiry_tables.calls, expiry_why.explain_call),
    (expiry_tables.blockers, loading_tables.explain_problem),
    # Adjustment
    (adjustment_tables.approved, None),
    (adjustment_tables.adjustments, adjustment_why.explain_contract),
    (adjustment_tables.adjusted_positions, adjustment_why.explain_position),
    (adjustment_tables.rounding, adjustment_why.explain_rounding),
    (adjustment_tables.adjustment_proof, None),
    (adjustment_tables.coming_actions, adjustment_why.explain_coming),
    (adjustment_tables.pending_actions, adjustment_why.explain_pending),
    (adjustment_tables.unadjusted, None),
    (adjustment_tables.closing_positions, adjustment_why.explain_closing_position),
    # Settlement
    (delivery_tables.client_deliveries, delivery_tables.explain_delivery),
    (delivery_tables.trading_member_deliveries, delivery_tables.explain_delivery),
    (delivery_tables.member_deliveries, delivery_tables.explain_delivery),
    (delivery_tables.open_deliveries, delivery_tables.explain_open_delivery),
    (delivery_tables.centre_deliveries, delivery_tables.explain_centre),
    (delivery_tables.intentions, delivery_tables.explain_intention),
    (delivery_tables.matches, delivery_tables.explain_match),
    (funds_tables.member_funds, funds_tables.explain_net_funds),
    (funds_tables.trading_member_funds, funds_tables.explain_net_funds),
    (funds_tables.client_funds, funds_tables.explain_net_funds),
    (funds_tables.contract_funds, funds_tables.explain_contract_funds),
    (funds_tables.cash_entries, None),
    (funds_tables.roll_forward, funds_tables.explain_roll_forward),
    (levy_tables.levies, levy_tables.explain_levy),
    (levy_tables.client_levies, levy_tables.explain_total),
    (levy_tables.trading_member_levies, levy_tables.explain_total),
    (levy_tables.member_levies, levy_tables.explain_total),
    (levy_tables.taxes, levy_tables.explain_tax),
    # Risk
    (risk_tables.margins_now, risk_why.explain_margin_now),
    (risk_tables.margins_after, risk_why.explain_margin_after),
    (risk_tables.client_margins, risk_why.explain_holder),
    (risk_tables.trading_member_margins, risk_why.explain_holder),
    (risk_tables.member_margins, risk_why.explain_holder),
    (risk_tables.margin_changes, risk_why.explain_change),
    (risk_tables.shortfalls, risk_why.explain_change),
    (risk_tables.span_file_table, None),
    (risk_tables.option_limits, risk_why.explain_limit),
    (risk_tables.futures_limits, risk_why.explain_limit),
    (step_tables.delivery_margin_steps, risk_why.explain_step),
    (watch_tables.watch_table, watch_tables.explain_watch),
    (watch_tables.collateral_table, None),
    (watch_tables.holdings_table, None),
    # Loading
    (mappings.mappings, mappings.explain_mapping),
    (loading_tables.files, loading_tables.explain_file),
    (loading_tables.positions, loading_tables.explain_position),
    (loading_tables.trades, None),
    (loading_tables.settings, None),
    # Audit
    (audit_tables.audit, audit_tables.explain_entry),
    (audit_tables.changes, None),
    (audit_tables.all_runs, None),
    (audit_tables.sign_off, None),
    (audit_tables.warnings, None),
    (audit_tables.exports, None),
    # Export
    (notices.notices, notices.explain_notice),
    # Overview
    (tonight.tonight, None),
)
"""Each table with its explainer, or None if it needs none. Results are exported and signed in this order."""

WINDOW_VIEWS: dict[str, Explainer] = {
    "breaks": breaks.explain_break,
    "ladder": expiry_why.explain_ladder,
    "longs": expiry_why.explain_instruction,
    "problems": loading_tables.explain_problem,
}
"""The explainers of views that the window builds itself, from what the officer has typed or chosen."""


def all_tables() -> dict[str, TableDefinition]:
    """Return the listed tables by name. An open desk is given this function when it is created."""
    return {table.name: table for table, _ in TABLES}


def explainer_of(name: str) -> Explainer | None:
    return next((explainer for table, explainer in TABLES if table.name == name), WINDOW_VIEWS.get(name))


def explain(today: BusinessDate, name: str, row: Row) -> list[str]:
    """Return the paragraphs that explain a row, or none if the table has no explainer."""
    if not (explainer := explainer_of(name)):
        return []
    estimate = ["This figure is an estimate."] if row.get("estimate") == "yes" and name != "assignments" else []
    return [sentence for sentence in explainer(today, row) + estimate + provenance(today, row) if sentence]


def explain_row(today: BusinessDate, name: str, number: int) -> str:
    table = named_table(today, name)
    if not 0 <= number < len(table):
        raise refusal("not-found", f"The table {name} has {counted(len(table), 'row')}.", "Choose one of them.")
    cells = [f"{column.heading.title}: {text}" for column in table.columns if (text := column.shown(number))]
    return "\n\n".join(explain(today, name, table.row(number))) or "\n".join(cells)
