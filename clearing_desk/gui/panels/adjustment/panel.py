"""Corporate actions: the terms, before and after, the proof, and the files. Nothing changes until approval."""

import json
from collections.abc import Callable, Sequence
from functools import partial

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import day_text, plain
from clearing_desk.basics.problem import Outcome, Problem
from clearing_desk.basics.table import Table
from clearing_desk.desk.adjustment import actions, proposal
from clearing_desk.desk.adjustment.pending import waive_action
from clearing_desk.desk.adjustment.proposal import Proposal, Stocks
from clearing_desk.desk.adjustment.review import Review
from clearing_desk.desk.adjustment.tables import by_check, by_client, by_contract, by_position
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.core.registry import named_table
from clearing_desk.gui.dialogs.dialog import text_box
from clearing_desk.gui.dialogs.form import REASON, Field, Values, prompt
from clearing_desk.gui.dialogs.notice import Notice
from clearing_desk.gui.grid.desk_table import DeskTable, View
from clearing_desk.gui.panels.adjustment.action_form import ActionForm
from clearing_desk.gui.panels.inputs.price_forms import type_price
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.charts import Chart
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import boxed, column, combo, row, set_items, set_role, set_text

NO_TERMS = "Nothing to review yet.\nType the terms above, or take them from Coming actions."
PER = {"One pair for each clearing member": "clearing", "One pair for each trading member": "trading"}
NONE_COMING = "NSE's list has nothing coming for the stocks held."
FORMULA_HINT = "Empty to use the formula's"
NO_STOCKS = Stocks([], "", {})
SAME_AS_FORM = ["symbol", "instrument"]


def _pending_rows(today: BusinessDate) -> list[Row]:
    """Return the pending corporate actions that can still be approved. A signed date has none."""
    if today.is_signed:
        return []
    pending = named_table(today, "owed-actions")
    return [pending.row(number) for number in range(len(pending))]


class ActionsPanel(Panel):
    step = "actions"
    title = "Corporate actions"
    group = "Close"
    shortcut = "Ctrl+7"
    manual_page = "adjustments"
    idle_note = "No corporate action is known for this date."
    guide = (
        "Type the terms as the circular gives them, and check every change. Nothing is saved until you approve.\n"
        "Select a row to see each rounding. Where the exchange publishes "
        "another lot, factor or strike, its figure wins."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self._stocks = NO_STOCKS
        self._pending: list[Row] = []
        self._proposal = Proposal()
        self._files: dict[str, str] = {}
        self.override = self.add_button("Published figures…", self._ask_published)
        self.approve = self.add_button("Approve", self._approve, primary=True)
        self.form = ActionForm()
        self.notice = Notice(most=1)
        self.body.addWidget(self.form)
        self.body.addWidget(self.notice)
        coming = self.add_tab("Coming actions", View("coming-actions", empty=NONE_COMING))
        coming.add_row_action("Take these terms", self._take, on_open=True)
        pending = self.add_tab(
            "Owed",
            View("owed-actions", "Owed tonight", "Nothing loaded shows an adjustment that is still to be made."),
            View("unadjusted", "Recorded as not due", "No stock has been recorded as needing no adjustment."),
            warns=False,
        )
        pending.add_row_action("Enter its terms", self._take, on_open=True)
        waive = pending.add_row_action("None is due…", self._waive)
        pending.level.currentIndexChanged.connect(lambda level: waive.setText("Take back" if level else "None is due…"))
        contracts = self._add_review("By contract", "adjustments", by_contract, hide=["symbol"])
        contracts.add_row_action("Override this strike…", self._override_strike, on_open=True)
        self._add_review("By client", "adjusted-positions", by_position)
        self._add_review("Rounding", "rounding", by_client)
        self._add_review("Proof", "adjustment-proof", by_check)
        self.chart = Chart("Open interest by strike", "New strikes", "Old strikes")
        self.add_page("Chart", boxed(column(self.chart)))
        self.per = combo("Files for", PER)
        self.file = combo("File")
        self.text = text_box("The file's text", fixed=True)
        self.files_page = boxed(column(row(self.per, self.file, grow=self.file), self.text))
        self.add_page("Files", self.files_page)
        approved = self.add_tab("Approved", View("actions", empty="No action is approved for this date."))
        approved.add_row_action("Review or correct", self._take, on_open=True)
        approved.add_row_action("Withdraw…", self._withdraw)
        self.form.edited.connect(self._propose)
        self.form.symbol.currentTextChanged.connect(
            lambda symbol: self.form.fill(symbol, self._stocks.approved.get(symbol, {}))
        )
        self.tabs.currentChanged.connect(self._read_files)
        self.per.currentIndexChanged.connect(self._read_files)
        self.file.currentTextChanged.connect(lambda name: self.text.setPlainText(self._files.get(name, "")))

    def _add_review(
        self, title: str, name: str, build: Callable[[list[Review]], Table], hide: Sequence[str] = SAME_AS_FORM
    ) -> DeskTable:
        return self.add_tab(title, View(name, empty=NO_TERMS, source=lambda _: build(self._reviews), hide=hide))

    @property
    def _reviews(self) -> list[Review]:
        return [self._proposal.review] if self._proposal.review else []

    @property
    def _next_pending(self) -> Row | None:
        """Return the pending corporate action to review next. Return None if an expiry must be run first."""
        if self._next_step == "assignment":
            return None
        return next((pending for pending in self._pending if pending["symbol"] != self.form.symbol.currentText()), None)

    @property
    def onward_text(self) -> str:
        pending = self._next_pending
        return f"Review {pending['symbol'].replace('&', '&&')}  ›" if pending else super().onward_text

    def go_on(self) -> None:
        if pending := self._next_pending:
            self._take(pending)
        else:
            super().go_on()

    def refresh_display(self) -> None:
        def keep_pending(rows: list[Row]) -> None:
            self._pending = rows

        self.link.query((self, "pending"), _pending_rows, on_result=keep_pending, on_refusal=lambda _: keep_pending([]))
        self.link.query(
            (self, "stocks"),
            proposal.stocks_held,
            on_result=self._show_stocks,
            on_refusal=lambda _: self._show_stocks(NO_STOCKS),
        )

    def _show_stocks(self, stocks: Stocks) -> None:
        earlier = self._stocks
        self._stocks = stocks
        set_items(self.form.symbol, stocks.symbols)
        self.form.setEnabled(bool(stocks.symbols))
        if (stocks.next_day, stocks.symbols) != (earlier.next_day, earlier.symbols):
            symbol = self.form.symbol.currentText()
            self.form.fill(symbol, {"ex_date": stocks.next_day} | stocks.approved.get(symbol, {}))
        self._propose()

    def _propose(self) -> None:
        symbol = self.form.symbol.currentText()
        entered = self.form.entered_terms()
        self.approve.setEnabled(False)
        self.link.query(
            (self, "proposal"),
            lambda today: proposal.propose(today, symbol, entered) if symbol and entered else Proposal(),
            on_result=self._show,
            urgent=True,
        )

    def _show(self, proposed: Proposal) -> None:
        was_empty = not self._reviews
        self._proposal = proposed
        sample = "The factor, the new lot and a sample strike will show here."
        self.form.line.setText(proposed.line or (sample if self._stocks.symbols else "No stock is held on this date."))
        set_role(self.form.line, "accent" if proposed.line else "muted")
        preview = "Preview: nothing is saved" if proposed.can_approve else ""
        self.subtitle.setText("Approved" if proposed.is_approved else preview)
        set_text(self.approve, self.onward_text if proposed.is_approved else "Approve")
        self.approve.setEnabled(proposed.can_approve)
        self.override.setEnabled(bool(self.form.entered_terms()) and "early" not in self.form.entered_terms())
        self.notice.say(problems=proposed.problems, offers=self._offers(proposed.problems))
        for name in ("adjustments", "adjusted-positions", "rounding", "adjustment-proof"):
            self.desk_tables[name].reload()
        self.chart.show_strikes(proposal.open_interest(proposed.review), beside=False)
        self._read_files()
        if was_empty and proposed.review and self.tabs.currentWidget() is self.desk_tables["coming-actions"]:
            self.show_tab("adjustments")

    def _offers(self, problems: Sequence[Problem]) -> dict[str, Callable[[], object]]:
        first = problems[0].code if problems else ""
        if first == "no-price":
            future = {"symbol": problems[0].symbol, "expiry": problems[0].value}
            return {"Type the price…": lambda: type_price(self, future)}
        return {"Give the lot": self.form.lot.setFocus} if first == "no-lot" else {}

    def _read_files(self) -> None:
        def show(files: dict[str, str]) -> None:
            self._files = files
            set_items(self.file, list(files))
            self.text.setPlainText(files.get(self.file.currentText(), NO_TERMS))

        if self.tabs.currentWidget() is self.files_page:
            reviews = self._reviews
            per = PER[self.per.currentText()]
            self.link.query((self, "files"), lambda today: proposal.file_previews(today, reviews, per), on_result=show)

    def _take(self, row: Row) -> None:
        self.form.fill(row["symbol"], json.loads(row["terms"]) if "terms" in row else {"ex_date": row["ex_date"]})
        self.show_tab("adjustments")

    def _ask_published(self) -> None:
        contracts = partial(proposal.contracts_of, symbol=self.form.symbol.currentText())
        self.link.query((self, "expiries"), contracts, on_result=self._published_form, urgent=True)

    def _published_form(self, contracts: list[Row]) -> None:
        published = self.form.published
        days = sorted({row["expiry"] for row in contracts})
        fields = [Field("factor", "Factor", published.get("factor", ""), FORMULA_HINT)]
        rows = ("new_lots", "New lot", FORMULA_HINT), ("lots", "Lot before", "Empty to use the loaded one")
        for name, title, hint in rows:
            given = published.get(name, {})
            fields += [
                Field(f"{name} {day}", f"{title}, {day_text(day)}", given.get(day, given.get("", "")), hint)
                for day in days
            ]

        def keep(values: Values) -> None:
            lots = {
                name: {day: lot for day in days if (lot := values[f"{name} {day}"])} for name in ("lots", "new_lots")
            }
            self._publish(published | lots | {"factor": values["factor"]}, values["reason"])

        intro = (
            "The exchange's figure wins over the formula, with a reason on record. "
            "A single strike is overridden from its row."
        )
        prompt(self, "Published figures", intro, [*fields, self._reason_field()], keep, "Preview")

    def _reason_field(self) -> Field:
        return Field("reason", "Reason", self.form.reason.text(), "Such as the circular's number")

    def _publish(self, figures: Row, reason: str) -> None:
        self.form.published = {name: value for name, value in figures.items() if value}
        self.form.reason.setText(reason)
        self._propose()

    def _override_strike(self, row: Row) -> None:
        if not row["option_type"]:
            self._ask_published()
            return
        old = plain(row["old_strike"])
        published = self.form.published
        overridden = published.get("strikes", {})

        def keep(values: Values) -> None:
            strikes = {before: after for before, after in (overridden | {old: values["strike"]}).items() if after}
            self._publish(published | {"strikes": strikes}, values["reason"])

        fields = [Field("strike", "Published strike", overridden.get(old, ""), FORMULA_HINT), self._reason_field()]
        intro = "It applies to calls and puts of every expiry."
        prompt(self, f"Override the {old} strike", intro, fields, keep, "Preview")

    def _approve(self) -> None:
        if self._proposal.is_approved:
            self.go_on()
            return
        symbol = self.form.symbol.currentText()
        entered = self.form.entered_terms()
        reason = self.form.reason.text()

        def refused(problems: Sequence[Problem]) -> None:
            self.link.announced.emit("", problems)
            self.form.reason.setFocus()

        self.link.change(
            "Approving", lambda desk: actions.approve_reviewed(desk, symbol, entered, reason), on_refusal=refused
        )

    def _waive(self, row: Row) -> None:
        symbol = row["symbol"]
        if "evidence" not in row:
            self.link.change("Taking back", lambda desk: waive_action(desk, symbol, row["ex_date"], waived=False))
            return

        def waive(desk: OpenDesk, values: Values) -> Outcome:
            return waive_action(desk, symbol, row["ex_date"], reason=values["reason"])

        intro = f"For {day_text(row['ex_date'])}, {row['evidence']}. Go on only if the exchange does not adjust."
        self.ask(f"No adjustment of {symbol}", intro, [REASON], waive, "Record")

    def _withdraw(self, row: Row) -> None:
        def withdraw(desk: OpenDesk, values: Values) -> Outcome:
            return actions.withdraw_action(desk, row["symbol"], reason=values["reason"])

        self.ask(f"Withdraw the action on {row['symbol']}", f"It is: {row['detail']}.", [REASON], withdraw, "Withdraw")
