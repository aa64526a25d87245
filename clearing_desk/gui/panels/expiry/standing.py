"""The standing instructions, with their form."""

from typing import Any

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import plain
from clearing_desk.basics.problem import Outcome
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.expiry.standing_instructions import SCOPE, set_standing
from clearing_desk.gui.dialogs.form import REASON, Field, Values, ask
from clearing_desk.gui.grid.desk_table import DeskTable, View

STANDING = View(
    "standing-instructions",
    empty="There is no standing instruction.\nOne lasts from expiry to expiry, for the desk, a symbol or a client.",
    hide=SCOPE,
)
RULES = {"Exercise only from an amount in the money": "exercise-from", "Never exercise": "never-exercise"}
INTRO = "It holds at every expiry. Tonight's instruction wins, then the client's rule, the symbol's, and the desk's."


def add_standing_actions(rules: DeskTable) -> None:
    rules.add_action("Add…", lambda: _ask(rules, {}))
    rules.add_row_action("Change…", lambda rule: _ask(rules, rule), on_open=True)
    rules.add_row_action("Remove", lambda rule: _remove(rules, rule))


def _save(desk: OpenDesk, values: Values) -> Outcome:
    rule = RULES[values["rule"]]
    amount = (values["amount"] or None) if rule == "exercise-from" else None
    scope: dict[str, Any] = {name: values[name] for name in SCOPE}
    return set_standing(desk, rule, amount, reason=values["reason"], **scope)


def _ask(rules: DeskTable, rule: Row) -> None:
    title = next((title for title, name in RULES.items() if name == rule.get("rule")), "")
    amount = plain(rule["in_the_money"]) if rule.get("rule") == "exercise-from" else ""
    only_if_shared = "Only if the client code is not unique"
    fields = [
        Field("rule", "Rule", title, choices=list(RULES)),
        Field("amount", "In the money by", amount, "As the price is quoted, such as 50"),
        Field("client", "Client", rule.get("client", ""), "Empty for every client"),
        Field("symbol", "Symbol", rule.get("symbol", ""), "Empty for every symbol"),
        Field("clearing_member", "Clearing member", rule.get("clearing_member", ""), only_if_shared),
        Field("trading_member", "Trading member", rule.get("trading_member", ""), only_if_shared),
        REASON,
    ]
    ask(rules, rules.link, "Standing instruction", INTRO, fields, _save)


def _remove(rules: DeskTable, rule: Row) -> None:
    scope = {name: rule[name] for name in SCOPE}
    rules.link.change("Removing", lambda desk: set_standing(desk, remove=True, **scope))
