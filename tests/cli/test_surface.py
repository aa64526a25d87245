"""What scripts and programs rely on. It may grow, but a name that goes or changes breaks somebody's evening."""

import dataclasses
import inspect

import clearing_desk
from clearing_desk import Desk, Outcome, Problem
from clearing_desk.cli import command_group

COMMANDS = """
adjust DESK SYMBOL --ex-date --split --bonus --dividend --rights --issue-price --close --factor --lot --new-lot
    --strike --preview --reason --date --officer
backup DESK --officer
cancel-intention DESK NUMBER --reason --date --officer
cash-entry DESK CLIENT --amount --clearing-member --trading-member --reason --date --officer
compare DESK FIRST SECOND --csv --officer
demo --out
expire DESK --seed --book --early --reason --date --officer
export DESK FOLDER --per --client --workbook --database --replace --date --officer
final-price DESK SYMBOL PRICE --future --remove --reason --date --officer
funds-available DESK CLEARING_MEMBER AMOUNT --remove --date --officer
holiday DESK DAY NAME --exchange --remove --officer
instruct DESK CLIENT CONTRACT INSTRUCTION QUANTITY --clearing-member --trading-member --reason --date --officer
intend DESK CLIENT SYMBOL CENTRE SIDE QUANTITY --premium --time --clearing-member --trading-member --date --officer
load DESK SOURCES --replace --good-rows --reason --date --officer
map DESK FILE KIND COLUMNS --constant --in-lots --officer
open DESK
poll DESK SYMBOL PRICE --remove --reason --date --officer
price DESK SYMBOL PRICE --expiry --remove --reason --date --officer
product DESK SYMBOL FIELDS --remove --officer
rate DESK NAME PER_CENT --valid-from --officer
reconcile DESK FILES --csv --note --accept --client --field --date --officer
redo DESK --officer
reopen DESK --reason --date --officer
restore DESK BACKUP --officer
save-instructions DESK PATH --date --officer
set DESK NAME VALUE --date --officer
show DESK TABLE --csv --out --why --date --officer
sign-off DESK --date --officer
tables
undo DESK --officer
unload DESK NAME --reason --date --officer
verify DESK --export --date --officer
withdraw-action DESK SYMBOL --reason --date --officer
"""

METHODS = """
__init__(self, path, *, create=True, officer='')
add_cash_entry(self, client, amount, reason, *, clearing_member='', trading_member='', date=None)
adjust(self, symbol, ex_date, *, split=None, bonus=None, dividend=None, rights=None, issue_price=None, close=None,
    factor=None, lot=None, new_lot=None, strikes=None, reason='', preview_only=False, date=None)
annotate_breaks(self, files, note, *, client=None, field=None, accept=False, date=None)
back_up(self)
cancel_intention(self, number, *, reason='', date=None)
close(self)
compare_runs(self, first, second)
configure(self, name, value, *, date=None)
dates(self)
expire(self, *, seed=None, book=None, early=(), reason='', date=None)
explain(self, name, row, *, date=None)
export(self, folder, *, per='clearing', clients=(), workbook=False, database=False, replace=False, date=None)
instruct(self, client, contract, instruction, quantity, *, clearing_member='', trading_member='', reason='',
    date=None)
intend(self, client, symbol, centre, side, quantity, premium, *, time=None, clearing_member='', trading_member='',
    date=None)
load(self, files, *, date=None, replace=False, good_rows=False, reason='')
map_columns(self, file, kind, columns, *, constants=None, in_lots=False)
reconcile(self, files=(), *, date=None)
redo(self)
remove_product(self, symbol, *, exchange='', valid_from=None)
reopen(self, reason, *, date=None)
restore(desk, backup, *, officer='')
save_instructions(self, path, *, date=None)
save_product(self, /, symbol, **fields)
save_table(self, name, path, *, date=None)
set_final_price(self, symbol, price, *, future=None, reason='', date=None)
set_funds_available(self, clearing_member, amount, *, date=None)
set_holiday(self, day, name, *, exchange='')
set_poll(self, symbol, price, *, date=None, reason='')
set_price(self, symbol, price, *, expiry=None, date=None, reason='')
set_rate(self, name, per_cent, *, valid_from=None)
sign_off(self, *, date=None)
table(self, name, *, date=None)
undo(self)
unload(self, name, *, reason='', date=None)
verify(self, *, export=None)
withdraw_action(self, symbol, *, reason='', date=None)
"""

ACCOUNT, SERIES = "clearing_member trading_member client", "symbol expiry strike option_type"
COLUMNS = {
    "positions": f"{ACCOUNT} instrument {SERIES} long short",
    "settlement-prices": "symbol expiry price",
    "classification": f"{SERIES} class",
    "exercises": f"{ACCOUNT} {SERIES} long exercised",
    "assignments": f"{ACCOUNT} {SERIES} short assigned first_round second_round estimate",
    "devolvements": f"{ACCOUNT} {SERIES} future_expiry bought sold cash",
    "closing-positions": f"{ACCOUNT} instrument {SERIES} long short",
    "adjustments": "symbol instrument expiry option_type old_strike new_strike old_lot new_lot old_price new_price",
    "deliveries": f"{ACCOUNT} symbol receive deliver funds",
    "member-deliveries": "clearing_member symbol receive deliver",
    "matches": "centre receiver deliverer quantity premium",
    "funds": "clearing_member premium mark_to_market exercise total",
    "taxes": f"{ACCOUNT} symbol on_sale on_exercise",
    "margins": f"{ACCOUNT} symbol scan_risk spread_charge net_option_value initial",
    "limits": "level code symbol scope used limit",
    "audit": "time officer action detail",
}


def entries(text):
    return text.strip().replace("\n    ", " ").splitlines()


def test_the_package():
    assert clearing_desk.__all__ == ["Desk", "Outcome", "Problem", "Refusal"]
    assert not hasattr(clearing_desk, "Session")
    assert [field.name for field in dataclasses.fields(Outcome)] == ["summary", "warnings"]
    fields = "code cause mend file line column value count symbol warning"
    assert [field.name for field in dataclasses.fields(Problem)] == fields.split()


def test_the_commands_and_their_flags():
    def spelled(parameter):
        return parameter.opts[-1] if parameter.opts[0].startswith("-") else parameter.name.upper()

    found = [
        " ".join([name, *map(spelled, command.params)]) for name, command in sorted(command_group().commands.items())
    ]
    assert found == entries(COMMANDS)


def test_the_methods_and_their_parameters():
    def spelled(name):
        parameters = inspect.signature(getattr(Desk, name)).parameters.values()
        return f"{name}{inspect.Signature([each.replace(annotation=each.empty) for each in parameters])}"

    assert [spelled(name) for name in dir(Desk) if name == "__init__" or not name.startswith("_")] == entries(METHODS)


def test_the_tables_columns(demo):
    with Desk(demo) as desk:
        desk.expire(seed=1)
        missing = {name: set(columns.split()) - set(desk.table(name).columns) for name, columns in COLUMNS.items()}
    assert missing == {name: set() for name in COLUMNS}
