"""One calendar's year, and the ways to fill it in and correct it."""

from PySide6.QtWidgets import QSpinBox, QWidget

from clearing_desk.basics.formatting import Day, day_text
from clearing_desk.basics.problem import Outcome
from clearing_desk.desk.book.held_calendars import calendars_in_use, every_calendar, missing_lists
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.loading.calendars import load_holidays
from clearing_desk.desk.masters import calendars
from clearing_desk.desk.masters.calendar_entry import complete_year, enter_year, set_holiday, set_session
from clearing_desk.desk.masters.calendars import CalendarYear, YearStatus, calendar_year, with_current_masters
from clearing_desk.desk.masters.tables import special_days
from clearing_desk.gui.dialogs import choosers
from clearing_desk.gui.dialogs.dialog import text_box
from clearing_desk.gui.dialogs.form import Field, OperationDialog, Values, ask
from clearing_desk.gui.grid.desk_table import DeskTable, View
from clearing_desk.gui.panels.inputs.year_view import YearView
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import STRETCH, button, column, combo, label, row, set_items, set_role, set_text
from clearing_desk.market.calendar import NSE_EQUITY, CalendarName, is_weekend

YEAR_STATUS = {
    YearStatus.OWN: "Complete, on an officer's word.",
    YearStatus.SHIPPED: "Shipped with the desk.",
    YearStatus.UNCONFIRMED: "Shipped from a digest, and unconfirmed.",
    YearStatus.MISSING: "No list yet, so its dates are unconfirmed.",
}
LEGEND = "A holiday is struck out and a special session underlined. Enter on a day changes it."


class CalendarPage(QWidget):
    def __init__(self, link: DeskLink) -> None:
        super().__init__()
        self.link = link
        self._names: list[CalendarName] = []
        self._shown = CalendarYear(NSE_EQUITY, "", YearStatus.MISSING, "", {})
        self.calendar = combo("Calendar")
        self.year = QSpinBox(minimum=2000, maximum=2099)
        self.year.setKeyboardTracking(False)
        self.year.setAccessibleName("Year")
        self.year.lineEdit().setAccessibleName("Year")
        self.status = label()
        self.complete = button("Mark as complete", self._mark_year)
        self.days = YearView()
        self.day_line = label(LEGEND, "muted")
        self.change = button("Add a holiday…", lambda: self._change_day(self.days.current_day))
        view = View(
            "calendar",
            empty="No holiday is known for this year.\nLoad the exchange's list, or type it.",
            source=lambda _: special_days([self._shown]),
            hide=["exchange", "kind"],
        )
        self.table = DeskTable(link, view, filters=False)
        self.table.setMinimumHeight(50)  # it shrinks, so that the year fits a laptop in a tall font such as Windows'
        type_list = button("Type the list…", self._type_list)
        top = row(self.calendar, self.year, self.status, STRETCH, self.complete, type_list)
        under_days = row(self.day_line, STRETCH, self.change)
        self.setLayout(column(top, self.days, under_days, self.table, grow=self.table, spacing=6))
        self.calendar.currentIndexChanged.connect(self._read_year)
        self.year.valueChanged.connect(self._read_year)
        self.days.chosen.connect(self._describe_day)
        self.days.opened.connect(self._change_day)
        link.opened.connect(self._names.clear)

    @property
    def _scope(self) -> dict[str, str]:
        return {"exchange": self._shown.calendar.exchange, "kind": str(self._shown.calendar.kind)}

    def refresh_display(self, *, go_to_missing: bool = False) -> None:
        """List the calendars. At first, show the first holiday list that the desk lacks, or else the date's year."""

        def read(today: BusinessDate) -> tuple[list[CalendarName], CalendarYear]:
            year = calendars.working_day(today)[:4]
            usual = calendar_year(today, calendars_in_use(today)[0], year)
            return every_calendar(today), next(iter(missing_lists(today)), usual)

        def show(choices: tuple[list[CalendarName], CalendarYear]) -> None:
            is_first = not self._names
            self._names[:], wanted = choices
            set_items(self.calendar, [str(name) for name in self._names])
            if is_first or go_to_missing:
                self.choose(str(wanted.calendar), int(wanted.year))
            self._read_year()

        self.link.query((self, "missing list" if go_to_missing else "calendars"), read, on_result=show)

    def choose(self, calendar: str, year: int) -> None:
        self.calendar.setCurrentText(calendar)
        self.year.setValue(year)

    def _read_year(self) -> None:
        if self._names:
            name = self._names[self.calendar.currentIndex()]
            year = str(self.year.value())
            self.link.query(
                self.year,
                lambda today: calendar_year(with_current_masters(today), name, year),
                on_result=self._show_year,
            )

    def _show_year(self, shown: CalendarYear) -> None:
        self._shown = shown
        self.status.setText(YEAR_STATUS[shown.status])
        set_role(self.status, "accent" if shown.status is YearStatus.MISSING else "muted")
        set_text(self.complete, "Mark as incomplete" if shown.status is YearStatus.OWN else "Mark as complete")
        self.complete.setVisible(shown.status in (YearStatus.OWN, YearStatus.MISSING))
        self.days.show_year(int(shown.year), shown.days)
        self._describe_day(self.days.current_day)
        self.table.reload()

    def _describe_day(self, day: Day) -> None:
        if special := self._shown.days.get(day):
            self.day_line.setText(f"{day_text(day)}: {special.name[:80]}")
            set_text(self.change, "Take it out…")
        else:
            self.day_line.setText(LEGEND)
            set_text(self.change, "Add a session…" if day and is_weekend(day) else "Add a holiday…")

    def _change_day(self, day: Day) -> None:
        special = self._shown.days.get(day)
        if not special:
            self._ask_for_day(day, is_session=bool(day) and is_weekend(day))
            return
        scope = self._scope
        take_out = set_session if special.is_open else set_holiday
        title = f"Take out {day_text(day)}"
        intro = (
            f"It is now {'a session' if special.is_open else 'a holiday'} for {self._shown.calendar}: {special.name}."
        )
        ask(self, self.link, title, intro, [], lambda desk, _: take_out(desk, day, None, **scope), "Take it out")

    def _ask_for_day(self, day: Day, *, is_session: bool) -> None:
        calendar = self._shown.calendar
        noun = "session" if is_session else "holiday"
        add = set_session if is_session else set_holiday
        scopes: dict[str, Values] = {
            str(calendar): self._scope,
            f"Every calendar of {calendar.exchange}": {"exchange": calendar.exchange},
            "Every calendar of every exchange": {},
        }
        fields = [
            Field("day", "Date", day_text(day), "Such as 26-Jan-2027"),
            Field("name", noun.capitalize(), hint="Its name"),
            Field("scope", "For", choices=list(scopes)),
        ]

        def save(desk: OpenDesk, values: Values) -> Outcome:
            return add(desk, values["day"], values["name"] or noun.capitalize(), **scopes[values["scope"]])

        intro = "It moves previous prices, due dates and the days to an expiry. One day does not make a year complete."
        ask(self, self.link, f"Add a {noun}", intro, fields, save)

    def _mark_year(self) -> None:
        shown = self._shown
        scope = self._scope
        is_complete = shown.status is not YearStatus.OWN
        self.link.change("Saving", lambda desk: complete_year(desk, shown.year, complete=is_complete, **scope))

    def load_list(self) -> None:
        scope = self._scope
        if paths := choosers.files_to_read(self, self.link, f"Holidays of {self._shown.calendar}"):
            self.link.change("Loading", lambda desk: load_holidays(desk, paths, **scope))

    def _type_list(self) -> None:
        scope = self._scope
        intro = "Type or paste the whole year, one holiday to a line. Leave out a day on which any session is open."
        dialog = OperationDialog(self, f"Holidays of {self._shown.calendar}", intro, 560)
        lines = text_box("Holidays")
        lines.setReadOnly(False)
        lines.setPlaceholderText(f"26-Jan-{self._shown.year} Republic Day")
        lines.setMinimumHeight(260)
        dialog.add(lines, 1)

        def save() -> None:
            text = lines.toPlainText()
            dialog.submit(self.link, lambda desk: enter_year(desk, text, **scope))

        dialog.finish("Save", save)
        lines.setFocus()
